- {thesis: "Górski", item: "Tables 4.1.1.1, 4.1.2.1, 4.1.2.2", shows: "ICA algorithms on mixed voices, with times", section: "The algorithms on mixed voices",
   approximated: "generated voices in the place of recorded ones, JADE for CuBICA, and only the worst source of each algorithm"}
- {thesis: "Górski", item: "Table 4.2.1.1", shows: "Graz: raw channels and ICA, genetic selection", section: "Plain ICA on three channels",
   approximated: "his data, but our parameters for the search, and means over the numbers of features"}
- {thesis: "Górski", item: "Tables 4.2.2.2-4.2.2.4", shows: "Graz: correlation of components with channels", section: "Plain ICA on three channels", regenerated: true}
- {thesis: "Górski", item: "Tables 4.2.2.5, 4.2.3.1", shows: "Graz: subsets of signals and noise channels, LASSO selection", section: "Plain ICA on three channels", figure: "graz_lasso", regenerated: true}
- {thesis: "Górski", item: "Table 4.3.1", shows: "Components paired with C3 and C4, 15 sets of channels", section: "Which component is C3?", figure: "pairing",
   approximated: "other recordings, and our bands"}
- {thesis: "Górski", item: "Figures 6.1.1-6.1.3", shows: "Ten sinusoids, their mixtures and MAICA's components", section: "MAICA: more rows from moving averages", figure: "sinusoids", regenerated: true}
- {thesis: "Górski", item: "Tables 6.1.2-6.1.9", shows: "Each sinusoid's best correlation, MAICA and four rivals", section: "Four rivals", figure: "rivals",
   approximated: "his signals, but medians over random starts in the place of one run, and our windows"}
- {thesis: "Górski", item: "Figures 6.1.4-6.1.5", shows: "MAICA's components at two other sets of parameters", not_regenerated: "These waveforms are not drawn. How well each sinusoid is recovered with those parameters is with Tables 6.1.2-6.1.9."}
- {thesis: "Górski", item: "Figures 6.1.6-6.1.10", shows: "The rivals' components", section: "Four rivals", figure: "rival_waves",
   approximated: "our random start, one of his two delay embeddings, and only the component nearest to each source"}
- {thesis: "Górski", item: "Table 6.1.10", shows: "Sources recovered and time, by method", section: "Four rivals",
   approximated: "his signals, but means over random starts, and our implementations"}
- {thesis: "Górski", item: "Section 6.2, the list of windows", shows: "Eleven windows on S001R03", section: "Five channels against sixty-four", regenerated: true}
- {thesis: "Górski", item: "Figures 6.2.2-6.2.5", shows: "Five-channel MAICA against 64-channel ICA", section: "Five channels against sixty-four", figure: "artifacts",
   approximated: "his recording, but components picked by our scores and not by eye"}
- {thesis: "Górski", item: "Tables 6.3.1, 6.3.3", shows: "Windows for C3 and C4, and time a trial", section: "Two channels, with and without MAICA",
   approximated: "other recordings, cut to the length of his trials; one list of windows and a typical time, not a table"}
- {thesis: "Górski", item: "Table 6.3.2", shows: "Two-channel accuracy with and without rejection", section: "Two channels, with and without MAICA", figure: "two_channels",
   approximated: "other recordings, and no online session"}
