- thesis: Kołodziej
  item: Fig. 7.32
  shows: Error after PCA, by number of components
  section: Projected spectra
  figure: components
  approximated: another recording, on eight channels for his 32, and leak-free only
- thesis: Kołodziej
  item: Tables 8.1-8.4
  shows: k-NN with 1, 5, 10 and 20 neighbours
  section: Five families of classifier
  figure: families
  approximated: other recordings, with two classes; test accuracies, and no confusion matrices
- thesis: Kołodziej
  item: Tables 8.5-8.6
  shows: LDA and QDA
  section: Five families of classifier
  figure: families
  approximated: other recordings, with two classes; test accuracies, and no confusion matrices
- thesis: Kołodziej
  item: Tables 8.7-8.10
  shows: Perceptrons with 10 and 30 hidden units
  section: Five families of classifier
  figure: families
  approximated: other recordings, with two classes; test accuracies, and no confusion matrices
- thesis: Kołodziej
  item: Tables 8.12-8.19
  shows: The SVM cascade with four kernels
  section: Five families of classifier
  figure: families
  approximated: other recordings, whose two classes need no cascade; test accuracies, and no confusion matrices
- thesis: Kołodziej
  item: Table 8.20, Figs 8.14, 8.16-8.17
  shows: Accuracy and information transfer rate against window length
  section: The hop and the window
  figure: window_lengths
  approximated: other recordings, whose trials allow windows of 4 s at most
- thesis: Kołodziej
  item: Table 8.21
  shows: Accuracy against hop, across sessions
  section: The hop and the window
  figure: hops
  approximated: other recordings; k-NN only, on eight channels and windows of 1 s, tested on other runs of one day
- thesis: Sonkin
  item: Table 2
  shows: Heterogeneous against homogeneous committee
  section: Committees of networks and SVMs
  figure: committees
  approximated: other recordings, with two cued classes for four paced fingers; people are points, not rows
- thesis: Sonkin
  item: Table 4
  shows: The fully tuned committee
  section: Tuning for each person
  figure: tuning
  approximated: other recordings, with two cued classes for four or five paced movements; people are points, not rows
- thesis: Sonkin
  item: Fig. 15
  shows: Single trials and their sum
  section: Summing trials
  figure: sums
  approximated: made signals
- thesis: Sonkin
  item: Figs 26-28
  shows: Accuracy against the number of trials summed
  section: Summing trials
  figure: accumulation
  approximated: other recordings, with two cued classes; means over people as in Figure 28, and no curve for each person or for the lone network
