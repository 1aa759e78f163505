- {thesis: Speller, item: "Section 12.1.1, single characters", shows: "Two kinds of features by five classifiers", section: "The two-by-five table", figure: two_by_five,
   approximated: "the digit task in the place of the speller"}
- {thesis: Speller, item: "Section 12.1.1, words", shows: "Words spelt with and without END", section: "Spelling with no calibration", figure: transfer,
   approximated: "another speller, with no END; the share of symbols right, and no list of words"}
- {thesis: Speller, item: "Equation 12.2", shows: "The interval of 26 symbols right in 35", section: "Spelling with no calibration",
   approximated: "the same counts, with Wilson's interval in the place of the normal one"}
- {thesis: Speller, item: "Figure 9.4", shows: "The 27-symbol display", section: "Spelling a word", figure: displays,
   approximated: "our reading of its layout"}
- {thesis: Speller, item: "Figure 10.2", shows: "Feature quality by wavelet level", section: "Which features?", figure: features,
   approximated: "our measure, since the values are lost"}
- {thesis: Speller, item: "Figure 10.3", shows: "The five-level wavelet cascade", section: "Wavelets, atoms and an autoencoder", figure: cascade,
   approximated: "another epoch"}
- {thesis: Speller, item: "Figure 10.4", shows: "Gabor atoms fitted to a P300", section: "Wavelets, atoms and an autoencoder", figure: atoms,
   approximated: "another epoch"}
