- thesis: Kołodziej
  item: Figs 7.32, 7.35-7.37, 9.1
  shows: Error after PCA and LDA projection, by number of components
  section: Projecting before the split
  figure: components
- thesis: Kołodziej
  item: Tables 8.1-8.4
  shows: k-NN with 1, 5, 10 and 20 neighbours
  section: Five classifiers, scored three ways
  figure: families
- thesis: Kołodziej
  item: Tables 8.5-8.6
  shows: LDA and QDA
  section: Five classifiers, scored three ways
  figure: families
- thesis: Kołodziej
  item: Tables 8.7-8.10
  shows: Perceptrons with 10 and 30 hidden units
  section: Five classifiers, scored three ways
  figure: families
- thesis: Kołodziej
  item: Tables 8.12-8.19
  shows: The SVM cascade with four kernels
  section: Five classifiers, scored three ways
  figure: families
- thesis: Kołodziej
  item: Table 8.20, Figs 8.14, 8.16-8.17
  shows: Accuracy and information transfer rate against window length
  section: How long a window?
  figure: window_lengths
- thesis: Kołodziej
  item: Table 8.21
  shows: Accuracy against hop, across sessions
  section: Why shuffled windows flatter a classifier
  figure: hops
- thesis: Kołodziej
  item: Tables 9.15-9.19
  shows: LDA projection with k-NN and LDA; regenerated for Fourier features without ICA
  section: Projecting before the split
  figure: projections
- thesis: Kołodziej
  item: Fig. 9.2
  shows: The classes in the two-component projection
  section: Projecting before the split
  figure: projected_noise
- thesis: Kołodziej
  item: Tables 9.29, 9.31, 9.33-9.38
  shows: The favoured pipeline on every subject
  section: Projecting before the split
  figure: projections
- thesis: Kołodziej
  item: Table 9.40
  shows: The projection fitted on the training part
  section: Projecting before the split
  figure: projections
- thesis: Sonkin
  item: Table 2
  shows: Heterogeneous against homogeneous committee
  section: Committees of networks and SVMs
  figure: committees
- thesis: Sonkin
  item: Table 3
  shows: Committee against radial SVM, by feature window
  section: Tuning for each person
  figure: feature_windows
- thesis: Sonkin
  item: Table 4
  shows: The fully tuned committee
  section: Tuning for each person
  figure: tuning
- thesis: Sonkin
  item: Fig. 15
  shows: Single trials and their sum
  section: Summing trials
  figure: sums
- thesis: Sonkin
  item: Figs 26-28
  shows: Accuracy against the number of trials summed
  section: Summing trials
  figure: accumulation
- thesis: Sonkin
  item: Figs 31-33
  shows: Accuracy against feature window and shift
  section: Tuning for each person
  figure: feature_windows
