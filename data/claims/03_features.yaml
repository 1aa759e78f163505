- id: K5
  section: Kołodziej's four families
  claim: Spectra and wavelet statistics beat variance, and variance beats autoregression.
  published: FFT 78.9 %, wavelets 78.5 %, variance 70.9 %, AR 52.0 % on three classes (Kołodziej 2011, Table 9.11)
  original_on: [idiap_raw]
  needs: {channels: 8, sites: [C3, C4], band: [2, 30], seconds: 2}
  rule: With forward selection and QDA, all three differences are above zero. Their size is not tested.
  note: >-
    The search keeps its best prefix of up to 40 features, Burg's method estimates the AR coefficients, and the
    wavelet levels end near 2 Hz at any sampling rate. These readings are ours.
  first_verdict: inconclusive
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then moved it to Graz set 2b, which decodes better and
    gave “inconclusive”, but which has three channels for his eight. So it is back on PhysioNet, with 16 more people
    if they pass the control.
  criteria:
    - {name: FFT minus variance, table: searched_families, of: family == 'FFT', minus: family == 'variance', above: 0}
    - name: wavelets minus variance
      table: searched_families
      of: family == 'wavelets'
      minus: family == 'variance'
      above: 0
    - {name: variance minus AR, table: searched_families, of: family == 'variance', minus: family == 'AR', above: 0}
  prefer:
    - name: recordings of several days, tested on another day
      tables: {searched_families: searched_families_sessions}
    - name: these recordings and the further full caps
      tables: {searched_families: searched_families + searched_families_caps}

- id: K15
  section: Do tapers and scales matter?
  claim: Every taper lowers accuracy, and the root of the variance beats its logarithm.
  published: stated without figures (Kołodziej 2011, chapter 6)
  original_on: [idiap_raw]
  needs: {channels: 8, sites: [C3, C4], band: [8, 30], seconds: 2}
  rule: Using no taper beats each of the four tapers, and root beats logarithm, averaged over LDA and k-NN.
  note: The thesis names no classifier for these remarks, and no shape for the Kaiser taper; we use β = 5.
  first_verdict: inconclusive
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then added 16 people with full caps, in a data choice that
    was fixed before their result was seen.
  criteria:
    - {name: none minus Hamming, table: tapers_and_scales, of: variant == 'none', minus: variant == 'hamming', above: 0}
    - {name: none minus Hann, table: tapers_and_scales, of: variant == 'none', minus: variant == 'hann', above: 0}
    - {name: none minus Blackman, table: tapers_and_scales, of: variant == 'none', minus: variant == 'blackman', above: 0}
    - {name: none minus Kaiser, table: tapers_and_scales, of: variant == 'none', minus: variant == 'kaiser', above: 0}
    - {name: root minus logarithm, table: tapers_and_scales, of: variant == 'root', minus: variant == 'log', above: 0}
  prefer:
    - name: these recordings and the further full caps
      tables: {tapers_and_scales: tapers_and_scales + tapers_and_scales_caps}

- id: S1
  section: How good are the formulas?
  claim: Genetic programming finds compact closed-form fits to 600 ms epochs.
  published: two formulas of 30 and 36 nodes, whose errors are not given (Sonkin 2016, Figs. 6 and 7)
  needs: {sites: [C3], band: [0.5, 30]}
  rule: The best formula of at most 36 nodes explains at least three quarters of an epoch's variance.
  note: >-
    The thesis gives neither an error nor its search's parameters, so the bar and the parameters are ours. We set the bar
    after a pilot on another run of the first PhysioNet subject.
  criteria:
    - name: variance explained
      table: epoch_formulas
      value: explained
      of: model == 'multigene, printed size'
      above: 0.75
      show: percent
  on_noise: {name: Pink noise in the place of EEG, tables: {epoch_formulas: epoch_formulas_noise}}

- id: S2
  section: How good are the formulas?
  claim: Sine terms are essential, and polynomials fit poorly.
  published: stated without figures (Sonkin 2016, section 2.1.1)
  needs: {sites: [C3], band: [0.5, 30]}
  rule: >-
    The search explains more variance with sines than without, and a polynomial of as many terms (degree 8)
    explains less than three quarters.
  note: The thesis gives no degree. The chapter also shows polynomials with as many free numbers as the sines have.
  criteria:
    - name: with minus without sines
      table: epoch_formulas
      value: explained
      of: model == 'multigene'
      minus: model == 'multigene without sine'
      above: 0
      show: points
    - {name: polynomial, table: epoch_formulas, value: explained, of: model == 'polynomial', below: 0.75, show: percent}
  on_noise: {name: Pink noise in the place of EEG, tables: {epoch_formulas: epoch_formulas_noise}}

- id: S3
  section: A sum of sines
  claim: A sum of sines improves with every term, and eight terms follow an epoch.
  published: one example with eight sines (Sonkin 2016, Fig. 8)
  needs: {sites: [C3], band: [0.5, 30]}
  rule: Eight sines explain at least 90 % of an epoch's variance.
  note: >-
    Least squares cannot get worse with more terms, so only the second half of the claim is put to the test. We set
    the bar after a pilot on another run of the first PhysioNet subject.
  criteria:
    - name: variance explained
      table: sine_sums
      value: explained
      of: model == 'sines' and n_sines == 8
      above: 0.9
      show: percent
  on_noise: {name: Pink noise in the place of EEG, tables: {sine_sums: sine_sums_noise}}

- id: S4
  section: Fast enough for live use?
  claim: Genetic programming is too slow for live use, while the committee answers within 600 ms.
  published: stated without timings (Sonkin 2016, section 2.1.1 and chapter 4)
  needs: {channels: 19, band: [0.5, 30]}
  rule: >-
    Searching 10,000 formulas for each of an epoch's two channels takes at least ten times the multiplications of the
    committee's whole pipeline, so that a computer can meet the deadline with one and miss it by far with the other.
  note: >-
    The reading is ours. Whether 600 ms is met depends on the computer and the program, so we test the gap between the
    two methods, and the chapter gives the times. The search budget is ours too. A formula is charged only for adding
    one gene to its least squares; the pipeline for every step, with its spatial filter worked out beforehand. That
    filter's cost grows with the square of the number of channels, of which he had 19.
  late_rule: true
  first_verdict: holds
  what_changed: >-
    The first rule asked for over 0.3 s a search and under 0.6 s an answer. We measured 0.50 s and 0.008 s, but the
    verdict changed on another computer, so we now count work.
  criteria:
    - {name: the search's multiplications over the committee's, table: committee_latency, value: work_ratio, above: 10}

- id: S16
  section: What area and length follow
  claim: Area reflects low frequencies, and curve length high ones.
  published: stated without figures (Sonkin 2016, section 2.1.2)
  needs: {sites: [C3, Cz], band: [0.5, 30]}
  rule: >-
    On 0.5-30 Hz EEG, area correlates more with the area of the part below 8 Hz than with that of the part above,
    and curve length the other way round.
  note: The thesis draws no line between low and high; 8 Hz is ours.
  criteria:
    - name: area, slow minus fast
      table: area_and_length
      value: correlation
      of: feature == 'area' and part == 'slow'
      minus: feature == 'area' and part == 'fast'
      above: 0
    - name: length, fast minus slow
      table: area_and_length
      value: correlation
      of: feature == 'curve length' and part == 'fast'
      minus: feature == 'curve length' and part == 'slow'
      above: 0
  on_noise: {name: Pink noise in the place of EEG, tables: {area_and_length: area_and_length_noise}}

- id: S17
  section: Do formulas help a classifier?
  claim: Regression analysis made shorter epochs and higher accuracy possible.
  published: a conclusion with no experiment behind it (Sonkin 2016)
  needs: {sites: [C3], band: [0.5, 30]}
  untestable: >-
    The formulas guided the author's choice of windows by eye. With no rule that leads from a formula to a window,
    and no result without that guidance, there is nothing to repeat. The chapter tests the nearest idea that can be
    run, formulas as features, as our extension.
