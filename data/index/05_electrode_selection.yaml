- thesis: Kołodziej
  item: Figures 7.7-7.8
  shows: Welch's ranking against random features, LDA and QDA
  section: Rankings against forward selection
  figure: feature_curves
  approximated: other recordings, with two classes
- thesis: Kołodziej
  item: Figures 7.9-7.10
  shows: Fisher's ranking against random features
  section: Rankings against forward selection
  figure: feature_curves
  approximated: other recordings, with two classes
- thesis: Kołodziej
  item: Figures 7.4, 7.11-7.13
  shows: Fisher's ratio by frequency and on the scalp
  section: Ranking features one at a time
  figure: fisher
  approximated: another recording, with two classes, so there is one ratio and no sum over pairs
- thesis: Kołodziej
  item: Figures 7.15-7.16
  shows: The correlation ranking against random features
  section: Rankings against forward selection
  figure: feature_curves
  approximated: other recordings, with two classes
- thesis: Kołodziej
  item: Figures 7.17, 7.20
  shows: Forward selection with LDA and QDA
  section: Rankings against forward selection
  figure: feature_curves
  approximated: other recordings, with two classes
- thesis: Kołodziej
  item: Figures 7.18, 7.21, 7.28
  shows: Selected Fourier bins, counted by electrode
  section: From features to electrodes
  figure: votes
  approximated: another recording; one forward search and one smaller genetic search, with one classifier
- thesis: Kołodziej
  item: Figures 7.19, 7.22, 7.29
  shows: Selected Fourier bins, counted by frequency
  not_regenerated: No count by frequency is drawn. Chapter 5 gives only the share of the picks that lie in the mu band.
- thesis: Kołodziej
  item: Figures 7.24-7.26
  shows: Wavelet statistics that the genetic search selects, counted by electrode and by kind
  not_regenerated: The search on wavelet statistics is run and scored, as for Table 7.1, but its picks are not drawn.
- thesis: Kołodziej
  item: Table 7.1
  shows: The genetic search on wavelet statistics; also on Fourier bins and on four electrodes
  section: The genetic search
  figure: genetic
  approximated: other recordings, and smaller searches below the thesis budget; a point for each person, not a row for each of ten searches
- thesis: Kołodziej
  item: Figure 7.27
  shows: Best and mean fitness by generation
  section: A genetic search
  figure: generations
  approximated: other recordings, and a smaller search
- thesis: Kołodziej
  item: Table 9.1
  shows: The electrodes that each method votes for
  section: Where the votes fall
  figure: choices
  approximated: other recordings, and our list of methods
- thesis: Kołodziej
  item: Table 9.4
  shows: 32 electrodes against eight
  section: Eight electrodes against 32
  figure: eight
  approximated: other recordings, with two classes
- thesis: Sonkin
  item: Figure 34
  shows: Accuracy maps of single channels
  section: Tuning for one person
  figure: accuracy_map
  approximated: other recordings, and LDA in the place of his committee
- thesis: Sonkin
  item: Figure 35
  shows: Choosing a pair among nine channels and among 19
  section: Tuning for one person
  figure: tuning
  approximated: other recordings, and LDA in the place of his committee
