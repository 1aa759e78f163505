- section: Linear discriminant analysis
  question: >-
    An electrode carries no information about the class, but picks up the same noise as a useful neighbour. What weight
    does LDA give it?
  right:
    answer: A sizeable one, opposite in sign to the neighbour's.
    why: Subtracting it cancels the shared noise. The inverse covariance in the weights finds that subtraction.
  wrong:
    - answer: Zero, because its two class means are the same.
      why: That is what the nearer-mean rule does. LDA also uses the covariance, which links it to its neighbour.
    - answer: The same as the neighbour's, because the two are correlated.
      why: Adding the two would double the shared noise and add no signal.
    - answer: A small one, in inverse proportion to its own variance.
      why: That would treat each feature alone. What matters here is the noise that the two have in common.

- section: The tangent space
  question: One trial's covariance happens to equal the mean covariance of the training trials. What are its features?
  right:
    answer: All zero, on the diagonal and off it.
    why: Whitening by the mean turns it into the identity, whose eigenvalues are all one, and the logarithm of one is zero.
  wrong:
    - answer: One on the diagonal, and zero off it.
      why: That is the matrix after whitening. The matrix logarithm is still to come.
    - answer: Zero on the diagonal, and minus infinity off it.
      why: That takes the logarithm of each entry. The matrix logarithm acts on the eigenvalues.
    - answer: Each channel's log power on the diagonal, and zero off it.
      why: The features measure power relative to the mean, so the usual level of each channel has been divided out.

- section: How sure is an accuracy?
  question: In one session of 40 test trials, method A scores 75 % and method B 80 %. What may you conclude?
  right:
    answer: Both very likely beat guessing, but either could be the better.
    why: Each score is uncertain by about 13 points either way, and the gap between them is two trials.
  wrong:
    - answer: B is the better, provided that both were cross-validated without a leak.
      why: Avoiding leaks removes a bias. It does not remove the luck of a small sample.
    - answer: Nothing yet, but cutting each trial into 50 windows would settle it.
      why: Windows of a trial are near copies. The uncertainty depends on the number of independent trials.
    - answer: Neither is shown to beat guessing, since 40 trials are too few.
      why: A guesser stays within about 16 points of 50 % on 40 trials, and both scores lie beyond that.

- section: "The second leak: fitting before the split"
  question: >-
    You keep the 20 of 2,000 features that best separate the classes over all your trials, and then cross-validate LDA
    on them, holding out whole runs. Can you trust the score?
  right:
    answer: No, because the test labels helped to choose the features.
    why: Among 2,000 features some fit the test trials by luck, and the ranking finds them. Rank inside each training fold.
  wrong:
    - answer: Yes, because whole runs were held out from the classifier.
      why: They were held out from LDA, but not from the ranking, which is part of the model too.
    - answer: Yes, because 20 features are too few for LDA to overfit.
      why: The overfitting has already happened, in the choice of those 20.
    - answer: No, unless LDA's covariance is shrunk to make up for it.
      why: Shrinkage steadies the weights. It cannot take the test labels back out of the chosen features.

- section: "The third leak: the clock"
  question: >-
    A study records ten minutes of left-hand trials and then ten of right-hand ones. With trials kept whole it scores
    90 %, and with labels shuffled by trial 50 %. What does that show?
  right:
    answer: That the two blocks differ, whether through the imagery or through drift.
    why: Class and time are the same thing in this recording. Only interleaving the classes could separate them.
  wrong:
    - answer: That imagery was decoded, since shuffled labels fall to chance.
      why: Shuffling destroys the blocks as well, so a classifier that reads only the clock also falls to chance.
    - answer: That imagery was decoded, since no trial is on both sides of a split.
      why: That prevents the leak of overlapping windows. Whole trials still carry the drift of their block.
    - answer: That only drift was decoded, since imagery cannot reach 90 %.
      why: Imagery can, in some people. The trouble is that this design cannot tell which cause is at work.

- section: "The eyes: a score that no split can repair"
  question: >-
    The cue is a mark at the left or right of a screen. A network reads the unfiltered signal, and scores 80 % on new
    people and 50 % on shuffled labels. What has it shown?
  right:
    answer: That something in the signal follows the cue's side, which may be the eyes.
    why: A look at the mark follows the class in every person, so it carries over to new people as imagery would.
  wrong:
    - answer: That it decodes imagery, since new people rule out any leak.
      why: They do rule out a leak. A confound is no leak, and new people look at the mark too.
    - answer: That it decodes imagery, since shuffled labels give chance.
      why: Shuffling also parts the labels from the glances, so a decoder of glances falls to chance as well.
    - answer: That it decodes imagery, provided that it had no frontal electrodes.
      why: The wave from the eyes spreads as far as C3 and C4, where it can still be read.

- section: Test your own method
  question: >-
    On the same folds, your method beats a reference by 2 to 4 points in each of twelve people. Their accuracies range
    from 55 to 95 %, so the two methods' intervals overlap almost entirely. Is yours better?
  right:
    answer: Yes, because the differences within people all lie above zero.
    why: Subtracting within each person removes the spread between people. The interval of that difference decides.
  wrong:
    - answer: That cannot be said, because the two intervals overlap.
      why: Those intervals are wide because people differ, which affects both methods alike.
    - answer: No, because 3 points is within the margin of any one person's score.
      why: One person could not show it. Twelve who all agree can.
    - answer: Only if it also beats the reference on shuffled labels.
      why: On shuffled labels both should be at chance. A gain there would be a warning.
