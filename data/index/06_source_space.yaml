- thesis: Jagodzińska-Szymańska
  item: Figures 5-7, 9
  shows: The spherical head, the numbered regions and their three groups
  section: "Comparing regions: the t matrix"
  figure: head_model
  regenerated: true
- thesis: Jagodzińska-Szymańska
  item: Figure 8
  shows: The t matrix of one trial
  section: "Comparing regions: the t matrix"
  figure: t_matrix
  approximated: a simulated trial, with our inverse
- thesis: Jagodzińska-Szymańska
  item: The program's tree drawing
  shows: The four bipartite spanning trees of one trial
  section: Spanning trees
  figure: forests
  approximated: a simulated trial, with our inverse
- thesis: Jagodzińska-Szymańska
  item: Section 4.3
  shows: Accuracy on the two hands of IDIAP's data
  section: The IDIAP competition data
  figure: idiap
  approximated: her data, but our frequency and window
- thesis: Jagodzińska-Szymańska
  item: Table 17
  shows: The competition's ranking, of which we set the first and fifth places beside the method
  section: The IDIAP competition data
  approximated: two of its rows, quoted and not recomputed
