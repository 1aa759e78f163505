- thesis: Sonkin
  item: Table 3
  shows: Committee against radial SVM, for each pair and person at the best feature window
  section: Each pair at its best window
  approximated: other recordings, with cued hands, feet and rest for paced fingers; six pairs for his ten
- thesis: Sonkin
  item: Fig. 31
  shows: Each person's accuracy against feature window and epochs summed, for the committee
  section: Window and epochs summed
  figure: sums
  approximated: other recordings, with cued hands, feet and rest for paced fingers; his curves are not in our copy of the text
- thesis: Sonkin
  item: Fig. 32
  shows: Each person's accuracy against feature window and shift, for the SVM
  section: Window and shift
  figure: shifts
  approximated: other recordings, with cued hands, feet and rest for paced fingers; his curves are not in our copy of the text
- thesis: Sonkin
  item: Fig. 33
  shows: Mean accuracy against feature window, for three classifiers
  section: One window for everyone
  figure: windows
  approximated: other recordings, with cued hands, feet and rest for paced fingers; his curves are not in our copy of the text
