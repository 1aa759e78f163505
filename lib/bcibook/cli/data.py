"""Say what recordings a study needs, whose they are and on what terms, and download those that are lacking."""

import argparse
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from tqdm import tqdm

from bcibook.cli.console import command_line, printable, tell
from bcibook.datasets.catalogue import Entry
from bcibook.datasets.download.store import download
from bcibook.datasets.download.transfer import Progress
from bcibook.datasets.public import PublicSource, differs
from bcibook.datasets.source import Source
from bcibook.paths import download_folder
from bcibook.practice import usual_subject
from bcibook.study import Study, load_study
from bcibook.wording import counted, listing, shortlist

_MOST_NAMED = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "study", nargs="?", default="public", help="a shipped study's name, or a study file (default: public)"
    )
    parser.add_argument(
        "--accept-terms",
        action="store_true",
        help="also download data that are under a competition's terms, or have no stated licence",
    )


@dataclass
class _Need:
    """One data set of the study: all its files, and those of them that have a checksum and an address."""

    name: str
    source: Source
    files: list[Path]
    known: dict[Path, Entry] = field(default_factory=dict)
    typical_size: int = 0
    held_back: bool = False

    @property
    def lacking(self) -> list[Path]:
        return [path for path in self.files if not path.exists()]

    @property
    def to_download(self) -> dict[Path, Entry]:
        return {path: self.known[path] for path in self.lacking if path in self.known}

    @property
    def transfers(self) -> dict[str, int]:
        """The bytes to expect from each address."""
        return {one.url: _listed_size(one) or self.typical_size for one in self.to_download.values()}


def run(args: argparse.Namespace) -> int:
    study = load_study(args.study)
    if study.stored:
        print(
            "This study's results are stored, so it needs no recording. Its worked examples can use these.\n"
        )
    wanted = {
        name: _subjects(study, name) for name in (study.counterparts if study.stored else study.datasets)
    }
    needs = [
        _need(name, study.datasets[name], subjects, args.accept_terms) for name, subjects in wanted.items()
    ]
    for need in needs:
        _describe(need)
    different = {path: None for need in needs for path, one in need.known.items() if differs(path, one)}
    _download([need for need in needs if not need.held_back])

    _name_some("Differs", [f"{path} has the wrong checksum." for path in different])
    if different:
        tell("", "Nothing was replaced. Move or delete such a file, and run again to download the right one.")
    incomplete = [need for need in needs if need.lacking]
    held = [need.name for need in incomplete if need.held_back and need.to_download]
    for need in incomplete:
        if stuck := [path.name for path in need.lacking if not (need.held_back and path in need.known)]:
            tell("Lacking", f"{need.name}: {shortlist(stuck, 3)}. {need.source.how_to_get}")
    if held:
        named = [] if args.study == "public" else [args.study]
        tell("Held back", f"{listing(held)}. Read the terms above, and if you accept them, run:")
        tell("", command_line("data", *named, "--accept-terms"))
    if incomplete or different:
        return 1
    tell(
        "Ready", f"{counted(len({path for need in needs for path in need.files}), 'file')}; none is lacking."
    )
    return 0


def _subjects(study: Study, dataset: str) -> list[str]:
    source = study.datasets[dataset]
    featured = {usual_subject(source), *(str(one.get("subject")) for one in study.parameters.values())}
    return [subject for subject in source.subject_ids() if subject in featured or not study.stored]


def _need(name: str, source: Source, subjects: list[str], accepted: bool) -> _Need:
    files = list(dict.fromkeys(path for subject in subjects for path in source.files(subject)))
    if not isinstance(source, PublicSource):
        return _Need(name, source, files)
    known = {path: entry for subject in subjects for path, entry in source.downloads(subject).items()}
    files = list(dict.fromkeys([*files, *known]))
    return _Need(name, source, files, known, source.typical_size, source.needs_consent and not accepted)


def _describe(need: _Need) -> None:
    source, wanted = need.source, need.to_download
    tell(need.name, source.credit or ("simulated" if source.simulated else "your own recordings"))
    if isinstance(source, PublicSource):
        tell("  Terms", source.terms)
    if not need.files:
        tell(
            "  Files",
            "none" if source.simulated else "none to fetch here; the source gets its own in a build",
        )
    else:
        lacking = set(need.lacking)
        present = [path.stat().st_size for path in need.files if path not in lacking]
        tell("  Present", f"{len(present)} of {counted(len(need.files), 'file')}, {_size(sum(present))}")
    if wanted:
        kept = _size(sum(entry.size or need.typical_size for entry in wanted.values()))
        about = "" if all(entry.size for entry in wanted.values()) else "about "
        origins = listing(dict.fromkeys(_origin(entry.url) for entry in wanted.values()))
        tell("  To get", f"{counted(len(wanted), 'file')}, {about}{kept}, from {origins}")
        if any(entry.member for entry in wanted.values()):
            guess = f", estimated at {_size(need.typical_size)}," if need.typical_size else ""
            tell("", f"They come in an archive{guess} that is downloaded whole and then deleted.")
    print()


def _download(needs: list[_Need]) -> None:
    wanted = {path: entry for need in needs for path, entry in need.to_download.items()}
    if not wanted:
        return
    transfers = {url: size for need in needs for url, size in need.transfers.items()}
    total, about = sum(transfers.values()), "" if all(map(_listed_size, wanted.values())) else "about "
    tell("Download", f"{about}{_size(total)} in {counted(len(transfers), 'request')}, to {download_folder()}")
    with tqdm(total=total, desc="Downloading", unit="B", unit_scale=True, mininterval=0.5) as bar:
        errors = [str(error) for error in download(wanted, _Bar(bar))]
        if not errors:
            bar.total = bar.n  # the total may have been an estimate
    _name_some("Failed", errors)
    if errors:
        tell("", "What has arrived is kept. Run the same command again to go on.")


class _Bar(Progress):
    def __init__(self, bar: tqdm) -> None:
        self._bar = bar

    def advance(self, count: int) -> None:
        self._bar.update(count)

    def wait(self, cause: str, seconds: float) -> None:
        self._bar.write(printable(f"Trying again in {seconds:.0f} s, because {cause}."))


def _name_some(label: str, lines: Iterable[str]) -> None:
    lines = list(lines)
    for line in lines[:_MOST_NAMED]:
        tell(label, line)
    if rest := lines[_MOST_NAMED:]:
        tell(label, f"and {len(rest)} more.")


def _listed_size(entry: Entry) -> int | None:
    """The size of the download for a file. data/sources.tsv does not give it for an archive."""
    return None if entry.member else entry.size


def _origin(url: str) -> str:
    """Who hosts the file: the server's name, and on GitHub the repository."""
    parts = urlsplit(url)
    if parts.hostname in ("github.com", "raw.githubusercontent.com"):
        return "/".join(["github.com", *parts.path.split("/")[1:3]])
    return str(parts.hostname)


def _size(count: int) -> str:
    if count >= 1e9:
        return f"{count / 1e9:.1f} GB"
    return f"{count / 1e6:.0f} MB" if count >= 1e7 or not count else f"{count / 1e6:.2g} MB"
