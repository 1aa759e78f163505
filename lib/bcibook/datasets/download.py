"""Checksummed downloads that leave a whole, verified file or none."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from pathlib import Path

import pooch
import requests

from bcibook.errors import MissingDataError


class DownloadError(MissingDataError):
    """A download failed. The workflow tries it again on its next run."""


@contextmanager
def explained(name: str, url: str, destination: Path) -> Iterator[None]:
    """Turn whatever a download raises into a ``DownloadError`` with its cause and remedy."""
    by_hand = f"or get it from {url} yourself and put it in {destination.parent.name}/ in your data folder"
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel("WARNING")
    try:
        yield
    except requests.exceptions.ChunkedEncodingError as error:
        raise DownloadError(f"The transfer of {name} broke off. Run again to retry, {by_hand}.") from error
    except requests.HTTPError as error:
        status = error.response.status_code if error.response is not None else "an error"
        raise DownloadError(
            f"The server answered {status} for {name}. Run again later, {by_hand}."
        ) from error
    except requests.RequestException as error:
        raise DownloadError(
            f"Could not reach the server for {name}. Check the network and run again, {by_hand}."
        ) from error
    except OSError as error:
        raise DownloadError(
            f"Could not store {name}: {error.strerror}. Set BCIBOOK_DATA to a folder with room to write."
        ) from error
    except ValueError as error:
        if "hash" not in str(error):
            raise
        raise DownloadError(
            f"The download of {name} has the wrong checksum and was discarded. Run again to retry, {by_hand}."
        ) from error
    finally:
        logger.setLevel(level)


@cache
def checksums(source: str) -> dict[str, str]:
    """The SHA-256 of each file of a data set, by its path there, from the list that ships with the library."""
    lines = files("bcibook.datasets").joinpath(f"{source}.sha256").read_text("utf-8").splitlines()
    return {name: digest for digest, name in map(str.split, lines)}


def download(url: str, destination: Path, sha256: str) -> None:
    """Fetch ``url`` unless ``destination`` exists; a file that is there is never replaced."""
    if not destination.exists():
        with explained(destination.name, url, destination):
            pooch.retrieve(url, f"sha256:{sha256}", fname=destination.name, path=destination.parent)
