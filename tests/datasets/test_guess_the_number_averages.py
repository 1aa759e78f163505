import numpy as np
import pybv
import pytest
from datasets.serving import contents

from bcibook.datasets.guess_the_number_averages import GuessTheNumberAverages
from bcibook.errors import DownloadError


@pytest.fixture
def source(tmp_path, server):
    """A mirror with one child, whose average for a digit is that many microvolts; that for 9 is wild."""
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
    server.publish(contents(folder.parent, "guess-the-number-averages/"), archive="all.zip")
    server.files |= contents(folder.parent, "mirror/")
    return GuessTheNumberAverages(url=f"{server.url}mirror/")


def test_a_site_is_downloaded_once_and_a_wild_average_is_named(source, server):
    site = source.load("School")
    assert (site.people, site.targets.tolist()) == (["Child"], [4])
    np.testing.assert_allclose(site.data[0, :, 2, 0], [1, 2, 3, 4, 5, 6, 7, 8, 0], atol=1e-3)
    server.files.clear()
    assert source.check("School") == [
        "the average of Child for the digit 9 is damaged, and counts as no response"
    ]


def test_a_file_with_a_wrong_checksum_is_named_and_not_kept(source, server, data):
    server.files["mirror/School/Child-5.avg"] = server.files["mirror/School/Child-6.avg"]
    with pytest.raises(DownloadError, match=r"Child-5\.avg: .*wrong checksum"):
        source.load("School")
    assert [path.name for path in source.files("School") if not path.exists()] == ["Child-5.avg"]


def test_the_list_has_245_people_at_14_sites_with_27_files_each(data):
    source = GuessTheNumberAverages()
    counts = [len(source.files(site)) - 1 for site in source.subject_ids()]
    assert (len(counts), sum(counts)) == (14, 245 * 27) and not any(count % 27 for count in counts)
