"""A few seeds of tests/fuzzing.py for every layout."""

import re
import subprocess
import sys
import zlib

import numpy as np
import pytest
from building import ROOT

from bcibook import RecordingError
from bcibook.recordings.read import examine


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the caps on memory and time need Linux")
def test_a_damaged_file_is_read_or_refused():
    command = [sys.executable, "-W", "ignore", ROOT / "tests" / "fuzzing.py", "--cases", "8"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    read, refused, _ = map(int, re.findall(r"\d+", done.stdout))
    assert min(read, refused) > 50, "the damage is too slight or too heavy to test much"


@pytest.mark.skipif(sys.platform != "linux", reason="the caps on memory and time need Linux")
def test_a_stamp_that_leaps_beyond_all_bounds_is_refused(tmp_path):
    from fuzzing import LAYOUTS, damage

    path = LAYOUTS["xdf_from_a_unicorn"](tmp_path)[0]
    damage({path: path.read_bytes()}, np.random.default_rng([zlib.crc32(b"xdf_from_a_unicorn"), 7036]))
    with pytest.raises(RecordingError, match="timestamps"):
        examine(path)
