- id: K3
  section: Kołodziej's transforms
  claim: With eight channels and variance features, whitening, ICA and CSP24 raise accuracy, and CSP6 lowers it.
  published: >-
    Whitening +3 points, ICA +4, CSP24 +3 to +6, CSP6 −6 to −11 (Kołodziej 2011, Tables 9.7 and 9.9)
  original_on: [idiap_raw]
  needs: {channels: 8, sites: [C3, C4], band: [8, 30], seconds: 2, classes: 3}
  obtainable: IDIAP's raw signals, which must be fetched by hand, would suit it (the source idiap_raw).
  rule: >-
    At a hop of 0.5 s and averaged over 10-NN and LDA, each of the four changes has the published sign.
    The sizes need not match.
  note: >-
    CSP6 and CSP24 come from the three pairs of three tasks. Where there are only two, our own test adds rest. That
    the folds were shuffled and the transforms fitted on all windows is our reading. The verdict needs all four signs,
    so read them one by one.
  first_verdict: fails
  what_changed: >-
    It was first decided on PhysioNet, with rest in place of his third task. Rest differs from imagery far more than
    two tasks do, so that was another experiment.
  criteria:
    - name: whitening
      table: variance_transforms
      of: hop == 0.5 and transform == 'whitening'
      minus: hop == 0.5 and transform == 'none'
      above: 0
    - name: ICA
      table: variance_transforms
      of: hop == 0.5 and transform == 'ICA'
      minus: hop == 0.5 and transform == 'none'
      above: 0
    - name: CSP24
      table: variance_transforms
      of: hop == 0.5 and transform == 'CSP24'
      minus: hop == 0.5 and transform == 'none'
      above: 0
    - name: CSP6
      table: variance_transforms
      of: hop == 0.5 and transform == 'CSP6'
      minus: hop == 0.5 and transform == 'none'
      below: 0

- id: K4
  section: Kołodziej's transforms
  claim: With ranked spectral or wavelet features and a held-out test, ICA and CSP24 bring no consistent gain.
  published: ICA +0.3 points, CSP24 +0.8, as means of four pipelines (Kołodziej 2011, Tables 9.22-9.27)
  original_on: [idiap_raw]
  needs: {channels: 8, sites: [C3, C4], band: [2, 30], seconds: 2, classes: 3}
  obtainable: IDIAP's raw signals, which must be fetched by hand, would suit it (the source idiap_raw).
  rule: >-
    Averaged over both feature families and both classifiers, each gains less than 3 points, the smallest
    change that the thesis counts as a gain in Tables 9.7 and 9.9.
  note: >-
    Keeping 40 features, testing on the last fifth of the recording, and fitting transform and ranking on all
    windows are our reading.
  first_verdict: inconclusive
  what_changed: >-
    It was first decided on PhysioNet, with rest in place of his third task, which makes it another experiment.
  criteria:
    - {name: ICA, table: ranked_transforms, of: transform == 'ICA', minus: transform == 'none', below: 0.03}
    - {name: CSP24, table: ranked_transforms, of: transform == 'CSP24', minus: transform == 'none', below: 0.03}

- id: S5
  section: Sonkin's bands and transforms
  claim: The wide band of 0.5-30 Hz classifies better than 0.5-15 Hz or 10-15 Hz.
  published: Stated without figures (Sonkin 2016, section 3.1)
  needs: {sites: [C3, Cz], band: [0.5, 30]}
  rule: On area and curve length at C3 and Cz, the wide band beats each of the other two.
  note: >-
    Cued imagery of hands or feet stands in for paced imagery of single fingers. Three 600 ms epochs after the cue are
    classified separately and their accuracies averaged. The quick budget uses LDA for his committee. With slow waves
    let in, what decodes may partly be the response to the cue, or a glance towards it.
  criteria:
    - {name: over 0.5-15 Hz, table: sonkin_bands, of: band == '0.5-30 Hz', minus: band == '0.5-15 Hz', above: 0}
    - {name: over 10-15 Hz, table: sonkin_bands, of: band == '0.5-30 Hz', minus: band == '10-15 Hz', above: 0}
  ours:
    - name: One decision a trial, by LDA on the motor eight
      tables: {sonkin_bands: sonkin_bands_by_trial}

- id: S10
  section: Sonkin's bands and transforms
  claim: Current source density classifies better than the weighted average reference or ICA.
  published: >-
    Over WAR p < 0.05 and over ICA p < 0.02 with four classes; never below WAR with five
    (Sonkin 2016, Figures 29 and 30)
  needs: {monopolar: true, band: [0.5, 30], sites: [Fp1, Fp2, F7, F3, Fz, F4, F8, T7, C3, Cz, C4, T8, P7, P3, Pz, P4,
          P8, O1, O2]}
  rule: With the two best of 19 outputs for each transform, CSD beats each of the other two.
  note: >-
    The classes are the study's own, not four or five movements of one hand, so the five-class part is not tested
    separately. LDA maps the outputs. The WAR weights and the spline parameters are ours. With slow waves let in, what
    decodes may partly be the response to the cue, or a glance towards it. CSD weakens such widespread waves, and may
    lose for that reason; we did not test this. Unlike an accuracy, a comparison of transforms needs no beat, only that
    something decodes.
  first_verdict: inconclusive
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then added 16 people with full caps, in a data choice that
    was fixed before their result was seen.
  criteria:
    - {name: over WAR, table: sonkin_transforms, of: transform == 'CSD', minus: transform == 'WAR', above: 0}
    - {name: over ICA, table: sonkin_transforms, of: transform == 'CSD', minus: transform == 'ICA', above: 0}
  prefer:
    - name: these recordings and the further full caps
      tables: {sonkin_transforms: sonkin_transforms + sonkin_transforms_caps}
  ours:
    - name: One decision a trial, by LDA
      tables: {sonkin_transforms: sonkin_transforms_by_trial}
