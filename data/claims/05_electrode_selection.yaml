- id: K1
  section: Eight electrodes against 32
  claim: Going from 32 electrodes to his eight costs little accuracy.
  published: >-
    About 3.5 points: errors of 0.5-0.7 % against 3.5-4.5 %, in three classes
    (Kołodziej 2011, Table 9.4)
  original_on: [idiap_raw]
  needs: {channels: 32, sites: [F3, F4, T7, T8, C3, C4, CP1, Cz], band: [8, 30], seconds: 2}
  rule: On root variances of windows 62.5 ms apart, the eight lose at most 7 points, twice the published loss.
  late_rule: true
  first_verdict: inconclusive
  what_changed: >-
    The first rule asked only that the eight stay above chance. The control took the place of that, after the first
    result. We then added 16 people with full caps, in a data choice that was fixed before their result was seen.
  criteria:
    - {name: whole cap minus the eight, table: cap_against_eight, value: balanced,
       of: montage == 'all', minus: montage == 'eight', below: 0.07}
  prefer:
    - name: these recordings and the further full caps
      tables: {cap_against_eight: cap_against_eight + cap_against_eight_caps}
  ours:
    - name: One decision a trial, by LDA on log variance after an average reference
      tables: {cap_against_eight: cap_against_eight_by_trial}

- id: K6
  section: Rankings against forward selection
  claim: Ranking by Welch's t beats random features; Fisher's ratio matches it; ranking by correlation is weaker.
  published: >-
    14 points better than random, with errors of 31 against 45 %; no figures for the others
    (Kołodziej 2011, Figures 7.7-7.16)
  original_on: [idiap_raw]
  needs: {channels: 32, sites: [C3, C4], band: [1, 40], seconds: 2}
  rule: >-
    With 50 Fourier bins and LDA, Welch's ranking beats both random subsets and the correlation ranking, and
    Fisher's lies within 5 points of it.
  note: The rule asks for the direction of the gain, since its size depends on the person and the task.
  first_verdict: leak-dependent
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then moved it to Graz set 2b, which decodes better and
    gave “inconclusive”, but which has three channels for his 32. So it is back on PhysioNet, with 16 more people if
    they pass the control.
  criteria:
    - name: Welch minus random
      table: feature_curves
      value: balanced
      of: method == 'welch' and classifier == 'lda' and size == 50
      minus: method == 'random' and classifier == 'lda' and size == 50
      above: 0
    - name: Welch minus Fisher
      table: feature_curves
      value: balanced
      of: method == 'welch' and classifier == 'lda' and size == 50
      minus: method == 'fisher' and classifier == 'lda' and size == 50
      above: -0.05
      below: 0.05
    - name: Welch minus correlation
      table: feature_curves
      value: balanced
      of: method == 'welch' and classifier == 'lda' and size == 50
      minus: method == 'correlation' and classifier == 'lda' and size == 50
      above: 0
  prefer:
    - name: recordings of several days, tested on another day
      tables: {feature_curves: feature_curves_sessions}
    - name: these recordings and the further full caps
      tables: {feature_curves: feature_curves + feature_curves_caps}

- id: K7
  section: Rankings against forward selection
  claim: Forward selection beats ranking by Welch's t.
  published: >-
    About 7 points: errors of 23.7 against 31 %
    (Kołodziej 2011, Figures 7.7 and 7.17)
  original_on: [idiap_raw]
  needs: {channels: 32, sites: [C3, C4], band: [1, 40], seconds: 2}
  rule: With 50 Fourier bins and LDA, forward selection is more accurate than Welch's ranking.
  note: The author himself warns that the features were fitted to one data set.
  first_verdict: inconclusive
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then moved it to Graz set 2b, which decodes better and
    gave “leak-dependent”, but which has three channels for his 32. So it is back on PhysioNet, with 16 more people if
    they pass the control.
  criteria:
    - name: forward minus Welch
      table: feature_curves
      value: balanced
      of: method == 'forward' and classifier == 'lda' and size == 50
      minus: method == 'welch' and classifier == 'lda' and size == 50
      above: 0
  prefer:
    - name: recordings of several days, tested on another day
      tables: {feature_curves: feature_curves_sessions}
    - name: these recordings and the further full caps
      tables: {feature_curves: feature_curves + feature_curves_caps}

- id: K8
  section: The genetic search
  claim: Under a genetic search, wavelet statistics beat Fourier bins, and the four most voted electrodes do as well as all.
  published: >-
    Errors of 9.9 % against 22-26 %; 10.5 % with four electrodes
    (Kołodziej 2011, Table 7.1 and Figures 7.24-7.29)
  original_on: [idiap_raw]
  needs: {channels: 32, sites: [C3, C4], band: [1, 40], seconds: 2}
  rule: >-
    With 30 features and QDA, wavelet statistics are more accurate than Fourier bins, and lose at most 5 points
    when the search is repeated on the four most voted electrodes.
  note: >-
    Only the thesis budget runs his 500 subsets for 100 generations. His best feature, the third wavelet level
    at 512 Hz, spans 32-64 Hz if levels count from the finest, which is where muscle and mains are strong.
  late_rule: true
  first_verdict: inconclusive
  what_changed: The control came after the first result.
  criteria:
    - name: wavelet minus FFT
      table: genetic_search
      value: balanced
      of: family == 'wavelet' and montage == 'all'
      minus: family == 'FFT' and montage == 'all'
      above: 0
    - name: all electrodes minus four
      table: genetic_search
      value: balanced
      of: family == 'wavelet' and montage == 'all'
      minus: family == 'wavelet' and montage == 'four'
      below: 0.05
  ours:
    - name: Welch's ranking for the search, and one decision a trial by LDA
      tables: {genetic_search: voted_four_by_trial}

- id: K9
  section: Rankings against forward selection
  claim: The informative features cluster at 9-11 and 20-23 Hz, on C3, C4, Cz and CP1.
  published: >-
    Peaks in plots of the Fisher score, and the four electrodes with most votes
    (Kołodziej 2011, Figures 7.9-7.13 and 7.25)
  original_on: [idiap_raw]
  needs: {channels: 32, sites: [C3, C4, Cz, CP1], monopolar: true, band: [1, 40], seconds: 2}
  rule: >-
    Among all Fourier bins from 1 to 40 Hz on all electrodes, those 28 have a mean percentile rank by Fisher
    score above 0.5, the rank of an arbitrary feature.
  note: >-
    The statistic is ours. As published it scores windows; leak-free it scores one mean spectrum a trial. With the
    further full caps, the control is on those people alone, since the book's decoder was designed on the first.
  first_verdict: inconclusive
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then added 16 people with full caps, in a data choice that
    was fixed before their result was seen.
  criteria:
    - name: mean rank of the 28 features
      table: feature_cluster
      value: rank
      possible: [0, 1]
      above: 0.5
      control: {name: the book's decoder, table: reference_decoder, of: first_task}
  prefer:
    - name: these recordings and the further full caps
      tables: {feature_cluster: feature_cluster + feature_cluster_caps, reference_decoder: reference_decoder_caps}

- id: S13
  section: Tuning for one person
  claim: The two or three best channels of a person's accuracy map suffice; more add nothing or hurt.
  published: >-
    Stated without figures
    (Sonkin 2016, section 4.3.3)
  needs: {monopolar: true, band: [0.5, 30], sites: [Fp1, Fp2, F7, F3, Fz, F4, F8, T7, C3, Cz, C4, T8, P7, P3, Pz, P4,
          P8, O1, O2]}
  rule: >-
    The best 4, 6, 9 and 19 channels gain at most 2 points of balanced accuracy, on average, over the best 2 and 3.
  note: >-
    A shrunk linear discriminant replaces his committee. His channels are current source densities, so each is
    computed from all 19 electrodes. With slow waves let in, what decodes may partly be a glance towards the cue.
  late_rule: true
  first_verdict: leak-dependent
  what_changed: >-
    The first rule asked that two or three channels be above chance. The control took the place of that, and balanced
    accuracy that of accuracy, after the first result. We then added 16 people with full caps, in a data choice that was
    fixed before their result was seen.
  criteria:
    - name: more channels minus two or three
      table: personal_tuning
      value: balanced
      of: size > 3
      minus: variant in ['best 2', 'best 3']
      below: 0.02
  prefer:
    - name: these recordings and the further full caps
      tables: {personal_tuning: personal_tuning + personal_tuning_caps}
  ours:
    - name: One decision a trial, from the size of his features
      tables: {personal_tuning: personal_tuning_by_trial}

- id: S14
  section: Tuning for one person
  claim: Choosing the pair among all 19 channels is better than among nine sensorimotor ones, and never worse.
  published: >-
    65 % with 19 candidates, and at least as high as with nine for every person
    (Sonkin 2016, Figure 35)
  needs: {monopolar: true, band: [0.5, 30], sites: [Fp1, Fp2, F7, F3, Fz, F4, F8, T7, C3, Cz, C4, T8, P7, P3, Pz, P4,
          P8, O1, O2]}
  rule: The best two of 19 channels are more accurate, on average, than the best two of nine.
  note: >-
    Chance alone makes some people worse, so the rule tests the mean and the chapter counts them. The thesis does not
    name the nine; we take F3, Fz, F4, C3, Cz, C4, P3, Pz and P4. The other ten include the sites beside the eyes, so
    a gain could be a glance towards the cue.
  first_verdict: inconclusive
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then added 16 people with full caps, in a data choice that
    was fixed before their result was seen.
  criteria:
    - {name: 19 candidates minus nine, table: personal_tuning, value: balanced,
       of: variant == 'best 2', minus: variant == 'best 2 of 9', above: 0}
  prefer:
    - name: these recordings and the further full caps
      tables: {personal_tuning: personal_tuning + personal_tuning_caps}
  ours:
    - name: One decision a trial, from the size of his features
      tables: {personal_tuning: personal_tuning_by_trial}
