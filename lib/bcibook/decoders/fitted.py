"""The kinds of decoder, how each is fitted to trials, and what a fitted one needs as input."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from bcibook.decoders.few_electrode import FewElectrodeDecoder
from bcibook.decoders.p300_detector import P300Detector
from bcibook.decoders.thesis_decoders import (
    FourierNeighbour,
    MaicaPair,
    OnlineDecoder,
    PacedCommittee,
    TreeDecoder,
)
from bcibook.electrodes import HEADSETS, KOLODZIEJ_EIGHT, MOTOR_SITES, p300_montage, placed_channels
from bcibook.errors import NotApplicableError
from bcibook.methods.live.hand_rule import HANDS
from bcibook.recordings.montage import has_position, positions
from bcibook.recordings.trials import Trials

Method = Literal["book", "knn", "maica", "committee", "tree", "p300"]
MODELS: dict[str, Any] = {
    "book": FewElectrodeDecoder,
    "knn": FourierNeighbour,
    "maica": MaicaPair,
    "committee": PacedCommittee,
    "tree": TreeDecoder,
    "p300": P300Detector,
}

_BOOK_HOP = 0.25
_ONLY_THE_BOOKS = "Only the book's imagery decoder can adapt or start from the prior. Leave that option out."


class FileSection(BaseModel):
    """A part of a decoder's file. A later release may add keys in the same version, so unknown ones are ignored."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="ignore")


class Inputs(FileSection):
    """What a decoder takes. ``window`` is the seconds of an epoch around a cue that is moved by ``delay``."""

    task: Literal["imagery", "oddball"]
    sfreq: float = Field(gt=0, lt=1e6)
    electrodes: list[str] = Field(min_length=1)
    window: tuple[float, float]
    delay: float = 0.0
    events: dict[str, list[str]]


@dataclass(frozen=True)
class Decoder:
    """A fitted ``model`` of any kind. ``about`` describes the input that it needs."""

    about: Inputs
    model: FewElectrodeDecoder | P300Detector | OnlineDecoder

    @property
    def classes(self) -> list[str]:
        """The classes, in the order of the columns of ``probabilities``."""
        return [str(name) for name in self.model.classes_]

    @property
    def span(self) -> float:
        """The seconds of signal that a decision uses when there are no cues."""
        return getattr(self.model, "span", None) or self.about.window[1] - self.about.window[0]

    @property
    def hop(self) -> float | None:
        """The seconds from one live decision to the next; None for a decoder that waits for cues."""
        return _BOOK_HOP if isinstance(self.model, FewElectrodeDecoder) else getattr(self.model, "hop", None)

    @property
    def votes(self) -> bool:
        """Whether its shares count votes, which may be unanimous, and are no probabilities."""
        return isinstance(self.model, FourierNeighbour | TreeDecoder)

    @property
    def adaptable(self) -> FewElectrodeDecoder:
        """The model, if it is of the kind that can adapt."""
        if not isinstance(self.model, FewElectrodeDecoder):
            raise NotApplicableError(_ONLY_THE_BOOKS)
        return self.model

    def frozen(self) -> "Decoder":
        """As it is now, whatever it learns later."""
        return (
            Decoder(self.about, self.model.frozen()) if isinstance(self.model, FewElectrodeDecoder) else self
        )

    def probabilities(self, epochs: np.ndarray) -> np.ndarray:
        """(epochs, classes), for unfiltered epochs in microvolts of ``about.electrodes``."""
        return self.model.predict_proba(epochs)

    def choose(self, shares: np.ndarray) -> str | None:
        """The class with the largest share. A tie is no decision."""
        return self.classes[shares.argmax()] if np.sum(shares == shares.max()) == 1 else None


def electrodes_for(method: str, names: Sequence[str], count: int = 8) -> list[str]:
    """The channels that a method is given. They are fixed without the data, so nothing can leak."""
    if method == "tree" and len(names := [name for name in names if has_position(name)]) < 3:
        raise NotApplicableError("The spanning tree needs three or more channels with 10-05 names.")
    sites = {"knn": KOLODZIEJ_EIGHT, "maica": MOTOR_SITES[:2], "tree": HEADSETS["EPOC"]}.get(method, ())
    wanted = p300_montage(names, count) if method == "p300" else placed_channels(sites, names)
    chosen = [name for name in names if name in (wanted or names)]
    if method == "maica" and len(chosen) != 2:
        raise NotApplicableError(
            "MAICA's decoder takes two channels. Choose one over each hand area with --channels."
        )
    return chosen


def fit_decoder(
    trials: Trials, method: str = "book", n_electrodes: int = 8, prior: str | None = None
) -> Decoder:
    """Fit to unfiltered trials: imagery from its cue, or flashes for "p300". A thesis keeps its montage."""
    if prior and method != "book":
        raise NotApplicableError(_ONLY_THE_BOOKS)
    if (used := electrodes_for(method, trials.ch_names, n_electrodes)) != list(trials.ch_names):
        trials = trials.pick(used)
    arguments: dict[str, tuple[Any, ...]] = {"p300": (), "book": (trials.ch_names, n_electrodes, prior)}
    if method == "tree":
        arguments[method] = (trials.ch_names, positions(trials.ch_names))
    model = MODELS[method](trials.sfreq, *arguments.get(method, (trials.ch_names,)))
    try:
        model.fit(trials.data, trials.labels, **({"groups": trials.run} if method == "book" else {}))
    except ValueError as error:
        raise NotApplicableError(f"No decoder can be fitted. {error}") from error
    about = Inputs(
        task="oddball" if method == "p300" else "imagery",
        sfreq=trials.sfreq,
        electrodes=getattr(model, "electrodes_", trials.ch_names),
        window=(float(trials.start[0]), float(trials.start[0]) + trials.duration),
        events={label: [label] for label in (HANDS if prior else trials.classes)},
    )
    return Decoder(about, model)
