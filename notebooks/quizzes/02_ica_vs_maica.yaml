- section: Electrodes hear mixtures
  question: You run ICA twice on one recording. A blink is component 3 the first time, and is component 7 and upside down the second. What does that show?
  right:
    answer: Nothing is amiss, since the channels do not fix a source's order or sign.
    why: Reordering the sources, or flipping one together with its pattern, gives exactly the same channels.
  wrong:
    - answer: One of the two runs stopped early, and more steps would make them agree.
      why: Even two perfect solutions can differ in order and sign. No number of steps removes that freedom.
    - answer: The blink was the third largest source in one run and the seventh in the other.
      why: The recording is the same in both runs, and plain ICA does not sort its components by size.
    - answer: The recording has two blink sources, one for each eye, with opposite signs.
      why: Two sources would both appear in the same run. One source appearing with either sign is normal.
- section: Whiten, then rotate
  question: Whitened channels are already uncorrelated. Why does ICA go on to rotate them?
  right:
    answer: Every rotation is uncorrelated too, so another clue must pick out the sources.
    why: Correlation cannot choose among the rotations. ICA takes the one whose components are least Gaussian.
  wrong:
    - answer: Whitening leaves a little correlation behind, which the rotation then removes.
      why: Whitening removes all correlation in the data that it was fitted to. Uncorrelated is weaker than independent.
    - answer: The rotation makes the components as Gaussian as possible, as clean sources are.
      why: It is the other way round. Mixing makes signals more Gaussian, so unmixing makes them less so.
    - answer: The rotation gathers as much variance as possible into the first component.
      why: After whitening, every direction has the same variance, so no rotation can gather any.
- section: Finding a blink
  question: Why does ICA isolate blinks more easily than it separates two brain rhythms?
  right:
    answer: Blinks are rare, large bumps and far from Gaussian, while rhythms are often close to it.
    why: The contrast measures distance from Gaussian. Between two Gaussian sources it is the same at every angle.
  wrong:
    - answer: Blinks are slower than the rhythms, and FastICA sorts its sources by their frequency.
      why: FastICA looks only at the spread of values. Shuffling the samples in time would not change its answer.
    - answer: Blinks come from the forehead, and ICA uses the electrodes' positions to find them.
      why: ICA is never given the positions. We use them afterwards, to recognise a component by its pattern.
- section: "MAICA: more rows from moving averages"
  question: Why can a smoothed copy of a channel take the place of a new electrode when the sources are pure sinusoids?
  right:
    answer: Smoothing only rescales each sinusoid, so the copy is the same sources in new proportions.
    why: That is all that ICA needs of a new row. A broader source changes shape, and then the model is only approximate.
  wrong:
    - answer: Smoothing removes the noise, so the copy shows sources that were hidden in the channel.
      why: The test has no noise. Noise in fact hurts MAICA, because unmixing nearly equal rows magnifies it.
    - answer: Smoothing delays each sinusoid, as the journey to a more distant electrode would do.
      why: Sources reach all electrodes at once, and the average runs forward and backward so as to delay nothing.
    - answer: Each window lets exactly one sinusoid through, so each copy is already one source.
      why: Each copy still holds many sinusoids. It takes ICA to pull them apart.
- section: When does MAICA help?
  question: MAICA turns one channel of EEG into twenty components. What may you conclude?
  right:
    answer: The channel has been split by twenty filters, which a fixed filter bank might match.
    why: Each component is a weighted sum of smoothed copies, and so is the channel passed through some filter.
  wrong:
    - answer: About twenty sources reach that electrode, since the search stops when none is left.
      why: On EEG the number of components follows from the rule for choosing windows. It is no count of sources.
    - answer: The components hold about as much information as twenty real electrodes would.
      why: They are all computed from one channel. Real electrodes can also tell apart sources that share a frequency.
