- section: A response out of the noise
  question: The average of 10 target epochs still holds 6 µV of background. About how many epochs would bring that down to 2 µV?
  right:
    answer: 90, because the background falls with the square root of the count.
    why: A third of the noise takes three squared, or nine, times as many epochs.
  wrong:
    - answer: 30, because the background falls in proportion to the count.
      why: The background cancels only partly. Three times the epochs would leave about 3.5 µV.
    - answer: Still 10, provided that each epoch's baseline is subtracted first.
      why: Baseline correction removes each epoch's starting level, and not the wandering that follows it.
    - answer: No number would, because the response shrinks along with the background.
      why: The response is locked to the flash, so it is much the same in every epoch and survives the average.

- section: Scoring one flash
  question: LDA gives a large weight to an electrode at which targets and non-targets have the same average. What is the likely reason?
  right:
    answer: It shares background with electrodes that do respond, so it can cancel their noise.
    why: The weights depend on the covariance of the noise as well as on the difference wave.
  wrong:
    - answer: The P300 must arise under that electrode, since weights show where a response is.
      why: A weight shows what helps the score. To see where the response is, look at the difference wave.
    - answer: There is too much shrinkage, which spreads the weight evenly over the electrodes.
      why: With complete shrinkage the weights follow the difference wave, so this electrode would get none.
    - answer: Targets vary more there than non-targets do, and LDA picks up that extra power.
      why: A weighted sum of samples responds to a difference of means. It does not measure power.

- section: Scoring one flash
  question: One flash in nine is a target. A detector labels 89 % of flashes correctly and has an AUC of 0.5. How well will its scores spell?
  right:
    answer: At chance, however many sweeps are used.
    why: Targets score no higher than non-targets. Calling every flash a non-target already earns 89 %.
  wrong:
    - answer: Well, since nearly nine flashes in ten are judged correctly.
      why: Eight flashes in nine are non-targets, so that accuracy needs no knowledge of the EEG.
    - answer: Badly from one sweep, but well once many sweeps are added up.
      why: Adding builds on a small lead of the targets. An AUC of 0.5 says that there is no lead to build on.
    - answer: About half of the symbols will be right, as the AUC says.
      why: The AUC compares one target with one non-target, and 0.5 is what guessing gives.

- section: From flashes to a symbol
  question: A row and column speller types a wrong letter. Which letter is it most likely to be?
  right:
    answer: One in the same row or the same column as the wanted letter.
    why: Such a letter is lit by half of the target flashes, so its total starts well above those of the rest.
  wrong:
    - answer: One that touches the wanted letter at a corner, on the diagonal.
      why: A diagonal neighbour is never lit together with the wanted letter, so it collects no target's score.
    - answer: One in whichever row and column happened to be flashed last.
      why: A total weighs every flash alike, whenever it came.
    - answer: Any other letter equally, since mistakes come from random noise.
      why: The noise is random, but the totals are not level. Some letters share flashes with the wanted one.

- section: Flashing only until it is sure
  question: A speller stops when a symbol is 95 % probable, with sweeps to spare, yet gets only 80 % right. What could explain it?
  right:
    answer: The same error recurs in every sweep, and each repeat is counted as fresh evidence.
    why: Adding scores supposes that the flashes err independently. If they do not, the probability is too high.
  wrong:
    - answer: The 95 % applies to each single flash, and errors mount up over a whole sweep.
      why: The probability is that of a symbol, given all the flashes so far.
    - answer: The detector's scores are too small, so the softmax understates its certainty.
      why: That would make the speller flash for longer, and be right more often than it promised.
    - answer: Nothing is amiss, for a rule that stops early cannot be as accurate as it claims.
      why: If the scores are true log likelihood ratios, the rule is right at least as often as it claims.

- section: Typing nothing
  question: A speller types only when one key's flashes outrank the rest by more than chance allows. What could make it type too often for a resting user?
  right:
    answer: The user's eyes rest on one key, so its flashes draw a larger response.
    why: The threshold supposes that every ranking is equally likely. A key that is looked at keeps ranking high.
  wrong:
    - answer: The detector's scores are all higher today than they were in the calibration.
      why: That could pass a fixed threshold on the scores, but it leaves their ranks as they were.
    - answer: A blink now and then gives some flash a score many times larger than any other.
      why: However large, that score is only the top rank, and it falls on each key equally often.
    - answer: The calibration was poor, so the detector's scores are little better than noise.
      why: Noise is what the threshold was set on. A poor detector misses commands, and adds no false ones.
