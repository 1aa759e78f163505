- section: The signal moves overnight
  question: Today C4 picks up three times the amplitude that it did yesterday. Why does recentring repair this without any labels?
  right:
    answer: The gain is in every trial and in the day's mean alike, so it cancels when one is measured against the other.
    why: What all of a day's trials share is removed, and what differs between them, the class, is left.
  wrong:
    - answer: Each trial is divided by its own power at each electrode, so that any gain cancels within the trial.
      why: That would remove the difference between the classes too. The divisor is the mean of the day.
    - answer: Yesterday's mean is stored with the decoder, and today's trials are measured against that fixed centre.
      why: Yesterday's mean knows nothing of today's gain. The centre must come from today's trials.
- section: Left or right, with no labels
  question: After recentring, a trial has less mu power than usual at C3, and the usual amount at C4. What does the untrained rule answer?
  right:
    answer: Right, because imagery weakens the rhythm, and C3 lies over the area of the right hand.
    why: C3 is on the left of the head, and each hemisphere serves the opposite hand.
  wrong:
    - answer: Left, because C4 is now the stronger, and a stronger rhythm marks the hemisphere at work.
      why: Mu is an idling rhythm. It weakens over the area that is at work.
    - answer: Left, because imagery weakens the rhythm, and C3 lies on the left side of the head.
      why: The left hemisphere serves the right hand.
    - answer: Nothing yet, because it needs one labelled trial to learn which sign means which hand.
      why: The sign comes from physiology. That is the prior, and it needs no label.
- section: Adapting safely
  question: A user begins the day with fifty left trials in a row, and gives no labels. What happens to a decoder that recentres on a running mean?
  right:
    answer: Left comes to look usual, so further left trials land near the boundary and many are missed.
    why: Without labels, a long run of one class cannot be told from drift, and the centre moves onto that class.
  wrong:
    - answer: It learns left very well, so it answers left more and more, even on trials of the right hand.
      why: The mean is subtracted, so the bias goes the other way. Nothing is learnt about the class.
    - answer: Nothing changes, because the running mean never uses labels and so cannot depend on the class.
      why: It uses no labels, but it is a mean of the signal, and the signal depends on the class.
- section: How long does a decision take?
  question: A decoder has a window of 2 s and a hop of 0.25 s, and computes for 3 ms. Which change cuts its latency most?
  right:
    answer: Halving the window, at some cost in accuracy.
    why: About half the window counts towards latency, so this saves half a second.
  wrong:
    - answer: Making the hop ten times shorter, at some cost in computing.
      why: Only half a hop counts, so this saves about a tenth of a second. The window still has to fill.
    - answer: Using a computer that is a hundred times faster.
      why: That saves under 3 ms, of a delay of more than a second.
- section: What happens at rest?
  question: A left-or-right decoder is 95 per cent accurate on cued trials, and has no threshold. How many of its decisions move the device while the user rests?
  right:
    answer: All of them, since it must name one of its two classes for every window.
    why: Accuracy on cue says nothing about rest. It takes a threshold or a rest class to keep still.
  wrong:
    - answer: About 5 per cent, since that is the share of windows that it gets wrong.
      why: That error rate is for choosing between two hands. At rest both answers are wrong.
    - answer: About half, since with no imagery in the signal it falls to chance level.
      why: It may say left half of the time and right the other half, but each of those is a command.
- section: An idle state
  question: A user's imagery barely moves the decoder's scores from their level at rest. You set the idle state to allow fewer false alarms. What happens to the commands that they mean?
  right:
    answer: More are missed, and the others come later.
    why: The evidence must climb to a higher threshold. An idle state bounds false alarms, but cannot make a weak signal strong.
  wrong:
    - answer: More are caught, because the sum now has longer to average the noise away.
      why: The sum gathers and drains just as before. Only the threshold has risen, so fewer intentions reach it.
    - answer: Nothing, because the threshold is set on rest and applies only at rest.
      why: It is set on rest, but the decoder never knows when the user is resting. Every command must pass it.
- section: Does it work for new people?
  question: You tried 70 variants of a decoder on 16 people, always on held-out runs, and the best averages 75 per cent. What should you tell a new user to expect?
  right:
    answer: Probably less, until the finished decoder has been scored on other people.
    why: The best of many variants owes part of its lead to these people's luck, which a newcomer does not share.
  wrong:
    - answer: About 75 per cent, since no test run was ever used for training.
      why: The test runs trained no decoder, but they chose among the decoders.
    - answer: About 75 per cent, once the winner has been rerun with new folds.
      why: New folds of the same recordings hold the same luck. It takes new people.
