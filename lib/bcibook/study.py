"""The study file: which recordings a book is built from, with what seed and budgets."""

import json
import os
import re
import zlib
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from bcibook.datasets.source import Source, StudyPath
from bcibook.electrodes import HEADSETS
from bcibook.errors import StudyError, suggest
from bcibook.paths import book_folder, work_folder
from bcibook.recordings.channel_subset import with_channels
from bcibook.recordings.montage import standard_name
from bcibook.validation import read_yaml, validate

FORMAT = 2
"""The newest format. In format 1, which is also that of a file that states none, spare inputs may be EEG."""

# Where each source is, below ``bcibook.datasets``. One is imported only when a study names it, so that an edit to
# it makes no other study's results out of date.
_IMAGERY = {
    "simulated": "simulated.imagery.SimulatedImagery",
    "files": "files.ImageryFiles",
    "graz_2b": "graz_2b.Graz2b",
    "moabb": "moabb.MoabbImagery",
}
_PHYSIONET = {"physionet": "physionet.PhysioNet"}
_ODDBALL = {
    "guess_the_number": "guess_the_number.GuessTheNumber",
    "simulated_oddball": "simulated.p300.SimulatedOddball",
    "files": "files.OddballFiles",
    "moabb": "moabb.MoabbOddball",
}

# Each kind of data that experiments ask for: what it is, and the sources that can supply it.
DATASETS: dict[str, tuple[str, dict[str, str]]] = {
    "imagery": ("cued motor imagery", _PHYSIONET | _IMAGERY | {"idiap_raw": "idiap_raw.IdiapRaw"}),
    "cohort": (
        "cohort that imagines the left and right hand",
        _PHYSIONET | {"physionet_16": "physionet_16.PhysioNet16"} | _IMAGERY,
    ),
    "caps": ("imagery from full caps on further people", _PHYSIONET | _IMAGERY),
    "sessions": ("motor imagery from several days", _IMAGERY),
    "executed": ("64-channel recording of real hand movements", _PHYSIONET),
    "graz": ("Graz competition data", {"graz": "graz.Graz"}),
    "idiap": ("IDIAP competition spectra", {"idiap": "idiap.Idiap"}),
    "oddball": ("oddball (P300) recordings", _ODDBALL),
    "averages": (
        "averaged P300 responses",
        {"guess_the_number_averages": "guess_the_number_averages.GuessTheNumberAverages"},
    ),
    "speller": (
        "P300 speller recordings",
        {"wadsworth": "wadsworth.Wadsworth", "simulated_speller": "simulated.p300.SimulatedSpeller"},
    ),
    "panel": (
        "P300 recordings from a panel of a few keys",
        {"p300_panel": "p300_panel.P300Panel", "simulated_panel": "simulated.panel.SimulatedPanel"},
    ),
    "ssvep": (
        "responses to flicker (SSVEP)",
        {"kalunga": "kalunga.Kalunga", "simulated_ssvep": "simulated.ssvep.SimulatedSsvep"},
    ),
}
_SIMULATORS = {
    name: home
    for _, homes in DATASETS.values()
    for name, home in homes.items()
    if name.startswith("simulated")
}

Budget = Literal["quick", "standard", "thesis"]


class _Heading(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    format: int = 1
    name: str = Field(pattern=r"^\w[^/\\{}:*?\"<>|\x00-\x1f]*$", max_length=100, coerce_numbers_to_str=True)
    title: str = ""
    parameters: dict[str, dict[str, Any]] = {}


class _File(_Heading):
    seed: int = Field(0, ge=0, lt=2**32, strict=True)
    budget: Budget = "standard"
    datasets: dict[str, Any] = Field(min_length=1)
    settings: dict[str, dict[str, Any]] = {}
    channels: list[str] = []

    @field_validator("channels", mode="before")
    @classmethod
    def _sites(cls, given: object) -> object:
        if isinstance(given, str):
            if sites := {name.lower(): sites for name, sites in HEADSETS.items()}.get(given.lower()):
                return list(sites)
            raise ValueError(
                f"give a list of sites, as in [C3, C4], or a headset. {suggest(given, HEADSETS)}"
            )
        if not isinstance(given, list):
            return given
        return list(dict.fromkeys(standard_name(str(name)) or str(name) for name in given))


class _StoredFile(_Heading):
    stored: StudyPath
    counterparts: dict[str, Any] = {}


class Study(_File):
    """A study file, read. ``workflow.checks`` holds ``settings`` and ``parameters`` against the book.

    With ``stored``, its tables are read from that folder and no experiment runs; the seed and the data sets are those
    that made them. ``counterparts`` are then simulated, for the worked examples whose recordings are absent.
    """

    path: Path
    datasets: dict[str, Source]
    stored: Path | None = None
    counterparts: dict[str, Source] = {}

    @property
    def simulated(self) -> bool:
        """Whether every data set is simulated."""
        return all(source.simulated for source in self.datasets.values())

    @property
    def subjects(self) -> list[str]:
        """The subjects of all the data sets."""
        return list(dict.fromkeys(one for source in self.datasets.values() for one in source.subject_ids()))

    @property
    def reference(self) -> str:
        """What a notebook calls it: a shipped study's name, or else the file's path."""
        shipped = self.path.parent == (book_folder() / "data" / "studies").resolve()
        return self.path.stem if shipped else str(self.path)

    def load(self, dataset: str, subject: str) -> Any:
        """A subject's recording, with only the study's ``channels`` if it names any."""
        return with_channels(self.datasets[dataset].load(subject), self.channels)

    def examines(self, dataset: str) -> bool:
        """Whether a data set's subjects must be test-read first. A simulated one can only lack the ``channels``."""
        return bool(self.channels) or not self.datasets[dataset].simulated

    def seed_for(self, subject: str) -> int:
        """A subject's own seed, whoever else is in the study and whichever job asks."""
        return zlib.crc32(f"{self.seed}/{subject}".encode()) % 2**30

    def why_absent(self, dataset: str) -> str:
        """Say that the study lacks a kind of data, and how to get it."""
        return (
            f"This study has no {DATASETS[dataset][0]}. The study `published` has the results on it. To compute "
            f"them, copy the public study's `{dataset}` line into yours, and run `bcibook data` for the files."
        )


def find_study(name_or_path: str | Path) -> Path:
    """The file of a study given by name (one of data/studies/) or by path."""
    folder, given = book_folder() / "data" / "studies", Path(os.path.expanduser(name_or_path))
    for path in (folder / f"{name_or_path}.yaml", given, work_folder() / given):
        if path.is_file():
            return path.resolve()
    names = sorted(path.stem for path in folder.glob("*.yaml"))
    raise StudyError(
        f"There is no study {str(name_or_path)!r}. {suggest(name_or_path, names)} Or give a study file's path."
    )


def load_study(name_or_path: str | Path) -> Study:
    """Read and validate a study, or raise ``StudyError``."""
    path = find_study(name_or_path)
    given = read_yaml(path)
    try:
        if not isinstance(given, dict):
            raise StudyError(
                "datasets: this key is required. data/studies/public.yaml is an example to follow."
            )
        if str(given.get("format", 1)) not in map(str, range(1, FORMAT + 1)):
            raise StudyError(
                f"format: this release reads formats up to {FORMAT}, not {given['format']!r}. If a later release wrote "
                "the file, upgrade bcibook."
            )
        # A heading whose lines are all commented out reads as null.
        optional = _File.model_fields | _StoredFile.model_fields
        given = {key: value for key, value in given.items() if value is not None or key not in optional}
        given, extra = {"name": path.stem} | given, dict[str, Any]()
        if "stored" in given and "channels" in given:
            raise StudyError(
                "channels: stored results cannot be limited to fewer sites. Add this key to a copy of "
                "data/studies/public.yaml, which computes them."
            )
        if "stored" in given:
            given, extra = _as_stored(validate(_StoredFile, given, "", {"folder": path.parent}))
        file = validate(_File, given, "")
        sources, inherited = {}, {"seed": file.seed, "spare_as_eeg": _spare_inputs_were_eeg(file, path)}
        for name, block in file.datasets.items():
            if name not in DATASETS:
                raise StudyError(f"datasets.{name}: unknown kind of data. {suggest(name, DATASETS)}")
            sources[name] = _source(f"datasets.{name}", DATASETS[name][1], block, inherited, path.parent)
    except StudyError as error:
        raise StudyError(f"{path.name} needs mending.\n{error}") from None
    return Study.model_validate(dict(file) | {"datasets": sources, "path": path} | extra)


def _spare_inputs_were_eeg(file: _File, path: Path) -> bool:
    """Whether the study may date from when a channel such as EXG3 was an electrode like any other.

    Two releases wrote format 1, and only the later set such channels aside. It alone knew the key ``part``, which
    it wrote into every study, if only as a comment.
    """
    return file.format == 1 and not re.search(rb"(?m)^ +(# )?part:", path.read_bytes())


def _as_stored(file: _StoredFile) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keys of the study that made the stored results, plus this study's ``stored`` and ``counterparts``."""
    try:
        provenance = json.loads((file.stored / "provenance.json").read_bytes())
        made, seed = provenance["study"], provenance["seeds"]["study"]
        keys = {"seed": seed, "budget": made["budget"], "datasets": made["datasets"]}
        keys["channels"] = made.get("channels", [])
    except (OSError, ValueError, KeyError, TypeError):
        raise StudyError(
            f"stored: {file.stored} has no readable provenance.json. Name a folder like data/published/, or restore "
            "that one from the repository."
        ) from None
    counterparts = {}
    for name, block in file.counterparts.items():
        if name not in keys["datasets"]:
            raise StudyError(f"counterparts.{name}: no such data set. {suggest(name, keys['datasets'])}")
        counterparts[name] = _source(f"counterparts.{name}", _SIMULATORS, block, {"seed": seed}, file.stored)
    heading = {key: getattr(file, key) for key in _Heading.model_fields}
    return heading | keys, {"stored": file.stored, "counterparts": counterparts}


def _source(where: str, homes: dict[str, str], block: Any, defaults: dict[str, Any], folder: Path) -> Source:
    if not isinstance(block, dict) or "source" not in block:
        raise StudyError(f"{where}.source: this key is required. Choose from: {', '.join(homes)}.")
    if (home := homes.get(str(block["source"]))) is None:
        raise StudyError(f"{where}.source: {block['source']!r} is unknown. {suggest(block['source'], homes)}")
    module, _, name = home.rpartition(".")
    kind: type[Source] = getattr(import_module(f"bcibook.datasets.{module}"), name)
    inherited = {key: value for key, value in defaults.items() if key in kind.model_fields}
    source = validate(kind, inherited | block, where, {"folder": folder})
    subjects = source.subject_ids()
    if twice := [subject for subject in subjects if subjects.count(subject) > 1]:
        raise StudyError(
            f"{where}.subjects: {twice[0]} is listed twice, and would count twice. List it once."
        )
    return source
