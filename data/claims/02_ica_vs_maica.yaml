- id: M1
  section: The ten sinusoids and their windows
  claim: MAICA recovers ten sinusoids from two mixtures.
  published: r of 0.99-1 for all ten (Górski, Table 6.1.2)
  original_on: [generated]
  needs: {forms: [generated]}
  rule: With restarts chosen without the true sources, the worst source reaches 0.98, the published figure less its last digit.
  note: >-
    The windows and the restarts are ours. The thesis shows one run and prints no windows; a single start often
    fails. We knew the results on these made signals before we wrote the rule.
  criteria:
    - {name: worst source, table: sinusoid_recovery, value: r, reduce: min, unit: start, above: 0.98,
       of: "method == 'MAICA, 10 rows' and unmixing == 'restarts'"}

- id: M2
  section: The ten sinusoids and their windows
  claim: The default thresholds find the true number of sources.
  published: ten components (Górski, section 6.1)
  original_on: [generated]
  needs: {forms: [generated]}
  rule: >-
    With his rule P3, one of the two floors that the thesis calls the default, 0.4 and 0.6, gives exactly ten rows.
  note: >-
    P3 stops the search when a new row would be a combination of those before it, which we test by rank. The search
    steps by one sample, since the published lists mix odd and even windows.
  late_rule: true
  first_verdict: fails
  what_changed: >-
    Our first search lacked his rule P3, and ended two rows away from ten. We knew the results on these made signals
    before we added it to our rule.
  criteria:
    - {name: rows away from ten, table: sinusoid_windows, value: off_by, reduce: min, unit: null, below: 0.5,
       of: "floor in [0.4, 0.6]"}

- id: M3
  section: Four rivals
  claim: Too many components still keep most sources, while six components keep two.
  published: six sources of ten with 14 components, two with six (Górski, Tables 6.1.3 and 6.1.4)
  original_on: [generated]
  needs: {forms: [generated]}
  rule: Over single starts, 14 rows recover more than five sources at r of 0.9, and six rows between one and three.
  note: >-
    The thesis seems to exchange the thresholds of the two runs; we match them by their number of rows. We knew the
    results on these made signals before we wrote the rule.
  criteria:
    - {name: sources from 14 rows, table: sinusoid_recovery, value: recovered, reduce: sum, unit: start, above: 5,
       of: "method == 'MAICA, 14 rows' and unmixing == 'one start'"}
    - {name: sources from 6 rows, table: sinusoid_recovery, value: recovered, reduce: sum, unit: start, above: 1, below: 3,
       of: "method == 'MAICA, 6 rows' and unmixing == 'one start'"}

- id: M4
  section: Four rivals
  claim: >-
    With their best parameters, four rival methods recover fewer sinusoids than MAICA, and in his runs at most half.
  published: delay embedding 5, single-channel ICA 1, EEMD-ICA 4, wavelet ICA 4 (Górski, Table 6.1.10)
  original_on: [generated]
  needs: {forms: [generated]}
  rule: >-
    With single FastICA starts, as in the thesis, no rival averages more than one source above its published count.
    With the same restarts for every method, MAICA still recovers more than each.
  note: Restarts lift some rivals above half, so the published counts understate what those can do.
  late_rule: true
  first_verdict: holds
  what_changed: >-
    This rule came after the result. A draft, that no rival recovers more than six even with restarts, failed; the
    comparison with restarts for all was added last.
  criteria:
    - {name: delay embedding, table: sinusoid_recovery, value: recovered, reduce: sum, unit: start, below: 6,
       of: "method == 'delays, 86 rows' and unmixing == 'one start'"}
    - {name: single-channel ICA, table: sinusoid_recovery, value: recovered, reduce: sum, unit: start, below: 2,
       of: "method == 'single-channel ICA' and unmixing == 'one start'"}
    - {name: EEMD-ICA, table: sinusoid_recovery, value: recovered, reduce: sum, unit: start, below: 5,
       of: "method == 'EEMD-ICA' and unmixing == 'one start'"}
    - {name: wavelet ICA, table: sinusoid_recovery, value: recovered, reduce: sum, unit: start, below: 5,
       of: "method == 'wavelet ICA' and unmixing == 'one start'"}
    - {name: MAICA minus delay embedding with restarts, table: sinusoid_recovery, value: recovered, reduce: sum,
       unit: start, above: 0, of: "method == 'MAICA, 10 rows' and unmixing == 'restarts'",
       minus: "method == 'delays, 86 rows' and unmixing == 'restarts'"}
    - {name: MAICA minus single-channel ICA with restarts, table: sinusoid_recovery, value: recovered, reduce: sum,
       unit: start, above: 0, of: "method == 'MAICA, 10 rows' and unmixing == 'restarts'",
       minus: "method == 'single-channel ICA' and unmixing == 'restarts'"}
    - {name: MAICA minus EEMD-ICA with restarts, table: sinusoid_recovery, value: recovered, reduce: sum,
       unit: start, above: 0, of: "method == 'MAICA, 10 rows' and unmixing == 'restarts'",
       minus: "method == 'EEMD-ICA' and unmixing == 'restarts'"}
    - {name: MAICA minus wavelet ICA with restarts, table: sinusoid_recovery, value: recovered, reduce: sum,
       unit: start, above: 0, of: "method == 'MAICA, 10 rows' and unmixing == 'restarts'",
       minus: "method == 'wavelet ICA' and unmixing == 'restarts'"}

- id: M5
  section: Four rivals
  claim: MAICA is 35 times as fast as delay embedding with 86 rows.
  published: 0.40 s against 14.3 s (Górski, Table 6.1.10)
  original_on: [generated]
  needs: {forms: [generated]}
  rule: Delay embedding needs at least half the published multiple of MAICA's multiply-adds, window search included.
  note: >-
    Both use our FastICA, and all 86 rows are unmixed as in the thesis; we settled on that reading after a first run.
    Counts favour the claim, since processors do large products more efficiently than small ones; the chapter shows
    the times too.
  late_rule: true
  first_verdict: holds
  what_changed: >-
    Our first rule set the same limit on the ratio of times, and the claim held. But that ratio went from 38 to 71
    between machines, so we now count the work.
  criteria:
    - {name: ratio of multiply-adds, table: sinusoid_recovery, value: million_multiply_adds, unit: start, above: 17.5,
       of: "method == 'delays, 86 components' and unmixing == 'one start'",
       divided_by: "method == 'MAICA, 10 rows' and unmixing == 'one start'"}

- id: M6
  section: Four rivals
  claim: The moving averages must have zero phase.
  published: argued, not tested (Górski, chapter 5)
  original_on: [generated]
  needs: {forms: [generated]}
  rule: With restarts, zero-phase filters recover more sources than causal filters of the same gain.
  criteria:
    - {name: sources lost to causal filters, table: sinusoid_recovery, value: recovered, reduce: sum, unit: start, above: 0,
       of: "method == 'MAICA, 10 rows' and unmixing == 'restarts'",
       minus: "method == 'MAICA, causal filters' and unmixing == 'restarts'"}

- id: M7
  section: Five channels against sixty-four
  claim: On PhysioNet's S001R03 the window search gives the eleven published windows.
  published: 3, 7, 15, 28, 49, 79, 118, 171, 229, 289 and 355 (Górski, section 6.2)
  original_on: [physionet]
  needs: {source: physionet, subjects: [S001], sites: [Fpz, Fz, Cz, Oz, T7, T8]}
  rule: For some channel and floor, four fifths of the longer list agree to within 10 % or one sample.
  note: >-
    The thesis does not say which channel it searched on, so we try all five, and Fz. It exchanges its two lower
    thresholds in places, so we try both.
  late_rule: true
  first_verdict: holds
  what_changed: The second order of thresholds, and the use of the whole file, were added after the first fell short.
  criteria:
    - {name: best agreement, table: five_channel_windows, value: agreement, reduce: max, unit: null, above: 0.8, show: percent}

- id: M8
  section: Five channels against sixty-four
  claim: MAICA on five channels shows the artifacts that ICA finds in 64, and more clearly.
  published: mains, eyes and probably the heart, judged by eye (Górski, Figures 6.2.4 and 6.2.5)
  original_on: [physionet]
  needs: {source: physionet, subjects: [S001], channels: 64, sites: [Fpz, Cz, Oz, T7, T8, Iz, AF8]}
  late_rule: true
  first_verdict: fails
  what_changed: >-
    We first scored the components against the recording's own channels, and withdrew that test after it had failed.
  untestable: >-
    The thesis judges clarity by eye, and the recording has no eye, heart or mains channel to serve as the truth. A
    score built from its own channels rewards an output that is not unmixed at all: the five channels as they are
    follow the eyes as closely as a component does. Given that recording, the chapter shows the components, for you to
    judge as he did.

- id: M9
  section: Five channels against sixty-four
  claim: Some MAICA components follow channels that it never saw, Iz and AF8.
  published: a high correlation, with no figure in the text (Górski, section 6.2)
  original_on: [physionet]
  needs: {source: physionet, subjects: [S001], channels: 64, sites: [Fpz, Cz, Oz, T7, T8, Iz, AF8]}
  rule: >-
    With each component paired to the one channel that it follows best, the pairs of Iz and AF8 each beat three
    quarters of the others.
  note: >-
    The thesis shows these two as examples of good pairs and gives no threshold. Neighbouring electrodes correlate
    anyway; given his recording, the chapter shows by how much.
  late_rule: true
  first_verdict: fails
  what_changed: >-
    This rule came after the result: we had seen both correlations, and the claim had failed under a threshold of ours
    and under a pairing that uses each channel only once.
  criteria:
    - {name: other pairs that agree less closely than Iz and its component,
       table: five_channel_pairs, value: standing, unit: start, above: 0.75, show: percent,
       of: "channel == 'Iz'"}
    - {name: other pairs that agree less closely than AF8 and its component,
       table: five_channel_pairs, value: standing, unit: start, above: 0.75, show: percent,
       of: "channel == 'AF8'"}

- id: M10
  section: Two channels, with and without MAICA
  claim: The windows vary little, so one trial is enough to choose them.
  published: nine of ten lists hold 8 or 9 windows (Górski, Table 6.3.1)
  needs: {sites: [C3, C4], band: [1, 30], unbroken: 10}
  rule: In at least 70 % of a person's 10 s stretches, a channel's list is within one window of that person's median length.
  note: The thesis compares first trials only. We test what its shortcut needs, which is stability over trials and channels.
  criteria:
    - {name: typical lists, table: maica_routine, value: typical, above: 0.7, show: percent}

- id: M11
  section: Two channels, with and without MAICA
  claim: Rejecting the components common to C3 and C4 improves accuracy.
  published: 1.5 points in cross-validation and 6.4 points online (Górski, Table 6.3.2)
  needs: {sites: [C3, C4], monopolar: true, band: [1, 30]}
  rule: Accuracy with MAICA exceeds accuracy without it.
  note: A held-out run takes the place of the online session. The thesis had 200 trials of 10 s a person.
  late_rule: true
  first_verdict: inconclusive
  what_changed: >-
    The control came after the first result. We then tried Graz set 2b, which decodes, and saw only afterwards that it
    is no test: its bipolar channels have already lost what they share, so next to nothing is rejected. We then added
    16 people with full caps, in a data choice that was fixed before their result was seen.
  criteria:
    - {name: MAICA minus no ICA, table: two_channel_pipeline, of: "method == 'MAICA'", minus: "method == 'no ICA'", above: 0}
  prefer:
    - name: these recordings and the further full caps
      tables: {two_channel_pipeline: two_channel_pipeline + two_channel_pipeline_caps}
  ours:
    - name: The same rejection on several mirrored pairs, then the tangent space
      tables: {two_channel_pipeline: motor_pairs_pipeline}

- id: M12
  section: Two channels, with and without MAICA
  claim: Rejection alters about a quarter of the trials.
  published: 25 % offline and 27 % online (Górski, Table 6.3.2)
  needs: {sites: [C3, C4], monopolar: true, band: [1, 30], unbroken: 10}
  rule: Between an eighth and a half of 10 s stretches are altered, a factor of two either way.
  criteria:
    - {name: stretches altered, table: maica_routine, value: altered, above: 0.125, below: 0.5, show: percent}

- id: M13
  section: Two channels, with and without MAICA
  claim: MAICA adds so little to a trial that it can run online.
  published: 5.7-5.8 ms (Górski, Table 6.3.3)
  needs: {sites: [C3, C4], band: [1, 30], unbroken: 10}
  rule: >-
    Cleaning two channels of 10 s at 256 Hz needs under 1,000 million multiply-adds: a hundredth of that time, at
    10,000 million a second.
  note: >-
    That rate is about half the peak of one core of his laptop's i7-6700HQ, and choosing it is our part. We count our
    FastICA, from one start and for at most 200 iterations. Other code cannot refute his milliseconds, so the rule
    tests his conclusion.
  late_rule: true
  first_verdict: inconclusive
  what_changed: >-
    Our first rule allowed twice his milliseconds. After we saw that our code is slower than his, a second allowed 100
    ms on the machine that built the book, and the claim held. A slow or busy machine could have reversed that, so we
    now count the work.
  criteria:
    - {name: million multiply-adds a trial, table: maica_routine, value: million_multiply_adds, below: 1000}

- id: M14
  section: Plain ICA on three channels
  claim: ICA on three channels gives no gain in accuracy, but steadier results.
  published: 87.2 % against 87.5 % raw; standard deviations of 0.8-0.9 against 1.2 points (Górski, Table 4.2.1.1)
  original_on: [graz]
  needs: {sites: [C3, Cz, C4], band: [8, 30], seconds: 6}
  rule: ICA gains less than two points, and accuracy varies less between runs of the genetic search.
  note: The search's parameters are ours. Below the thesis budget it is steered by LDA, and the SVM scores its choice.
  late_rule: true
  first_verdict: inconclusive
  what_changed: Its interval left out the randomness of training, and now includes the spread between seeds.
  criteria:
    - {name: ICA minus raw, table: graz_genetic_seeds, unit: trial, seeds: repeat,
       of: "signals != 'raw'", minus: "signals == 'raw'", below: 0.02}
    - {name: change in spread, table: graz_genetic_seeds, value: spread, unit: n_features, seeds: repeat, show: points,
       below: 0, of: "signals != 'raw'", minus: "signals == 'raw'"}

- id: M15
  section: Plain ICA on three channels
  claim: The components paired with C3 and C4 stay close to those channels, and are enough to classify with.
  published: r above 0.9; 90-91 % from the two against 89-90 % from all three (Górski, Tables 4.2.2.2-4.2.2.5)
  original_on: [graz]
  needs: {sites: [C3, Cz, C4], band: [8, 30], seconds: 6}
  rule: >-
    Over random starts, both correlate above 0.9 under all three algorithms, and leaving out the third component costs
    under three points.
  late_rule: true
  first_verdict: holds
  what_changed: >-
    Our first rule took a single start of each algorithm, as the thesis does, and the claim held, at 0.912. Another
    start gave 0.892, which would have failed it. A verdict should not turn on one start, so we now take an interval
    over many, against the same limit. We saw their spread before we changed the rule. The interval of the accuracies
    now includes the spread between seeds too.
  criteria:
    - {name: lowest correlation, table: graz_pairs_by_start, value: r, reduce: min, unit: start, above: 0.9,
       possible: [0, 1], of: "channel != 'Cz' and signals != 'with noise channels'"}
    - {name: two components minus three, table: graz_lasso_seeds, unit: trial, seeds: repeat, above: -0.03,
       of: "subset == 'C3 C4' and signals in ['deflation', 'symmetric', 'Infomax']",
       minus: "subset == 'C3 Cz C4' and signals in ['deflation', 'symmetric', 'Infomax']"}

- id: M16
  section: Plain ICA on three channels
  claim: Adding three channels of pure noise before ICA raises accuracy.
  published: 92 % against 89-90 % (Górski, Table 4.2.3.1)
  original_on: [graz]
  needs: {sites: [C3, Cz, C4], band: [8, 30], seconds: 6}
  rule: On C3 and C4, with or without Cz, the gain over the mean of raw channels and plain ICA is at least half the published 2.5 points.
  late_rule: true
  first_verdict: inconclusive
  what_changed: Its interval left out the randomness of training, and now includes the spread between seeds.
  criteria:
    - {name: gain from noise channels, table: graz_lasso_seeds, unit: trial, seeds: repeat, above: 0.0125,
       of: "subset in ['C3 C4', 'C3 Cz C4'] and signals == 'with noise channels'",
       minus: "subset in ['C3 C4', 'C3 Cz C4'] and signals in ['raw', 'symmetric']"}

- id: M17
  section: Which component is C3?
  claim: Components paired with C3 and C4 by their unmixing weights classify better than the channels.
  published: 75 % against 64 %, with a gain in all 15 sets of channels (Górski, Table 4.3.1)
  needs: {channels: 3, sites: [C3, C4], monopolar: true, band: [8, 30]}
  rule: Averaged over the sets, the gain is at least half the published 11 points.
  note: >-
    We do not ask for a gain in every set, since one set's accuracy is too uncertain. The bands and the rule for
    clashes are ours.
  first_verdict: fails
  what_changed: >-
    It was first decided on PhysioNet's first seven people. We then moved it to Graz set 2b, which decodes better and
    gave “fails”, but which has bipolar channels. So it is back on PhysioNet, with 16 more people if they pass the
    control.
  criteria:
    - {name: components minus channels, table: component_pairing, of: ica, minus: "signals == 'no ICA'", above: 0.055}
  prefer:
    - name: recordings of several days, tested on another day
      tables: {component_pairing: component_pairing_sessions}
    - name: these recordings and the further full caps
      tables: {component_pairing: component_pairing + component_pairing_caps}

- id: M18
  section: The algorithms on mixed voices
  claim: Both FastICAs and Kernel ICA separate three voices and a noise, but Kernel ICA is far slower.
  published: worst r of 0.9988-0.9999; 883 s against 1.9 s (Górski, Tables 4.1.2.1 and 4.1.2.2)
  needs: {forms: [generated]}
  rule: >-
    The worst source of the three algorithms reaches 0.99, and Kernel ICA needs at least ten times the multiply-adds
    of either FastICA.
  note: >-
    The voices are generated, and the mixing of the noise is ours. The count leaves out Kernel ICA's refinement of
    each angle, so the true ratio is larger.
  late_rule: true
  first_verdict: holds
  what_changed: >-
    Our first rule set the same limit on the ratio of times, and the claim held. Times vary with the machine, so we
    now count the work.
  criteria:
    - {name: worst source, table: voice_separation, value: worst_r, reduce: min, unit: draw, above: 0.99,
       of: "noisy and algorithm in ['symmetric FastICA', 'deflation FastICA', 'Kernel ICA']"}
    - {name: ratio of multiply-adds, table: voice_separation, value: million_multiply_adds, reduce: max, unit: draw,
       above: 10, of: "noisy and algorithm == 'Kernel ICA'",
       divided_by: "noisy and algorithm in ['symmetric FastICA', 'deflation FastICA']"}
