- {thesis: Kołodziej, item: Table 9.11, shows: "Four feature families under forward selection and QDA", section: "Kołodziej's four families", figure: searched_families,
   approximated: "other recordings and classes"}
- {thesis: Kołodziej, item: Fig. 6.5, shows: Mean spectra of the classes, section: Spectra and tapers, figure: spectra,
   approximated: "other recordings"}
- {thesis: Sonkin, item: "Figs. 6, 7", shows: The two printed formulas, section: "Sonkin's printed formulas", figure: printed_models, regenerated: true}
- {thesis: Sonkin, item: "Figs. 6, 7 (method)", shows: An epoch and its evolved formula, section: A formula for an epoch, figure: formula_fit,
   approximated: "another epoch, and our parameters for the search"}
- {thesis: Sonkin, item: "Figs. 8, 9", shows: An eight-sine fit and its terms, section: A sum of sines, figure: sine_fit,
   approximated: "another epoch"}
