"""Simulated motor imagery with its ground truth.

Three patches of motor cortex (under C3, C4 and Cz) each carry a mu and a beta rhythm. Imagery weakens the
rhythms of the patch that serves the limb and, less, of its twin; beta rebounds afterwards; and a slow negative
potential builds up. Occipital alpha, 1/f background, blinks, muscle, mains, drift and sensor noise hide this.
"""

from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, ClassVar, Literal

import mne
import numpy as np
from pydantic import Field, field_validator
from scipy import ndimage

from bcibook.datasets.simulated import head
from bcibook.datasets.source import Source
from bcibook.recordings.imagery import REST, ImageryRecording
from bcibook.recordings.montage import CAP_32, CAP_64, TEN_TWENTY, make_info, positions, standard_name

_CAPS = {19: TEN_TWENTY, 32: CAP_32, 64: CAP_64}
_PATCHES = ["C3", "C4", "Cz"]
_ALPHA = ["O1", "O2"]
_CLASSES = {"left_right": ("left", "right"), "fists_feet": ("fists", "feet")}
# How strongly each kind of imagery engages the patches under C3, C4 and Cz.
_ENGAGES = {"left": (0.3, 1, 0), "right": (1, 0.3, 0), "fists": (0.7, 0.7, 0), "feet": (0.1, 0.1, 0.9)}
_IMAGERY = _PAUSE = 4.0


class SimulatedImagery(Source):
    """Simulated people who imagine movements.

    Subjects are named sim1, sim2 and so on, or from the number ``first``.
    ``effect`` scales all that imagery changes; 0 gives null data.
    Each of the ``sessions`` has ``runs`` runs, and ``drift`` scales how far a later day departs from the first.
    With ``gaze`` the cue for a hand appears on that side of the screen, and a look at it puts about that many
    microvolts between F7 and F8. The alpha rhythm on the opposite side dips as the cue is seen.
    """

    source: Literal["simulated"] = "simulated"
    subjects: int = Field(default=4, ge=1, le=1000, strict=True)
    first: int = Field(default=1, ge=1, le=100_000, strict=True)
    channels: Literal[19, 32, 64] | Annotated[list[str], Field(min_length=1)] = 32
    tasks: list[Literal["left_right", "fists_feet"]] = Field(default=["left_right"], min_length=1)
    runs: int = Field(default=3, ge=1, le=100)
    sessions: int = Field(default=1, ge=1, le=100)
    drift: float = Field(default=1.0, ge=0, le=4)
    trials_per_run: int = Field(default=16, ge=4, le=1000, multiple_of=2)
    sfreq: float = Field(default=160.0, ge=125, le=2000)
    effect: float = Field(default=1.0, ge=0, le=2)
    gaze: float = Field(default=0.0, ge=0, le=500)
    seed: int = Field(default=0, ge=0)

    simulated: ClassVar[bool] = True
    credit: ClassVar[str] = "simulated motor imagery"

    @field_validator("channels", mode="before")
    @classmethod
    def _known_channels(cls, channels: object) -> object:
        if isinstance(channels, int) and channels in _CAPS:
            return channels
        if not isinstance(channels, list) or not channels:
            raise ValueError("give 19, 32 or 64, or a list of names such as [C3, Cz, C4]")
        names = [standard_name(str(name)) for name in channels]
        if None in names:
            raise ValueError(f"{channels[names.index(None)]!r} is no 10-05 site; use names such as C3 or FCz")
        return list(dict.fromkeys(names))

    def subject_ids(self) -> list[str]:
        return [f"sim{number}" for number in range(self.first, self.first + self.subjects)]

    def load(self, subject: str = "sim1") -> ImageryRecording:
        self.require(subject)
        person = _draw_person(self, int(subject.removeprefix("sim")))
        classes: dict[str, tuple[str, ...]] = {task: _CLASSES[task] for task in self.tasks}
        days = np.repeat(range(self.sessions), self.runs).tolist()
        return ImageryRecording(classes, partial(_record, person), _IMAGERY, 50.0, person, days)


@dataclass(frozen=True)
class Person:
    """The ground truth of one simulated subject, found at ``recording.truth``."""

    number: int
    mu: float
    """Peak of the mu rhythm in hertz; ``beta`` and ``alpha`` are the other rhythms' peaks."""
    beta: float
    alpha: float
    desynchronisation: float
    """The share of mu amplitude that full engagement removes."""
    blink_rate: float
    slope: float
    ch_names: list[str] = field(repr=False)
    patterns: dict[str, np.ndarray] = field(repr=False)
    """Each source's weight on every channel, by the site it lies under: C3, C4, Cz (motor), O1, O2 (alpha)."""
    background_patterns: np.ndarray = field(repr=False)
    simulator: SimulatedImagery = field(repr=False)

    def electrodes(self, task: str = "left_right") -> list[str]:
        """For each patch that tells the task's classes apart, the channel on which it is strongest."""
        first, second = (np.array(_ENGAGES[name]) for name in _CLASSES[task])
        telling = [patch for patch, gap in zip(_PATCHES, first - second, strict=True) if gap]
        return list(dict.fromkeys(self.ch_names[np.abs(self.patterns[patch]).argmax()] for patch in telling))

    def cues(self, task: str = "left_right", run: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """The onsets in seconds and the classes of one run's trials."""
        n = self.simulator.trials_per_run
        labels = self._rng(task, run, 0).permutation(np.repeat(_CLASSES[task], n // 2))
        return _PAUSE + np.arange(n) * (_PAUSE + _IMAGERY), labels

    def sources(self, task: str = "left_right", run: int = 0) -> dict[str, np.ndarray]:
        """The time course in µV of each source in ``patterns``."""
        rng, sfreq, n = self._rng(task, run, 1), self.simulator.sfreq, self._n_samples
        during, after = np.zeros((2, len(_PATCHES), n))
        for onset, label in zip(*self.cues(task, run), strict=True):
            # People react late, try harder on some trials than others, and now and then do nothing.
            effort = rng.uniform(0.6, 1.2) * (rng.random() > 0.08) * np.array(_ENGAGES[label])[:, None]
            start, stop = round((onset + rng.uniform(0.3, 0.6)) * sfreq), round((onset + _IMAGERY) * sfreq)
            during[:, start:stop] = effort
            after[:, stop + round(0.4 * sfreq) : stop + round(1.6 * sfreq)] = effort
        during, after = ndimage.uniform_filter1d(
            self.simulator.effect * np.array([during, after]), int(sfreq / 2)
        )
        drop = np.minimum(self.desynchronisation * during, 0.95)

        def wave(centre: float, width: float) -> np.ndarray:
            arousal = np.exp(0.15 * head.rhythm(rng, n, sfreq, 0, 0.05))
            return arousal * head.rhythm(rng, n, sfreq, centre, width)

        looks = self._looks(task, run)
        motor = {
            patch: 7.0 * (1 - drop[k]) * wave(self.mu, 0.9)
            + 3.0 * (1 - 0.7 * drop[k] + 0.5 * after[k]) * wave(self.beta, 2.0)
            - 2.0 * during[k]
            for k, patch in enumerate(_PATCHES)
        }
        sources = motor | {
            site: 8.0 * (1 - 0.7 * np.clip(side * looks, 0, 1)) * wave(self.alpha, 0.7)
            for site, side in zip(_ALPHA, (-1, 1), strict=True)
        }
        levels = self._today(run, 0, len(sources), 0.2)
        return {site: level * x for (site, x), level in zip(sources.items(), levels, strict=True)}

    def parts(self, task: str = "left_right", run: int = 0) -> dict[str, np.ndarray]:
        """What one run is the sum of, each (channels, samples) in µV."""
        rng, sfreq, n, names = self._rng(task, run, 2), self.simulator.sfreq, self._n_samples, self.ch_names
        sources = self.sources(task, run)

        # The cap sits differently each time, so each electrode's gain on the brain's signal varies a little.
        contact = self._today(run, 1, len(names), 0.15)[:, None]

        def on_scalp(sites: list[str]) -> np.ndarray:
            patterns = contact * np.array([self.patterns[site] for site in sites]).T
            return patterns @ [sources[site] for site in sites]

        return {
            "motor": on_scalp(_PATCHES),
            "alpha": on_scalp(_ALPHA),
            "background": 14 * contact * head.background(rng, self.background_patterns, n, sfreq, self.slope),
            "blinks": head.blinks(rng, names, n, sfreq, self.blink_rate),
            "muscle": head.muscle(rng, names, n, sfreq, 0.04),
            "mains": head.mains(rng, len(names), n, sfreq, 50.0),
            "drift": head.drift(rng, len(names), n, sfreq),
            "sensor": 1.5 * rng.standard_normal((len(names), n)),
        } | (
            {"gaze": head.gaze_artifact(names, gaze * self._looks(task, run))}
            if (gaze := self.simulator.gaze)
            else {}
        )

    def _looks(self, task: str, run: int) -> np.ndarray:
        """The direction of gaze, from about 1 (cue on the left) to about -1. The eyes ignore one cue in five."""
        rng, sfreq, course = self._rng(task, run, 3), self.simulator.sfreq, np.zeros(self._n_samples)
        for onset, label in zip(*self.cues(task, run), strict=True):
            side = {"left": 1, "right": -1}.get(label, 0) * bool(self.simulator.gaze) * (rng.random() > 0.2)
            start, stop = (round((onset + rng.uniform(*span)) * sfreq) for span in ((0.18, 0.3), (0.6, 1.3)))
            course[start:stop] = side * rng.uniform(0.6, 1.4)
        return ndimage.uniform_filter1d(course, round(0.05 * sfreq))

    @property
    def _n_samples(self) -> int:
        return round((self.simulator.trials_per_run * (_PAUSE + _IMAGERY) + _PAUSE) * self.simulator.sfreq)

    def _today(self, run: int, stream: int, count: int, spread: float) -> np.ndarray:
        """Random factors for day-to-day drift: constant within a session, and 1 in the first."""
        day = run // self.simulator.runs
        rng = np.random.default_rng([self.simulator.seed, self.number, 0, day, stream])
        return np.exp(bool(day) * self.simulator.drift * rng.normal(0, spread, count))

    def _rng(self, task: str, run: int, stream: int) -> np.random.Generator:
        return np.random.default_rng(
            [self.simulator.seed, self.number, 1 + list(_CLASSES).index(task), run, stream]
        )


def _draw_person(simulator: SimulatedImagery, number: int) -> Person:
    rng = np.random.default_rng([simulator.seed, number])
    names = _CAPS[simulator.channels] if isinstance(simulator.channels, int) else simulator.channels
    sites = _PATCHES + _ALPHA
    outward = head.unit(head.unit(positions(sites)) + rng.normal(0, 0.05, (len(sites), 3)))
    places, directions = head.background_dipoles(rng)
    # The sites are modelled too, so that a source's strength does not depend on which channels are recorded.
    modelled = list(dict.fromkeys([*names, *sites]))
    gain = head.scalp_patterns(
        modelled,
        np.r_[outward * (head.CORTEX_RADIUS - 0.005), places],
        np.r_[outward + rng.normal(0, 0.12, outward.shape), directions],
    )
    patterns = {site: gain[: len(names), k] / gain[modelled.index(site), k] for k, site in enumerate(sites)}
    # Steps of the golden ratio spread any number of subjects evenly from a weak effect to a strong one.
    skill = (0.8 + 0.618034 * (number - 1)) % 1
    return Person(
        number,
        mu=rng.uniform(9.5, 12),
        beta=rng.uniform(19, 24),
        alpha=rng.uniform(9, 10.5),
        desynchronisation=0.33 + 0.32 * skill,
        blink_rate=rng.uniform(0.1, 0.3),
        slope=rng.uniform(1.1, 1.4),
        ch_names=list(names),
        patterns=patterns,
        background_patterns=gain[: len(names), len(sites) :],
        simulator=simulator,
    )


def _record(person: Person, task: str) -> list[mne.io.BaseRaw]:
    info, runs = make_info(person.ch_names, person.simulator.sfreq), []
    for run in range(person.simulator.runs * person.simulator.sessions):
        raw = mne.io.RawArray(1e-6 * np.asarray(sum(person.parts(task, run).values())), info, verbose="error")
        onsets, labels = person.cues(task, run)
        cues = mne.Annotations(np.r_[onsets, onsets - _PAUSE], _IMAGERY, [*labels, *[REST] * len(labels)])
        runs.append(raw.set_annotations(cues))
    return runs
