"""The thesis's ten detectors on averaged responses, of which there are many more people's than of single flashes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from bcibook.datasets.guess_the_number_averages import Averages
from bcibook.errors import NotApplicableError
from bcibook.experiments.p300._detectors import all_detectors, auc, wavelet_lead, with_chance
from bcibook.experiments.p300._people import MIDLINE, DetectorInput, pool, prepare
from bcibook.experiments.registry import experiment, progress
from bcibook.recordings.oddball import NONTARGET, TARGET
from bcibook.recordings.trials import Trials

_DIGITS = np.arange(1, 10)


@experiment(None, cohorts=["averages"], quick={"n_folds": 2, "repeats": 2}, thesis={"repeats": 10})
def p300_averages(
    seed: int, sites: Mapping[str, Averages], *, n_folds: PositiveInt = 14, repeats: PositiveInt = 5
) -> pd.DataFrame:
    """Each detector's guess at each person's digit, the one whose average it scores highest. Sites are held out."""
    held = {name: (site, _epochs(site)) for name, site in sites.items()}
    if len(held) < 2 or n_folds < 2:
        raise NotApplicableError("it holds sites out, and so needs two sites and two folds")
    rows = []
    for fold, tested in enumerate(progress(np.array_split(list(held), min(n_folds, len(held))), "sites")):
        train = pool([epochs for name, (_, epochs) in held.items() if name not in tested])
        for detector in all_detectors(train, seed + 1000 * fold, repeats):
            for site, epochs in (held[name] for name in tested):
                by_person = detector.score(epochs).reshape(-1, len(_DIGITS))
                for person, target, own in zip(site.people, site.targets, by_person, strict=True):
                    guess = {"target": target, "chosen": own.argmax() + 1, "auc": auc(target == _DIGITS, own)}
                    rows.append({"subject": person} | detector.columns | guess)
    table = pd.DataFrame(rows).assign(correct=lambda t: (t["chosen"] == t["target"]).astype(int), selection=0)
    return with_chance(table).assign(wavelet_lead=wavelet_lead)


def _epochs(site: Averages) -> DetectorInput:
    """A site's averages as epochs from -0.1 to 0.8 s, nine a person."""
    x = site.data.reshape(-1, *site.data.shape[2:])[..., : round(0.9 * site.sfreq)]
    labels = np.where((site.targets[:, None] == _DIGITS).ravel(), TARGET, NONTARGET)
    rows = np.arange(len(x))
    return prepare(Trials(x, labels, rows * 0, rows, np.full(len(x), site.tmin), site.sfreq, MIDLINE))
