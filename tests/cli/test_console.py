from pathlib import PurePosixPath, PureWindowsPath

from bcibook.cli import console


def test_a_suggested_command_is_quoted_for_the_systems_shells(monkeypatch):
    monkeypatch.setattr(console, "_WINDOWS", True)
    paths = map(PureWindowsPath, [r"C:\eeg\é.vhdr", r"my runs\a.vhdr", "R&D(1).vhdr"])
    assert console.command_line("fit", *paths, "up=up") == (
        'bcibook fit C:/eeg/é.vhdr "my runs/a.vhdr" "R&D(1).vhdr" up=up'
    )
    monkeypatch.setattr(console, "_WINDOWS", False)
    assert console.command_line("fit", PurePosixPath("my runs/$a")) == "bcibook fit 'my runs/$a'"
