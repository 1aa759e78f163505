- thesis: Kołodziej
  item: Tables 9.15, 9.16, 9.18, 9.19
  shows: LDA projection with k-NN and LDA, in 10-fold cross-validation
  section: The projection, cross-validated
  approximated: his sessions as ready-made spectra of other electrodes, for FFT alone; other recordings for ICA and wavelets
- thesis: Kołodziej
  item: Tables 9.29, 9.31
  shows: LDA projection with SVM and k-NN, with and without ICA, on an 80/20 split
  section: The projection, on a held-out fifth
  approximated: other recordings, with rest as the third class and one session a person
- thesis: Kołodziej
  item: Tables 9.33-9.35
  shows: The favoured pipeline on each subject and session of the public data
  section: Each subject of the public data
  approximated: his sessions, but as ready-made spectra of other electrodes; our copy has one of subject 1's three
- thesis: Kołodziej
  item: Tables 9.37-9.38
  shows: The favoured pipeline on his own recordings
  section: His own recordings
  approximated: other recordings, with rest as the third class and one session a person
- thesis: Kołodziej
  item: Table 9.40
  shows: The projection fitted on the training part
  section: His own recordings
  approximated: other recordings, with rest as the third class and one session a person
- thesis: Kołodziej
  item: Tables 9.42-9.43
  shows: Forward selection and QDA on his own recordings
  section: His own recordings
  approximated: other recordings, with rest as the third class and one session a person
- thesis: Kołodziej
  item: Figs 7.35-7.37
  shows: Error of k-NN, LDA and QDA against the number of LDA components, on 32 channels
  section: How many components?
  figure: cap_components
  approximated: other recordings, with rest as the third class; his curves are not in our copy of the text
- thesis: Kołodziej
  item: Fig. 9.1
  shows: Error of k-NN against the number of LDA components, on eight channels
  section: How many components?
  figure: eight_components
  approximated: his sessions as ready-made spectra of other electrodes, and other recordings; his curve is not in our copy of the text
- thesis: Kołodziej
  item: Fig. 9.2
  shows: The classes in the two-component projection
  section: The classes on two components
  figure: plane
  approximated: his first subject's first session, but as ready-made spectra of other electrodes
