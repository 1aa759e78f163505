"""Claims, and tables whose truth is known, for the tests of the verdicts."""

import numpy as np
import pandas as pd

from bcibook.evaluation.claims import Claim

GAIN = {"name": "gain", "table": "t", "of": "method == 'new'", "minus": "method == 'old'", "above": 0}


def claim(*criteria, **more):
    return Claim(id="X1", chapter="c", claim="So.", published="5", rule="So.", criteria=criteria, **more)


def study(old, new, *, people=9, trials=200, seed=0, **columns):
    """Each person's score with two methods whose true accuracies are ``old`` and ``new``."""
    scores = np.random.default_rng(seed).binomial(trials, np.tile([old, new], people)) / trials
    table = pd.DataFrame({"subject": np.repeat(range(people), 2), "method": ["old", "new"] * people})
    return table.assign(accuracy=scores, balanced=scores, chance=0.5, n_tested=trials).assign(**columns)
