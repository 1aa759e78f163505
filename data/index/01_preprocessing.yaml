- {thesis: "Kołodziej", item: "Figures 5.2, 5.3", shows: "The Butterworth low-pass of order 81", section: "Filters", figure: "gains",
   approximated: "the gain curve only, beside gentler filters"}
- {thesis: "Kołodziej", item: "Table 9.6", shows: "Spatial filters with 10-NN at a hop of 62.5 ms (not on the quick budget)", section: "Kołodziej's transforms", figure: "kolodziej_variance",
   approximated: "other recordings, with rest as the third class"}
- {thesis: "Kołodziej", item: "Tables 9.7, 9.9", shows: "Spatial filters with 10-NN and LDA at a hop of 0.5 s", section: "Kołodziej's transforms", figure: "kolodziej_variance",
   approximated: "other recordings, with rest as the third class"}
- {thesis: "Kołodziej", item: "Tables 9.22-9.27", shows: "ICA and CSP24 before ranked spectral and wavelet features", section: "Kołodziej's transforms", figure: "kolodziej_ranked",
   approximated: "other recordings, and means over people and the two classifiers in the place of each session"}
- {thesis: "Sonkin", item: "Figure 29", shows: "WAR, ICA and CSD, each by its two best outputs", section: "Sonkin's bands and transforms", figure: "sonkin",
   approximated: "other recordings and classes, and our weights for WAR"}
- {thesis: "Sonkin", item: "Figure 30", shows: "WAR against CSD with five classes", not_regenerated: "No recording here has five movements of one hand. The comparison is made with the study's own classes, as for Figure 29."}
- {thesis: "Kołodziej", item: "Tables 9.12, 9.13", shows: "Forward selection and QDA after ICA and CSP24", not_regenerated: "No claim rests on them. The same transforms are compared with variance and with ranked features in chapter 1, and forward selection without them is Table 9.11."}
