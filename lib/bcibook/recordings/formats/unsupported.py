"""Formats that are recognised but not supported, with advice for each."""

import re
from pathlib import Path

_EXPORT = "Export it as EDF from the program that made it."
_UNPACK = "Unpack it, and give the recording inside."
_NO_SIGNAL = "Give the file of the EEG instead."
_AS_TABLE = "Save its samples as CSV, with a column for each channel."

_CERTAIN = {
    rb"\x80[\x02-\x05]": "This is a Python pickle, which could run code when opened. Save its arrays with numpy.savez.",
    rb"\xd0\xcf\x11\xe0": "This is an old or password-protected Excel workbook. Save it as .xlsx or as CSV.",
    rb"\x89HDF": "This is an HDF5 file, whose layout is its program's own. Export it as EDF, or as a MAT-file.",
    rb"PK\x03\x04": "This is an archive, or a spreadsheet that is not Excel's. Unpack it, or save it as .xlsx or CSV.",
    rb"Version 3\.0\x00": "This is a Neuroscan file of epochs or averages. Give the continuous .cnt file instead.",
    rb"\x00\x00\x00[\x03\x05\x07]\x07[\xc0-\xff]": "This is an EGI file cut into segments. Export the continuous "
    "recording from Net Station, as simple binary or MFF.",
    rb"\x00\x00\x00[\x02\x04\x06]\x07[\xc0-\xff]": "This is an EGI recording in simple binary. Rename it to *.raw.",
    rb"\x00\x00\x00\x64\x00\x00\x00\x1f": "This is a FIF file, known only by that ending. Rename it to *.fif.",
    rb"(EEG|QI|DAE)-\d{3,4}\w? +V\d\d\.\d\d": "This is part of a Nihon Kohden recording. Give its .EEG file.",
    rb"\* MICROMED": f"This is a Micromed recording. {_EXPORT}",
    rb"POLY SAMPLE FILE": f"This is a TMSi recording (Poly5). {_EXPORT}",
    rb"SR_RESEARCH": f"This is an EyeLink file of eye tracking, whose EDF is another format. {_NO_SIGNAL}",
    rb"version https://git-lfs": "This is a Git LFS pointer, not the file itself. Fetch that with git lfs pull.",
    rb"(\.\./)*\.git/annex/|/annex/objects/": "This is a git-annex pointer, not the file itself. Fetch that with "
    "datalad get.",
    rb"\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": f"This is a compressed file. {_UNPACK}",
    rb"Rar!\x1a|7z\xbc\xaf|.{257}ustar[\x00 ]": f"This is an archive. {_UNPACK}",
    rb"PAR1\x15": f"This is a Parquet table. {_AS_TABLE}",
    rb"ARROW1\x00": f"This is a Feather table. {_AS_TABLE}",
    rb"SQLite format 3": f"This is an SQLite database. {_AS_TABLE}",
    rb"RIFF....WAVE": f"This is a WAV sound file. {_AS_TABLE}",
    rb"%PDF-\d": f"This is a PDF document. {_NO_SIGNAL}",
    rb"\x89PNG|\xff\xd8\xff": f"This is a picture. {_NO_SIGNAL}",
}
"""By the first bytes, which no table of text has."""

_LIKELY = {
    rb"\s*<(!doctype html|html)": "This is a web page, as a failed download leaves. Download the recording again.",
    rb"\s*<\?xml": f"This is an XML document. {_NO_SIGNAL}",
    rb'\s*(\[\s*)?\{\s*"': f"This is a JSON document. {_AS_TABLE}",
    rb"\*\* CONVERTED FROM": f"This is an EyeLink file of eye tracking. {_NO_SIGNAL}",
}
_PROGRAMS = {
    ".trc": "Micromed", ".e": "Nicolet", ".erd": "Natus", ".ezdata": "Cadwell", ".eas": "Cadwell", ".besa": "BESA",
    ".foc": "BESA", ".fsg": "BESA", ".smr": "Spike2", ".smrx": "Spike2", ".acq": "BIOPAC", ".adicht": "LabChart",
    ".poly5": "TMSi", ".tdms": "LabVIEW", ".mwf": "MFER", ".hea": "WFDB", ".rhd": "Intan", ".plx": "Plexon",
    ".ncs": "Neuralynx", ".abf": "Axon", ".dcm": "DICOM",
}  # fmt: skip
_BY_ENDING = {
    end: f"By its ending, this is a recording in the {name} format. {_EXPORT}"
    for end, name in _PROGRAMS.items()
}
_BY_ENDING |= {
    ".ov": "This is OpenViBE's own stream format. Convert it to CSV or GDF with openvibe-convert.",
    ".muse": "This is a Muse recording. Convert it to a MAT-file or CSV with MusePlayer.",
    ".mff": "An EGI recording in MFF is a folder, and this is a file. Unpack it, or copy the whole folder.",
    ".snirf": f"This is a SNIRF file of near-infrared spectroscopy (fNIRS). {_NO_SIGNAL}",
    ".nwb": "This is a Neurodata Without Borders file. Save its samples with numpy.savez, or as EDF.",
}
_BY_ENDING |= dict.fromkeys((".rds", ".rdata", ".rda"), f"This is a file of R's. {_AS_TABLE}")
_BY_ENDING |= dict.fromkeys((".dap", ".dpa", ".dpo", ".rs3", ".cef", ".ceo"), (
    "This is part of a Curry recording, whose samples are missing. Put its .cdt or .dat file beside it."
))  # fmt: skip


def is_foreign(head: bytes) -> bool:
    """Whether these first bytes rule out a table of text."""
    return any(re.match(signature, head, re.S) for signature in _CERTAIN)


def what_it_is(path: Path, head: bytes) -> str:
    """What a file that could not be read seems to be, and a remedy; empty if nothing tells."""
    told = (why for signature, why in _CERTAIN.items() if re.match(signature, head, re.S))
    likely = (why for signature, why in _LIKELY.items() if re.match(signature, head, re.I))
    by_ending = _BY_ENDING.get(path.suffix.lower(), "")
    if path.suffix.lower() in (".snirf", ".nwb", ".mff", ".ezdata", ".rds", ".rdata", ".rda"):
        return by_ending  # it says more than the container's signature would
    return next(told, "") or next(likely, "") or by_ending
