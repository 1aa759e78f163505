# The speller thesis's author, title and year are lost from the copy we have, and its result tables are unnumbered.

- id: P1
  section: The two-by-five table
  claim: Wavelet features beat matching pursuit with every classifier.
  published: By 24, 12, 11, 41 and 35 points for FLD, SVM01, SVM100, SAE500 and SAE1500 (the speller thesis, section 12.1.1)
  needs: {sites: [Fz, Cz, Pz], band: [1, 15], spacing: 0.7}
  rule: With each of the five classifiers, wavelet features get more symbols right.
  note: >-
    Measured on the digit task, with people held out; the thesis tested on speller recordings that are not public. The
    matching-pursuit features are our reading, and so is dividing each kind of features by one constant, so that C and
    the learning rate mean the same for both.
  late_rule: true
  first_verdict: inconclusive
  what_changed: >-
    It was first decided on 16 people's single flashes. We then moved it to the averages of 245, which gave “fails”
    from one training seed; but the thesis classifies single flashes, so it is back on those. The interval now
    includes the spread between seeds.
  criteria:
    - name: DWT minus MP with FLD
      table: p300_detection
      value: correct
      seeds: repeat
      of: scored and method == 'DWT + FLD'
      minus: scored and method == 'MP + FLD'
      above: 0
    - name: DWT minus MP with SVM01
      table: p300_detection
      value: correct
      seeds: repeat
      of: scored and method == 'DWT + SVM01'
      minus: scored and method == 'MP + SVM01'
      above: 0
    - name: DWT minus MP with SVM100
      table: p300_detection
      value: correct
      seeds: repeat
      of: scored and method == 'DWT + SVM100'
      minus: scored and method == 'MP + SVM100'
      above: 0
    - name: DWT minus MP with SAE500
      table: p300_detection
      value: correct
      seeds: repeat
      of: scored and method == 'DWT + SAE500'
      minus: scored and method == 'MP + SAE500'
      above: 0
    - name: DWT minus MP with SAE1500
      table: p300_detection
      value: correct
      seeds: repeat
      of: scored and method == 'DWT + SAE1500'
      minus: scored and method == 'MP + SAE1500'
      above: 0
  ours:
    - name: Averaged responses, with each site held out
      tables: {p300_detection: p300_averages}

- id: P2
  section: The two-by-five table
  claim: The wavelets' lead is largest with the stacked autoencoder.
  published: 30 points in the text, 41 and 35 in the table, against 11 to 24 for the others (the speller thesis, section 12.1.1)
  needs: {sites: [Fz, Cz, Pz], band: [1, 15], spacing: 0.7}
  rule: The wavelets' mean lead with the two autoencoders exceeds their mean lead with the three linear classifiers.
  note: A cell at chance would set a lead by the other cell alone, so all ten must pass the control.
  late_rule: true
  first_verdict: fails
  what_changed: >-
    It was first decided on 16 people's single flashes. We then moved it to the averages of 245, which gave
    “inconclusive” from one training seed; but the thesis classifies single flashes, so it is back on those. The
    interval now includes the spread between seeds.
  criteria:
    - name: lead with autoencoders minus lead with linear classifiers
      table: p300_detection
      value: wavelet_lead
      seeds: repeat
      of: classifier in ['SAE500', 'SAE1500']
      minus: classifier in ['FLD', 'SVM01', 'SVM100']
      show: points
      above: 0
      control: {name: every cell of the table, table: p300_detection, each: method,
                of: "scored and classifier in ['FLD', 'SVM01', 'SVM100', 'SAE500', 'SAE1500']"}
  ours:
    - name: Averaged responses, with each site held out
      tables: {p300_detection: p300_averages}

- id: P3
  section: The two-by-five table
  claim: The stacked autoencoder is the best classifier with both kinds of features.
  published: 88 % against 52-71 % with wavelets, 53 % against 41-47 % with matching pursuit (the speller thesis, section 12.1.1)
  needs: {sites: [Fz, Cz, Pz], band: [1, 15], spacing: 0.7}
  rule: With either kind of features, SAE1500 gets more symbols right than each of the three linear classifiers.
  late_rule: true
  first_verdict: inconclusive
  what_changed: >-
    It was first decided on 16 people's single flashes. We then moved it to the averages of 245, which gave
    “inconclusive” from one training seed; but the thesis classifies single flashes, so it is back on those. The
    interval now includes the spread between seeds.
  criteria:
    - name: SAE1500 minus FLD with DWT
      table: p300_detection
      value: correct
      seeds: repeat
      of: scored and method == 'DWT + SAE1500'
      minus: scored and method == 'DWT + FLD'
      above: 0
    - name: SAE1500 minus SVM01 with DWT
      table: p300_detection
      value: correct
      seeds: repeat
      of: scored and method == 'DWT + SAE1500'
      minus: scored and method == 'DWT + SVM01'
      above: 0
    - name: SAE1500 minus SVM100 with DWT
      table: p300_detection
      value: correct
      seeds: repeat
      of: scored and method == 'DWT + SAE1500'
      minus: scored and method == 'DWT + SVM100'
      above: 0
    - name: SAE1500 minus FLD with MP
      table: p300_detection
      value: correct
      seeds: repeat
      of: scored and method == 'MP + SAE1500'
      minus: scored and method == 'MP + FLD'
      above: 0
    - name: SAE1500 minus SVM01 with MP
      table: p300_detection
      value: correct
      seeds: repeat
      of: scored and method == 'MP + SAE1500'
      minus: scored and method == 'MP + SVM01'
      above: 0
    - name: SAE1500 minus SVM100 with MP
      table: p300_detection
      value: correct
      seeds: repeat
      of: scored and method == 'MP + SAE1500'
      minus: scored and method == 'MP + SVM100'
      above: 0
  ours:
    - name: Averaged responses, with each site held out
      tables: {p300_detection: p300_averages}

- id: P4
  section: Does pretraining help?
  claim: Training for 1500 iterations rather than 500 gains about six points, for up to 20 s more.
  published: 88 % against 82 % (the speller thesis, sections 12.1.1 and 13)
  needs: {sites: [Fz, Cz, Pz], band: [1, 15], spacing: 0.7}
  rule: With wavelet features the gain is at least half the published one.
  note: We take an iteration to be one full-batch update. If the thesis tested 17 characters, its gain is one of them.
  late_rule: true
  first_verdict: inconclusive
  what_changed: >-
    The first rule also asked that the extra training take under 20 s, and it took 0.27 s. Those 20 s describe the
    author's computer, and the thesis gives no second time to make a ratio with, so the time no longer decides; the
    chapter gives it. It was first decided on 16 people's single flashes. We then moved it to the averages of 245,
    which gave “inconclusive” from one training seed; but the thesis classifies single flashes, so it is back on
    those. The interval now includes the spread between seeds.
  criteria:
    - name: SAE1500 minus SAE500
      table: p300_detection
      value: correct
      seeds: repeat
      of: scored and method == 'DWT + SAE1500'
      minus: scored and method == 'DWT + SAE500'
      above: 0.03
  ours:
    - name: Averaged responses, with each site held out
      tables: {p300_detection: p300_averages}

- id: P5
  section: The two-by-five table
  claim: >-
    Our reading of its table, which the thesis does not state: the SVM does better with C = 0.1 than with C = 100, and
    Fisher's discriminant matches or beats both.
  published: 59 against 52 % and 47 against 41 %; Fisher's 71 and 47 % (the speller thesis, section 12.1.1)
  needs: {sites: [Fz, Cz, Pz], band: [1, 15], spacing: 0.7}
  rule: Over both kinds of features, SVM01 beats SVM100, and Fisher's discriminant trails neither by over five points.
  note: Whatever the verdict, it is on our reading and not on the author.
  late_rule: true
  first_verdict: fails
  what_changed: >-
    It was first decided on 16 people's single flashes. We then moved it to the averages of 245, which gave
    “inconclusive” from one training seed; but the thesis classifies single flashes, so it is back on those. The
    interval now includes the spread between seeds.
  criteria:
    - name: SVM01 minus SVM100
      table: p300_detection
      value: correct
      seeds: repeat
      of: scored and classifier == 'SVM01'
      minus: scored and classifier == 'SVM100'
      above: 0
    - name: FLD minus SVM01
      table: p300_detection
      value: correct
      seeds: repeat
      of: scored and classifier == 'FLD'
      minus: scored and classifier == 'SVM01'
      above: -0.05
    - name: FLD minus SVM100
      table: p300_detection
      value: correct
      seeds: repeat
      of: scored and classifier == 'FLD'
      minus: scored and classifier == 'SVM100'
      above: -0.05
  ours:
    - name: Averaged responses, with each site held out
      tables: {p300_detection: p300_averages}

- id: P6
  section: Spelling with no calibration
  claim: A detector trained on other people's digit task lets new users spell single characters, 88 % of them right.
  published: 88 % with wavelets and SAE1500, the best of ten (the speller thesis, section 12.1.1)
  needs: {sites: [Fz, Cz, Pz], band: [1, 15], spacing: 0.8, symbols: 27}
  unobtainable: The thesis's speller recordings are private, and we know of no public ones from such a display.
  rule: From three flashes, the finished system gets at least 78 % of selections right, ten points below the published figure.
  note: >-
    As published, the best of the ten detectors is picked on the test selections; leak-free, it is DWT + SAE1500. The
    thesis chose its 13 training people by eye, and we take everyone. Selections count as independent. Its symbols
    flash one at a time, a second apart by its methods and 0.8 s by its conclusion, so that responses do not overlap.
  late_rule: true
  first_verdict: fails
  what_changed: >-
    It was first decided on the Wadsworth speller, whose rows and columns flash so fast that the responses overlap.
    Its interval left out the randomness of training, and now includes the spread between seeds.
  criteria:
    - name: selections right
      table: p300_transfer
      value: correct
      seeds: repeat
      of: final and flashes == 3
      unit: [subject, selection]
      above: 0.78
      control: {name: shrinkage LDA, table: p300_transfer, of: method == 'shrinkage LDA' and scored}
  ours:
    - name: The digit task, with one person held out, where a choice among nine is easier than among 27
      criteria:
        - name: selections right
          table: p300_detection
          value: correct
          seeds: repeat
          of: scored and method == 'DWT + SAE1500'
          above: 0.78
          control: {name: shrinkage LDA, table: p300_detection, of: method == 'shrinkage LDA' and scored}

- id: P7
  section: Spelling with no calibration
  claim: Three flashes a symbol spell words with at least 70 % of the symbols right.
  published: 80 % without END, 70 % with it, 26 of 35 in all (the speller thesis, section 12.1.1)
  needs: {sites: [Fz, Cz, Pz], band: [1, 15], spacing: 0.8, symbols: 27}
  unobtainable: The thesis's speller recordings are private, and we know of no public ones from such a display.
  rule: In runs of more than one symbol, DWT + SAE1500 with no calibration reaches the author's goal of 70 %.
  note: The thesis fixed its detector before this test, so there is no leak to repeat. Selections count as independent.
  late_rule: true
  first_verdict: fails
  what_changed: >-
    It was first decided on the Wadsworth speller, whose rows and columns flash so fast that the responses overlap.
    Its interval left out the randomness of training, and now includes the spread between seeds.
  criteria:
    - name: symbols of words right
      table: p300_transfer
      value: correct
      seeds: repeat
      of: final and protocol == 'leak_free' and flashes == 3 and word_length > 1
      unit: [subject, selection]
      above: 0.7
      control: {name: shrinkage LDA, table: p300_transfer, of: method == 'shrinkage LDA' and scored and word_length > 1}
  ours:
    - name: The digit task, with one person held out, where a choice among nine is easier than among 27
      criteria:
        - name: selections right
          table: p300_detection
          value: correct
          seeds: repeat
          of: scored and method == 'DWT + SAE1500'
          above: 0.7
          control: {name: shrinkage LDA, table: p300_detection, of: method == 'shrinkage LDA' and scored}

- id: P8
  section: Which features?
  claim: Five-level Daubechies approximations make good P300 features.
  published: Shown in a figure whose values are lost (the speller thesis, Figure 10.2)
  original_on: [guess_the_number]
  needs: {sites: [Fz, Cz, Pz], band: [1, 15], spacing: 0.7}
  rule: Leaving one person out, level 5 has an epoch AUC above 0.6 and trails no level from 3 to 7 by more than 0.02.
  note: The thesis names only the family; db4 is our choice.
  criteria:
    - name: AUC at level 5
      table: p300_features
      value: auc
      of: variant == 'db4, level 5'
      possible: [0, 1]
      above: 0.6
    - name: level 5 minus level 3
      table: p300_features
      value: auc
      of: variant == 'db4, level 5'
      minus: variant == 'db4, level 3'
      above: -0.02
    - name: level 5 minus level 4
      table: p300_features
      value: auc
      of: variant == 'db4, level 5'
      minus: variant == 'db4, level 4'
      above: -0.02
    - name: level 5 minus level 6
      table: p300_features
      value: auc
      of: variant == 'db4, level 5'
      minus: variant == 'db4, level 6'
      above: -0.02
    - name: level 5 minus level 7
      table: p300_features
      value: auc
      of: variant == 'db4, level 5'
      minus: variant == 'db4, level 7'
      above: -0.02

- id: P9
  section: Is the P300 among the first atoms?
  claim: An evoked component, if present, appears among the first five atoms of a matching pursuit.
  published: No figure; taken from earlier work (the speller thesis, section 10.3.2)
  needs: {sites: [Pz], band: [1, 15], spacing: 0.7}
  rule: >-
    With a 10 µV P300 planted in non-target epochs, one of the first five atoms has its shift at the P300's latency at
    least 80 % of the time.
  note: >-
    This is the thesis's test: it looks among the atoms for the one whose shift fits the latency, which it gives as
    250-400 ms. The planted wave and the 80 % are ours. The claim does not say that epochs without a P300 lack such an
    atom; our control shows how often they have one. The epochs are the thesis's own, but a planted wave makes them a
    stand-in.
  late_rule: true
  first_verdict: fails
  what_changed: >-
    Our first rule asked for an atom of nearly the planted wave's shape, which is stricter than anything the thesis
    says. We fixed this rule before we saw its result.
  criteria:
    - name: epochs with an atom at that latency
      table: p300_atoms
      value: at_latency
      of: epochs == 'planted 10 µV' and atoms == 5
      show: percent
      above: 0.8
  on_noise:
    name: The same epochs with nothing planted
    criteria:
      - name: epochs with an atom at that latency
        table: p300_atoms
        value: at_latency
        of: epochs == 'nontarget' and atoms == 5
        show: percent
        above: 0.8

- id: P10
  section: How fast can it be?
  claim: With 800 ms between flashes, the speller writes at most three characters a minute.
  published: At most 3 characters a minute (the speller thesis, section 13)
  original_on: [generated]
  needs: {forms: [generated]}
  rule: The fastest the display allows, one sweep of its 27 symbols, lies between 2.5 and 3 characters a minute.
  note: This is arithmetic. The published accuracies needed three sweeps, which take three times as long.
  criteria:
    - name: characters a minute at best
      table: p300_speed
      value: characters_a_minute
      of: spacing == 0.8
      unit: null
      reduce: max
      above: 2.5
      below: 3

- id: P11
  section: Spelling with no calibration
  claim: The END symbol could serve to separate words.
  published: END was recognised in 2 of 5 attempts (the speller thesis, section 12.1.1)
  needs: {sites: [Fz, Cz, Pz], band: [1, 15], spacing: 0.8, symbols: 27, end: true}
  unobtainable: The thesis's speller recordings are private, and we know of no public ones from such a display.
  rule: With no calibration and three flashes, DWT + SAE1500 recognises END at least 70 % of the time, the author's goal.
  note: >-
    END is flashed and scored like any other symbol. On a display with none, our own test takes the last letter of
    each word.
  late_rule: true
  first_verdict: fails
  what_changed: >-
    The control came after the first result. It gave “no signal” on the Wadsworth speller, which has no END and
    flashes so fast that the responses overlap. Its interval left out the randomness of training, and now includes the
    spread between seeds.
  criteria:
    - name: END recognised
      table: p300_transfer
      value: correct
      seeds: repeat
      of: final and protocol == 'leak_free' and flashes == 3 and closing
      unit: [subject, selection]
      above: 0.7
      control: {name: shrinkage LDA, table: p300_transfer, of: method == 'shrinkage LDA' and scored and closing}
  ours:
    - name: Any symbol, by P300Detector calibrated on the user with all channels
      criteria:
        - name: selections right
          table: p300_calibrated
          value: correct
          of: scored and method == 'P300Detector' and montage == 'all'
          unit: [subject, selection]
          above: 0.7
          control: {name: shrinkage LDA, table: p300_calibrated, of: method == 'shrinkage LDA' and scored and montage == 'all'}
