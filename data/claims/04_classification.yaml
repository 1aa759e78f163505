- id: K13
  section: Five families of classifier
  claim: The nearest neighbour is the best classifier, curved boundaries come next and linear ones last.
  published: >-
    Errors of 0.5 % for 1-NN, 11.7 for QDA, 13.4 for the quadratic SVM, 20.7 for the MLP, 23.3 for LDA and 27.3
    for the linear SVM (Kołodziej 2011, Tables 8.1-8.19)
  original_on: [idiap_raw]
  needs: {channels: 32, sites: [C3, C4], band: [8, 30], seconds: 2}
  rule: 1-NN beats QDA, and QDA, the quadratic SVM and the MLP on average beat LDA and the linear SVM.
  note: >-
    The thesis uses different hops and splits for different classifiers. We give all the same shuffled folds, and test
    the three tiers rather than gaps of a point or two.
  first_verdict: leak-dependent
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then moved it to Graz set 2b, which decodes better and
    gave “fails”, but which has three channels for his 32. So it is back on PhysioNet, with 16 more people if they
    pass the control.
  criteria:
    - {name: 1-NN minus QDA, table: classifier_families, of: classifier == '1-NN', minus: classifier == 'QDA', above: 0}
    - name: curved minus linear
      table: classifier_families
      of: classifier in ['QDA', 'quadratic SVM', 'MLP']
      minus: classifier in ['LDA', 'linear SVM']
      above: 0
  prefer:
    - name: recordings of several days, tested on another day
      tables: {classifier_families: classifier_families_sessions}
    - name: these recordings and the further full caps
      tables: {classifier_families: classifier_families + classifier_families_caps}

- id: K2
  section: The hop and the window
  claim: A shorter hop raises cross-validated accuracy sharply, but makes no difference across sessions.
  published: >-
    Error of 4.2 % at a hop of 62.5 ms and 28.4 % at 0.5 s; no trend across sessions (Kołodziej 2011, Tables 9.6,
    9.7 and 8.21)
  original_on: [idiap_raw]
  needs: {channels: 8, sites: [C3, C4], band: [8, 30], seconds: 2}
  rule: The short hop gains at least 10 points under shuffled folds, and within 5 points of nothing across runs.
  note: Both halves are the thesis's own observations. Together they are the signature of a leak.
  first_verdict: holds
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then moved it to Graz set 2b, which decodes better and
    gave “inconclusive”, but which has three channels for his eight. So it is back on PhysioNet.
  criteria:
    - name: short minus long hop, shuffled folds
      table: hop_sweep
      of: protocol == 'as_published' and hop == 0.0625
      minus: protocol == 'as_published' and hop == 0.5
      above: 0.10
    - name: short minus long hop, across runs
      table: hop_sweep
      of: protocol == 'leak_free' and hop == 0.0625
      minus: protocol == 'leak_free' and hop == 0.5
      above: -0.05
      below: 0.05
      control: arms
  prefer:
    - name: recordings of several days, tested on another day
      tables: {hop_sweep: hop_sweep_sessions}

- id: K14
  section: The hop and the window
  claim: Long windows make k-NN more accurate, short ones carry more bits a minute, and on short ones LDA beats k-NN.
  published: >-
    k-NN's error falls from 47.5 % at 0.5 s to 10.4 % at 10 s, and its rate from 13.4 to 6.0 bits a minute; at 1 s
    LDA leads by 11.5 points (Kołodziej 2011, Table 8.20)
  original_on: [idiap_raw]
  needs: {channels: 32, sites: [C3, C4], band: [8, 30], seconds: 4}
  rule: >-
    k-NN is more accurate on the longest window than on the shortest, its rate is higher on windows up to 1 s than on
    the longest, and LDA beats it on windows up to 1 s.
  note: >-
    The thesis tests on another session here, so it has no leak. It also finds k-NN 10 points ahead on average. That
    lead comes from windows longer than most trials, so it is not part of the rule. His table shows all three effects
    by 4 s, so trials of that length suffice.
  first_verdict: inconclusive
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then moved it to Graz set 2b, which decodes better and
    gave “inconclusive”, but which has three channels for his 32. So it is back on PhysioNet, with 16 more people if
    they pass the control.
  criteria:
    - name: k-NN, longest minus shortest window
      table: window_sweep
      of: classifier == 'k-NN' and length == length.max()
      minus: classifier == 'k-NN' and length == length.min()
      above: 0
    - name: bits a minute, short minus longest window
      table: window_sweep
      value: bits_per_minute
      of: classifier == 'k-NN' and length <= 1
      minus: classifier == 'k-NN' and length == length.max()
      above: 0
    - name: LDA minus k-NN on short windows
      table: window_sweep
      of: classifier == 'LDA' and length <= 1
      minus: classifier == 'k-NN' and length <= 1
      above: 0
  prefer:
    - name: recordings of several days, tested on another day
      tables: {window_sweep: window_sweep_sessions}
    - name: these recordings and the further full caps
      tables: {window_sweep: window_sweep + window_sweep_caps}

- id: K10
  section: Projected spectra
  claim: Projecting spectra by LDA is far better than ranking them, and PCA does not help.
  published: LDA projection leads t-ranking by 23-27 points (Kołodziej 2011, Tables 9.22-9.31; PCA in Fig. 7.32)
  original_on: [idiap_raw]
  needs: {channels: 8, sites: [C3, C4], band: [8, 30], seconds: 2}
  rule: LDA projection beats t-ranking by at least 10 points, and PCA gains under 5 points on no reduction.
  note: >-
    The 40 ranked features and 10 components are our choices. The thesis tries PCA on 32 channels with LDA and QDA; we
    try it on the same eight channels and classifiers as the rest.
  first_verdict: leak-dependent
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then moved it to Graz set 2b, which decodes better and
    gave “leak-dependent”, but which has three channels for his eight. So it is back on PhysioNet, with 16 more people
    if they pass the control.
  criteria:
    - name: LDA projection minus t-ranking
      table: projections
      of: reduction == 'LDA projection'
      minus: reduction == 't-ranking'
      above: 0.10
    - {name: PCA minus no reduction, table: projections, of: reduction == 'PCA', minus: reduction == 'none', below: 0.05}
  prefer:
    - name: recordings of several days, tested on another day
      tables: {projections: projections_sessions}
    - name: these recordings and the further full caps
      tables: {projections: projections + projections_caps}

- id: K11
  section: Projected spectra
  claim: Eight channels, Fourier magnitudes, LDA projection and k-NN or an SVM get over 80 % right.
  published: Errors of 6-15 % on public and 13-18 % on his own recordings (Kołodziej 2011, Tables 9.33-9.38)
  original_on: [idiap_raw]
  needs: {channels: 8, sites: [C3, C4], band: [8, 30], seconds: 2}
  rule: Mean accuracy is at least 82 %, that of the thesis's weakest subject.
  note: The thesis has three classes; two make the bar easier.
  first_verdict: leak-dependent
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then moved it to Graz set 2b, which decodes better and
    gave “fails”, but which has three channels for his eight. So it is back on PhysioNet.
  criteria:
    - name: accuracy
      table: projections
      of: reduction == 'LDA projection'
      above: 0.82
      control: {name: the book's decoder, table: reference_decoder}
  prefer:
    - name: recordings of several days, tested on another day
      tables: {projections: projections_sessions, reference_decoder: reference_decoder_sessions}

- id: K12
  section: Projected spectra
  claim: Fitting the projection on the training part alone makes the error much larger.
  published: From 13.4 to 25.5 % for one subject (Kołodziej 2011, Table 9.40)
  needs: {channels: 8, sites: [C3, C4], band: [8, 30], seconds: 2}
  rule: With k-NN and the same split, fitting on everything scores at least 6 points more, half the published gap.
  note: This is the author's own check on his protocol. He made it on his private recordings only.
  criteria:
    - name: fitted on everything minus on the training part
      table: projections
      of: reduction == 'LDA projection' and classifier == 'knn' and protocol == 'as_published'
      minus: reduction == 'LDA projection' and classifier == 'knn' and protocol == 'refitted'
      above: 0.06

- id: K16
  section: The IDIAP competition
  claim: With eight channels, the thesis's method roughly matches the competition's winner.
  published: Results similar to the winner's error of 31.3 % (Kołodziej 2011, ch. 9)
  original_on: [idiap_raw]
  needs: {source: idiap_raw, sites: [F3, F4, T7, T8, C3, C4, CP1, Cz], band: [8, 30]}
  obtainable: IDIAP's raw signals, which must be fetched by hand, would suit it (the source idiap_raw).
  rule: Person by person, LDA projection and 10-NN come within 5 points of the winner's score, above or below.
  note: >-
    The winner's scores are those of IDIAP's three people, so only their raw signals can test this. As published, each
    session is split 80/20. Leak-free, each labelled session is tested in turn; the winner was scored on a fourth. The
    thesis says only "similar", so the 5 points are ours.
  late_rule: true
  first_verdict: leak-dependent
  what_changed: >-
    The first rule compared with the winner's mean score, over stretches of one task. After that result we compared
    each person with the winner's score for that person. That gave “fails”, but on the competition's ready-made
    spectra of other electrodes, which are not his method's input.
  criteria:
    - name: accuracy minus the winner's
      table: raw_against_winner
      value: lead
      show: points
      above: -0.05
      below: 0.05
      control: {name: the book's decoder, table: reference_decoder}
  ours:
    - name: The competition's spectra of its own eight electrodes, tested on its test session
      criteria:
        - name: accuracy minus the winner's
          table: idiap_against_winner
          value: lead
          show: points
          above: -0.05
          below: 0.05
          control: {name: shrinkage LDA, table: idiap_reference}

- id: S6
  section: Committees of networks and SVMs
  claim: An SVM with a radial kernel beats a linear one.
  published: Stated without a figure (Sonkin 2016, ch. 2; plotted in Fig. 33)
  needs: {sites: [C3, Cz], band: [0.5, 30]}
  rule: On single epochs and 100 ms windows, the radial kernel is more accurate.
  note: The thesis gives no C or gamma. We use scikit-learn's defaults on standardised features.
  first_verdict: inconclusive
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then moved it to Graz set 2b, which decodes better and
    gave “inconclusive”, but which lacks the slow waves that his areas measure. So it is back on PhysioNet, with 16
    more people if they pass the control.
  criteria:
    - name: radial minus linear
      table: committees
      of: learner == 'RBF SVM' and window_ms == 100 and shift == 0.5 and k == 1
      minus: learner == 'linear SVM'
      above: 0
  prefer:
    - name: C3 and C4 in recordings of several days, tested on another day
      tables: {committees: committees_sessions}
    - name: these recordings and the further full caps
      tables: {committees: committees + committees_caps}

- id: S8
  section: Committees of networks and SVMs
  claim: The committee of networks beats the radial SVM.
  published: 76.6 against 70.1 % over pairs of movements (Sonkin 2016, means of Table 3; Fig. 28)
  needs: {sites: [C3, Cz], band: [0.5, 30]}
  rule: Averaged over the windows tried, on single epochs, the committee leads by at least 3 points, half the published gap.
  note: Layer sizes, training and the number of restarts are our choices.
  first_verdict: leak-dependent
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then moved it to Graz set 2b, which decodes better and
    gave “fails”, but which lacks the slow waves that his areas measure. So it is back on PhysioNet, with 16 more
    people if they pass the control.
  criteria:
    - name: committee minus SVM
      table: committees
      of: learner == 'homogeneous' and shift == 0.5 and k == 1
      minus: learner == 'RBF SVM' and shift == 0.5 and k == 1
      above: 0.03
  prefer:
    - name: C3 and C4 in recordings of several days, tested on another day
      tables: {committees: committees_sessions}
    - name: these recordings and the further full caps
      tables: {committees: committees + committees_caps}

- id: S9
  section: Committees of networks and SVMs
  claim: Adding SVMs to the committee of networks gains about 8 points.
  published: 60 against 52 % for four fingers (Sonkin 2016, Table 2)
  needs: {sites: [C3, Cz], band: [0.5, 30]}
  rule: The heterogeneous committee leads by at least 4 points, half the published gap.
  first_verdict: inconclusive
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then moved it to Graz set 2b, which decodes better and
    gave “inconclusive”, but which lacks the slow waves that his areas measure. So it is back on PhysioNet, with 16
    more people if they pass the control.
  criteria:
    - name: heterogeneous minus homogeneous
      table: committees
      of: learner == 'heterogeneous'
      minus: learner == 'homogeneous' and window_ms == 100 and shift == 0.5 and k == 1
      above: 0.04
  prefer:
    - name: C3 and C4 in recordings of several days, tested on another day
      tables: {committees: committees_sessions}
    - name: these recordings and the further full caps
      tables: {committees: committees + committees_caps}

- id: S7
  section: Summing trials
  claim: Summing trials helps the SVM; the networks' accuracy is U-shaped; on single trials the networks win.
  published: Curves for 1 to 20 summed trials (Sonkin 2016, Figs 26-28)
  needs: {sites: [C3, Cz], band: [0.5, 30], paced: true}
  unobtainable: His recordings are private, and we know of no public ones of imagery to a beat.
  rule: >-
    The SVM does better on sums of 20 than on single epochs; the committee does better at 1 and 20 than at 5 and 10;
    on single epochs it beats the SVM.
  note: >-
    Summing helps only what is locked in time, so the imagery must follow a beat, as Sonkin's did. A person's
    leak-free score is the mean over three draws of the sums and the networks' first weights.
  first_verdict: fails
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then moved it to Graz set 2b, which decodes better and
    gave “fails”, but which lacks the slow waves that his areas measure. Neither set has the beat without which sums
    gain nothing.
  criteria:
    - name: SVM, 20 minus 1
      table: committees
      of: learner == 'RBF SVM' and k == 20
      minus: learner == 'RBF SVM' and window_ms == 100 and shift == 0.5 and k == 1
      above: 0
    - name: committee, ends minus middle
      table: committees
      of: learner == 'homogeneous' and window_ms == 100 and shift == 0.5 and k in [1, 20]
      minus: learner == 'homogeneous' and k in [5, 10]
      above: 0
    - name: committee minus SVM at 1
      table: committees
      of: learner == 'homogeneous' and window_ms == 100 and shift == 0.5 and k == 1
      minus: learner == 'RBF SVM' and window_ms == 100 and shift == 0.5 and k == 1
      above: 0
  prefer:
    - name: C3 and C4 in recordings of several days, tested on another day
      tables: {committees: committees_sessions}

- id: S11
  section: Tuning for each person
  claim: The networks prefer longer feature windows whatever the shift, and the SVM shorter ones.
  published: 100-140 ms for the networks; 60-100 ms at half overlap for the SVM (Sonkin 2016, Fig. 33)
  needs: {sites: [C3, Cz], band: [0.5, 30]}
  rule: >-
    The committee does better at 100 and 140 ms than at 60, and its accuracy moves under 3 points with the shift; the
    SVM does better at 60 and 100 ms than at 140.
  first_verdict: inconclusive
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then moved it to Graz set 2b, which decodes better and
    gave “inconclusive”, but which lacks the slow waves that his areas measure. So it is back on PhysioNet, with 16
    more people if they pass the control.
  criteria:
    - name: committee, long minus short
      table: committees
      of: learner == 'homogeneous' and shift == 0.5 and k == 1 and window_ms in [100, 140]
      minus: learner == 'homogeneous' and window_ms == 60
      above: 0
    - name: committee, half shift minus smaller
      table: committees
      of: learner == 'homogeneous' and window_ms == 100 and shift == 0.5 and k == 1
      minus: learner == 'homogeneous' and shift < 0.5
      above: -0.03
      below: 0.03
    - name: SVM, short minus long
      table: committees
      of: learner == 'RBF SVM' and shift == 0.5 and k == 1 and window_ms in [60, 100]
      minus: learner == 'RBF SVM' and window_ms == 140
      above: 0
  prefer:
    - name: C3 and C4 in recordings of several days, tested on another day
      tables: {committees: committees_sessions}
    - name: these recordings and the further full caps
      tables: {committees: committees + committees_caps}

- id: S12
  section: Tuning for each person
  claim: Choosing the feature window for each person moves accuracy by 2 to 10 points.
  published: 2-5 points for some subjects and 8-10 for others (Sonkin 2016, Figs 31-32)
  needs: {sites: [C3, Cz], band: [0.5, 30]}
  rule: With the radial SVM, a person's best window beats their worst by at least 2 points.
  note: Leak-free, best and worst are named from the training part, and then scored on the test part.
  first_verdict: leak-dependent
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then moved it to Graz set 2b, which decodes better and
    gave “fails”, but which lacks the slow waves that his areas measure. So it is back on PhysioNet, with 16 more
    people if they pass the control.
  criteria:
    - name: best minus worst window
      table: window_choice
      of: choice == 'best'
      minus: choice == 'worst'
      above: 0.02
  prefer:
    - name: C3 and C4 in recordings of several days, tested on another day
      tables: {window_choice: window_choice_sessions}
    - name: these recordings and the further full caps
      tables: {window_choice: window_choice + window_choice_caps}

- id: S15
  section: Tuning for each person
  claim: The fully tuned committee decodes single 600 ms epochs far above chance.
  published: 65 % for four classes and 54 % for five, or kappa 0.53 and 0.42 (Sonkin 2016, Table 4)
  needs: {monopolar: true, band: [0.5, 30], paced: true, sites: [Fp1, Fp2, F7, F3, Fz, F4, F8, T7, C3, Cz, C4, T8, P7,
          P3, Pz, P4, P8, O1, O2]}
  unobtainable: His recordings are private, and we know of no public ones of imagery to a beat.
  rule: Kappa, the share of the way from chance to perfect, is at least 0.42.
  note: >-
    His features are the shape of an epoch, so the accuracy rests on a beat that locks imagery to it. The classes are
    the study's own. An SVM, not the committee, scores the candidate channels and windows.
  first_verdict: fails
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then moved it to Graz set 2b, which decodes better and
    gave “fails”, but which lacks slow waves and has three channels for his 19. Neither set has the beat on which his
    accuracy rests.
  criteria:
    - name: kappa
      table: tuned_committee
      value: kappa
      possible: [-1, 1]
      above: 0.42
      control: {name: the book's decoder, table: reference_decoder}
  prefer:
    - name: recordings of several days, tested on another day
      tables: {tuned_committee: tuned_committee_sessions, reference_decoder: reference_decoder_sessions}
