"""A fitted decoder with all that is needed to use it, and its file.

The file is JSON: numbers and names, no code and no library's objects. docs/decoder.md lists its keys.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import Field, ValidationError

from bcibook.decoders.few_electrode import FewElectrodeDecoder
from bcibook.decoders.fitted import MODELS, Decoder, FileSection, Inputs, Method
from bcibook.decoders.p300_detector import P300Detector
from bcibook.errors import RecordingError
from bcibook.methods.live.hand_rule import HANDS
from bcibook.paths import write_text
from bcibook.recordings.leak_checks import TOO_GOOD

FORMAT, VERSION = "bcibook-decoder", 2
_MOST_BYTES, _LONGEST_WINDOW = 10**9, 600
Base64 = Annotated[str, Field(pattern=r"^([A-Za-z0-9+/]{4})*([A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?$")]


class Score(FileSection):
    """Balanced accuracy (the mean of the classes' hit rates), its 95 % interval, and each class's trial count."""

    accuracy: float
    low: float
    high: float
    chance: float
    trials: dict[str, int]

    @property
    def beats_chance(self) -> bool:
        """Whether the whole interval lies above chance."""
        return self.low > self.chance

    def __str__(self) -> str:
        return f"{self.accuracy:.0%} (95% interval {self.low:.0%} to {self.high:.0%}; chance is {self.chance:.0%})"


class RunSignature(NamedTuple):
    """What identifies a run: an exact ``fingerprint``, and an approximate ``sketch`` of the electrodes in use."""

    fingerprint: str
    sketch: str


class ReadOptions(FileSection):
    """How the training files were read, and their endings; new files of that kind are read the same way."""

    sfreq: float | None = None
    unit: str | None = None
    channels: list[str] | dict[str, str] | None = None
    part: list[str] | None = None
    endings: list[str] = Field(default_factory=list)


class DecoderInfo(Inputs):
    """What the file says of a decoder besides its model. One that was never tested has no ``leak_free`` score."""

    method: Method
    reading: ReadOptions = ReadOptions()
    trained_on: list[str] = Field(default_factory=list)
    sketches: list[Base64] = Field(default_factory=list)
    leak_free: Score | None = None
    protocol: str = ""
    adapts: bool = False
    notes: list[str] = Field(default_factory=list)


@dataclass(frozen=True)
class SavedDecoder(Decoder):
    """A decoder that also knows how its files were read, and how well it scored leak-free."""

    about: DecoderInfo

    @property
    def cautions(self) -> list[str]:
        """The warnings to show before the decoder is used."""
        failed = self.about.leak_free and not self.about.leak_free.beats_chance
        doubts = [f"When this decoder was fitted: {note}" for note in self.about.notes if TOO_GOOD in note]
        return ["This decoder was no better than chance when it was fitted."] if failed else doubts

    def adapted(self, score: Score | None, learnt_from: Sequence[RunSignature] = ()) -> "SavedDecoder":
        """The decoder to save after adapting.

        If it had no score, it takes ``score``, from the trials that it adapted to.
        """
        update: dict[str, Any] = {
            "adapts": True,
            "trained_on": [*self.about.trained_on, *(run.fingerprint for run in learnt_from)],
            "sketches": [*self.about.sketches, *(run.sketch for run in learnt_from)],
        }
        if not self.about.leak_free and score and len(score.trials) == len(self.classes):
            update |= {"leak_free": score, "protocol": "on trials predicted before it adapted to them"}
        return SavedDecoder(self.about.model_copy(update=update), self.model)

    def save(self, path: Path) -> None:
        """Write the JSON file that ``load_decoder`` opens."""
        state = self.model.to_state()
        # Write the lowest format version that can hold it, so that earlier releases open every file that they can use.
        version = max(state.get("format", 1), state.get("version", 1), 2 if self.about.adapts else 1)
        content = {"format": FORMAT, "version": version, **self.about.model_dump(), "model": state}
        lines = (
            f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in content.items()
        )
        write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def untrained(
    sfreq: float,
    ch_names: Sequence[str],
    events: dict[str, list[str]],
    duration: float,
    n_electrodes: int = 8,
) -> SavedDecoder:
    """The left/right prior alone, for trials of ``duration`` seconds. By default a class is cued by its name."""
    if not 1 <= duration <= _LONGEST_WINDOW:
        raise RecordingError(
            f"A trial lasts from 1 to {_LONGEST_WINDOW} s, not {duration:g}. Change --duration."
        )
    try:
        model = FewElectrodeDecoder.pretrained(sfreq, list(ch_names), n_electrodes)
    except ValueError as error:
        raise RecordingError(f"{error} Check --channels and the rate.") from None
    about = DecoderInfo(
        task="imagery",
        sfreq=sfreq,
        electrodes=model.electrodes_,
        window=(0, duration),
        events={hand: events.get(hand, [hand]) for hand in HANDS},
        method="book",
        adapts=True,
    )
    return SavedDecoder(about, model)


def load_decoder(path: Path) -> SavedDecoder:
    """Open a file that this or an earlier release saved, or raise ``RecordingError``."""
    content = _read(path)
    if content.get("version") not in range(1, VERSION + 1):
        raise RecordingError(
            f"{path.name} has format version {content.get('version')!r}, and this release reads up to {VERSION}. "
            "Upgrade bcibook, or fit the decoder again."
        )
    try:
        usual = "p300" if content.get("task") == "oddball" else "book"
        about = DecoderInfo.model_validate({"method": usual} | content)
        decoder = SavedDecoder(about, MODELS[about.method].from_state(content.get("model", {})))
        _require_agreement(decoder)
    except ValidationError as error:
        problem = error.errors()[0]
        cause = f"{'.'.join(map(str, problem['loc']))}: {problem['msg']}"
        raise RecordingError(f"{path.name} is damaged ({cause}). Fit the decoder again.") from None
    except ValueError as error:
        raise RecordingError(f"{path.name} is damaged. {error}") from None
    return decoder


def _read(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes()) if path.stat().st_size < _MOST_BYTES else None
    except OSError as error:
        raise RecordingError(f"The decoder {path} cannot be opened: {error.strerror}.") from None
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise RecordingError(
            f"{path.name} is not a decoder, or is cut short. Give the file that bcibook fit saved."
        )
    return content


def _require_agreement(decoder: SavedDecoder) -> None:
    about, model = decoder.about, decoder.model
    seconds = about.window[1] - about.window[0]
    if isinstance(model, P300Detector):
        shape = len(about.electrodes), round(seconds * about.sfreq)
        fits = about.task == "oddball" and model.epoch_shape_ == shape
    else:
        fits = (
            about.task == "imagery"
            and about.electrodes == model.electrodes_
            and 1 <= seconds <= _LONGEST_WINDOW
        )
    if not fits or model.sfreq != about.sfreq:
        raise ValueError("Its electrodes, rate or window do not fit its model. Fit the decoder again.")
