from recording_files import as_mne, assert_true, eeglab


def test_fif_that_starts_late(tmp_path):
    as_mne().save(tmp_path / "a_raw.fif.gz", verbose="error")
    assert_true(tmp_path / "a_raw.fif.gz")


def test_eeglab_in_one_file_or_two_even_renamed(tmp_path):
    assert_true(eeglab(tmp_path))
    assert_true(tmp_path / "whole.set")
    (tmp_path / "a.fdt").rename(tmp_path / "b.fdt")
    assert_true((tmp_path / "a.set").rename(tmp_path / "b.set"))
