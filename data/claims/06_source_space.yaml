- id: J1
  section: Does it work on a headset?
  claim: The spanning trees tell the left hand from the right without electrodes over the motor strip.
  published: 85.7 and 87.1 % at the best frequency and interval, 80.6 % over all eight (Jagodzińska-Szymańska 2019, Tables 5-8 and 13-16)
  needs: {monopolar: true, band: [12, 22], seconds: 5, sites: [AF3, F7, F3, FC5, T7, P7, O1, O2, P8, T8, FC6, F4, F8,
          AF4]}
  obtainable: IDIAP's raw signals, which must be fetched by hand, would suit it (the source idiap_raw).
  rule: Accuracy reaches 70 %, which is ten points short of her mean over all frequencies and intervals.
  note: >-
    "As published" keeps the best calibration on the scored trials, as her headline figures do. In fairness, her best test
    frequencies and intervals were also her best in training. Her headset, cue and participants differ from ours. Her best
    interval ends 5 s after the cue.
  first_verdict: fails
  what_changed: It was first decided on PhysioNet's trials of 4 s, which end before the interval of her best result.
  criteria:
    - name: accuracy off the motor strip
      table: tree_variants
      of: variant == 'thesis method' and not motor_strip
      above: 0.70
      control:
        name: the book's decoder on the same electrodes
        table: tree_variants
        of: variant == "the book's decoder"

- id: J2
  section: The IDIAP competition data
  claim: The method is right about 70 % of the time on IDIAP's left-hand and right-hand tasks.
  published: about 70 %, on the labelled training files (Jagodzińska-Szymańska 2019, section 4.3)
  original_on: [idiap]
  needs: {forms: [spectra], source: idiap, channels: 8, band: [8, 30]}
  rule: Accuracy reaches 65 %.
  note: >-
    The thesis gives no frequency or window for these data. We use three spectra half a second apart and calibrate
    the frequency. "As published" calibrates and scores on the training files; leak-free scores the test file.
  criteria:
    - name: accuracy
      table: tree_idiap
      of: variant == 'thesis method' and frames == 3
      above: 0.65
      control: {name: shrinkage LDA, table: tree_idiap, of: variant == 'shrinkage LDA' and frames == 3}

- id: J3
  section: The IDIAP competition data
  claim: That result rivals the leaders of the competition.
  published: about 70 % on two classes, beside 68.65 % on three (Jagodzińska-Szymańska 2019, section 4.3 and Table 17)
  original_on: [idiap]
  needs: {forms: [spectra], source: idiap, channels: 8, band: [8, 30]}
  rule: >-
    On a scale from 0 (chance) to 1 (perfect), the method reaches the 0.47 of the fifth-placed entry, which scored
    64.91 % on three classes. With two classes that takes 73.7 %.
  note: >-
    Correcting for chance is our reading; the thesis compares the percentages as they stand. Its own 70 % comes
    to 0.40 on this scale.
  criteria:
    - name: share of the way from chance to perfect
      table: tree_idiap
      value: above_chance
      of: variant == 'thesis method' and frames == 3
      above: 0.47
      possible: [-1, 1]
      control: {name: shrinkage LDA, table: tree_idiap, of: variant == 'shrinkage LDA' and frames == 3}

- id: J4
  section: Which head model?
  claim: The lead field has a condition number of 22.
  published: 22 (Jagodzińska-Szymańska 2019, equation 47)
  original_on: [generated]
  needs: {forms: [generated]}
  rule: The condition number rounds to 22.
  note: >-
    We chose the kernel of the appendix, and its radius of 65 mm, because they meet this figure. So the claim
    identifies her model rather than tests it. The dipole kernel of her prose gives a different number.
  criteria:
    - name: condition number
      table: inverse_operators
      value: condition_number
      of: kernel == 'thesis' and inverse == 'pseudoinverse'
      unit: null
      above: 21.5
      below: 22.5

- id: J5
  section: Which inverse?
  claim: Of the inverses tried, the pseudoinverse brings KT and TK nearest to the identity.
  published: stated without figures (Jagodzińska-Szymańska 2019, section 3.3)
  original_on: [generated]
  needs: {forms: [generated]}
  rule: In the Frobenius norm, its TK is nearer to the identity than LORETA's, and its KT is no farther.
  note: The pseudoinverse minimises both distances by construction. Neither measures where a source is placed.
  criteria:
    - name: distance of TK, pseudoinverse minus LORETA
      table: inverse_operators
      value: tk_distance
      of: kernel == 'thesis' and inverse == 'pseudoinverse'
      minus: kernel == 'thesis' and inverse == 'LORETA'
      unit: null
      below: 0
    - name: distance of KT, pseudoinverse minus LORETA
      table: inverse_operators
      value: kt_distance
      of: kernel == 'thesis' and inverse == 'pseudoinverse'
      minus: kernel == 'thesis' and inverse == 'LORETA'
      unit: null
      below: 0.000001

- id: J6
  section: Which inverse?
  claim: LORETA takes much longer than the pseudoinverse.
  published: stated without figures (Jagodzińska-Szymańska 2019, section 3.3)
  original_on: [generated]
  needs: {forms: [generated]}
  rule: Building the LORETA matrix takes at least five times the multiplications.
  note: >-
    The matrix is built once for a headset. After that, the two cost the same for each trial. We count our program's
    matrix operations as dense ones; a program that exploited the zeros in LORETA's smoother would need far fewer.
  late_rule: true
  first_verdict: holds
  what_changed: >-
    The first rule asked for five times the processor time, and we measured 27 times. That was a single timing, which
    moves with the computer and its load, so we now count work, against the same limit.
  criteria:
    - name: LORETA's multiplications over the pseudoinverse's
      table: inverse_operators
      value: multiplications
      of: kernel == 'thesis' and inverse == 'LORETA'
      divided_by: kernel == 'thesis' and inverse == 'pseudoinverse'
      unit: null
      above: 5

- id: J7
  section: Does it work on a headset?
  claim: Left-minus-right t is positive when the left hand is imagined and negative for the right hand.
  published: assumed from desynchronisation (Jagodzińska-Szymańska 2019, equations 59 and 60)
  original_on: [idiap]
  needs: {forms: [signals, spectra], channels: 8, monopolar: true, band: [12, 22], seconds: 5}
  rule: >-
    Over all her frequencies and intervals, with both hands weighted equally, at least 55 % of the left-right
    entries have the predicted sign. Chance is 50 %.
  note: >-
    She derives the sign from physiology. She applies it to her headset and to IDIAP's eight central electrodes, so
    either kind of data can test it.
  first_verdict: fails
  what_changed: >-
    It was first decided on PhysioNet's trials of 4 s, which end before her later intervals. IDIAP's tasks last long
    enough, and she applied this sign rule to them herself.
  criteria:
    - name: entries with the predicted sign
      table: tree_settings
      value: sign_agreement
      above: 0.55
      show: percent
      control:
        name: the book's decoder on the same electrodes
        table: tree_variants
        of: variant == "the book's decoder"
  otherwise:
    - name: IDIAP's central electrodes
      criteria:
        - name: entries with the predicted sign
          table: tree_settings_idiap
          value: sign_agreement
          above: 0.55
          show: percent
          control: {name: shrinkage LDA, table: tree_reference_idiap}

- id: J8
  section: What calibration is worth
  claim: The best frequency and interval differ from person to person.
  published: stated without results for each person (Jagodzińska-Szymańska 2019, section 4.4)
  needs: {monopolar: true, band: [12, 22], seconds: 5, sites: [AF3, F7, F3, FC5, T7, P7, O1, O2, P8, T8, FC6, F4, F8,
          AF4]}
  obtainable: IDIAP's raw signals, which must be fetched by hand, would suit it (the source idiap_raw).
  rule: A person's own frequency and interval beat those that are best for the other people by at least 2 points.
  note: The best ones differ on pure noise too, so we ask whether the difference is worth anything.
  first_verdict: inconclusive
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then moved it to Graz set 2b, which decodes better and
    gave “inconclusive”, but which has three bipolar channels for her 14 sites. PhysioNet's trials, in turn, end
    before her later intervals.
  criteria:
    - name: own calibration minus the others'
      table: tree_personal
      of: setting == 'own'
      minus: setting == 'borrowed'
      above: 0.02
  otherwise:
    - name: IDIAP's central electrodes
      tables: {tree_personal: tree_personal_idiap}
    - name: recordings of several days, tested on another day
      tables: {tree_personal: tree_personal_sessions}

- id: J9
  section: What calibration is worth
  claim: The training trials show which interval will be best on the test trials.
  published: the same best interval in training and test at 12 and at 20 Hz, 5.4 and 6.2 points above the mean of four (Jagodzińska-Szymańska 2019, Tables 1-16)
  needs: {monopolar: true, band: [12, 22], seconds: 5, sites: [AF3, F7, F3, FC5, T7, P7, O1, O2, P8, T8, FC6, F4, F8,
          AF4]}
  obtainable: IDIAP's raw signals, which must be fetched by hand, would suit it (the source idiap_raw).
  rule: At a given frequency, the interval chosen in training beats the mean of all intervals on test trials by at least 2 points.
  note: >-
    Her comparison already keeps training and test apart, so there is one protocol. The fourth of her intervals, which
    was best at 20 Hz, ends 5 s after the cue.
  first_verdict: inconclusive
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then moved it to Graz set 2b, which decodes better and
    gave “fails”, but which has three bipolar channels for her 14 sites. PhysioNet's trials, in turn, end before her
    later intervals.
  criteria:
    - name: chosen interval minus the mean interval
      table: tree_intervals
      of: interval == 'chosen'
      minus: interval == 'any'
      above: 0.02
  otherwise:
    - name: IDIAP's central electrodes
      tables: {tree_intervals: tree_intervals_idiap}
    - name: recordings of several days, tested on another day
      tables: {tree_intervals: tree_intervals_sessions}

- id: J10
  section: Does it work on a headset?
  claim: 22 Hz performs like 20 Hz.
  published: stated without figures (Jagodzińska-Szymańska 2019, section 4.4)
  needs: {monopolar: true, band: [12, 22], seconds: 5, sites: [AF3, F7, F3, FC5, T7, P7, O1, O2, P8, T8, FC6, F4, F8,
          AF4]}
  obtainable: IDIAP's raw signals, which must be fetched by hand, would suit it (the source idiap_raw).
  rule: Averaged over the intervals, the two accuracies lie within 5 points of each other.
  first_verdict: inconclusive
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then moved it to Graz set 2b, which decodes better and
    gave “holds”, but which has three bipolar channels for her 14 sites. PhysioNet's trials, in turn, end before her
    later intervals.
  criteria:
    - name: 22 Hz minus 20 Hz
      table: tree_settings
      of: frequency == 22
      minus: frequency == 20
      above: -0.05
      below: 0.05
  otherwise:
    - name: IDIAP's central electrodes
      tables: {tree_settings: tree_settings_idiap}
    - name: recordings of several days, tested on another day
      tables: {tree_settings: tree_settings_sessions}

- id: J11
  section: Taking it apart
  claim: A Laplacian adds nothing with so few electrodes.
  published: stated without figures (Jagodzińska-Szymańska 2019, section 3.2)
  needs: {monopolar: true, band: [12, 22], seconds: 5, sites: [AF3, F7, F3, FC5, T7, P7, O1, O2, P8, T8, FC6, F4, F8,
          AF4]}
  obtainable: IDIAP's raw signals, which must be fetched by hand, would suit it (the source idiap_raw).
  rule: Subtracting the four nearest neighbours from each channel gains less than 5 points.
  note: >-
    The form of the Laplacian is our reading. Picking the best cell makes people's scores more alike, so the
    interval can be narrower as published without any leak favouring the claim.
  late_rule: true
  first_verdict: leak-dependent
  what_changed: >-
    The control came after the first result. It gave “no signal”, on PhysioNet's trials of 4 s, which end before her
    later intervals.
  criteria:
    - name: with a Laplacian minus without
      table: tree_variants
      of: variant == 'Laplacian'
      minus: variant == 'thesis method'
      below: 0.05
  ours:
    - name: The same electrodes, by LDA on each trial's mu and beta power
      criteria:
        - name: with a Laplacian minus without
          table: laplacian_by_trial
          of: variant == 'Laplacian'
          minus: variant == 'as recorded'
          below: 0.05

- id: J12
  section: Taking it apart
  claim: A graph may have several maximum spanning trees, but the verdict does not depend on which is found.
  published: argued from the literature (Jagodzińska-Szymańska 2019, section 3.5)
  needs: {channels: 3, band: [12, 22], seconds: 2}
  rule: With t rounded to whole numbers to force ties, renumbering the regions changes no verdict, pruned or not.
  note: All maximum spanning forests of a graph share one list of edge weights, so this is also a theorem.
  criteria:
    - name: verdicts changed
      table: tree_ties
      value: changed_verdicts
      unit: null
      reduce: sum
      below: 0.5

- id: J13
  section: What calibration is worth
  claim: The method needs little training data.
  published: stated without figures; her training set had 160 measurements for each frequency and interval (Jagodzińska-Szymańska 2019, section 4.4)
  needs: {monopolar: true, band: [12, 22], seconds: 5, sites: [AF3, F7, F3, FC5, T7, P7, O1, O2, P8, T8, FC6, F4, F8,
          AF4]}
  obtainable: IDIAP's raw signals, which must be fetched by hand, would suit it (the source idiap_raw).
  rule: >-
    Calibrated on ten trials, it loses at most 5 points against the most trials that the recordings allow, up to her
    160.
  note: >-
    The ten trials and the 5 points are ours. A method that learns nothing also loses nothing, which the control rules
    out.
  late_rule: true
  first_verdict: fails
  what_changed: >-
    The first rule asked for the 70 % of J1. We wrote this one after that had failed, but before we saw its own
    result. We then moved the claim from PhysioNet to Graz set 2b, which decodes better and gave “holds”, but which
    has three bipolar channels for her 14 sites. PhysioNet's trials, in turn, end before her later intervals.
  criteria:
    - name: ten trials minus the most
      table: tree_learning_curve
      of: method == 'spanning trees' and n_calibration == 10
      minus: method == 'spanning trees' and n_calibration > 10 and n_calibration == n_calibration.max()
      above: -0.05
  otherwise:
    - name: recordings of several days, tested on another day
      tables: {tree_learning_curve: tree_learning_curve_sessions}
