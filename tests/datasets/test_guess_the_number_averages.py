import hashlib
from functools import partial
from http.server import SimpleHTTPRequestHandler

import numpy as np
import pybv
import pytest

from bcibook.datasets import guess_the_number_averages as module
from bcibook.datasets.download import DownloadError
from bcibook.datasets.guess_the_number_averages import GuessTheNumberAverages


@pytest.fixture
def publisher(tmp_path, data, serve, monkeypatch):
    """A loopback server with one child, whose average for a digit is that many microvolts; that for 9 is wild."""
    folder = tmp_path / "served" / "School"
    for digit in range(1, 10):
        x, stem = np.full((3, 1100), digit * 1e-6), f"Child-{digit}"
        x[0, 5] += digit == 9
        pybv.write_brainvision(
            data=x, sfreq=1000, ch_names=["Fz", "Cz", "Pz"], fname_base=stem, folder_out=folder
        )
        (folder / f"{stem}.eeg").rename(folder / f"{stem}.avg")
        header = folder / f"{stem}.vhdr"
        header.write_text(header.read_text("utf-8").replace(".eeg", ".avg"), "utf-8")
    (folder / "info.txt").write_bytes("\ufeffchild.eeg 4 9 7\r\n".encode())
    sums = {
        entry: hashlib.sha256(
            b"".join((folder / name).read_bytes() for name in module._names(entry))
        ).hexdigest()
        for entry in ("info.txt", "Child")
    }
    monkeypatch.setattr(module, "_digests", lambda: {"School": sums})
    server = serve(partial(SimpleHTTPRequestHandler, directory=folder.parent))
    return GuessTheNumberAverages(url=f"http://127.0.0.1:{server.server_port}/"), folder


def test_a_site_is_downloaded_once_and_a_wild_average_is_named(publisher):
    source, served = publisher
    site = source.load("School")
    assert (site.people, site.targets.tolist()) == (["Child"], [4])
    np.testing.assert_allclose(site.data[0, :, 2, 0], [1, 2, 3, 4, 5, 6, 7, 8, 0], atol=1e-3)
    (served / "info.txt").unlink()
    assert source.check("School") == [
        "the average of Child for the digit 9 is damaged, and counts as no response"
    ]


def test_a_wrong_checksum_keeps_none_of_that_persons_files(publisher, data):
    source, served = publisher
    (served / "Child-5.avg").write_bytes(b"something else")
    with pytest.raises(DownloadError, match="Child has the wrong checksum"):
        source.load("School")
    assert [path.name for path in data.rglob("*.*")] == ["info.txt"]


@pytest.mark.real_data
def test_the_checksums_are_those_of_the_real_files():
    source, people = GuessTheNumberAverages(), 0
    for site, entries in module._digests().items():
        folder = source.files(site)[0].parent
        for entry, digest in entries.items():
            content = b"".join((folder / name).read_bytes() for name in module._names(entry))
            assert hashlib.sha256(content).hexdigest() == digest
        people += len(entries) - 1
    assert people == 245
