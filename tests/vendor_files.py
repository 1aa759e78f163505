"""The made-up recording of recording_files in vendors' formats, laid out as MNE reads them, and as EEGLAB's epochs.

Each writer in ``LAYOUTS`` takes a folder, and returns a file and what ``assert_true`` must be told of it.
"""

import struct
from importlib.util import find_spec

import numpy as np
import scipy.io
from device_files import LENGTH, TRIALS, cut_events
from recording_files import EVENTS, NAMES, RATE, SIGNAL, marker_channel

LAYOUTS = {}
COUNTS = (SIGNAL.T * 100).round()
"""(samples, channels), in hundredths of a microvolt."""


def layout(writer):
    LAYOUTS[writer.__name__] = writer
    return writer


def packed(size, *fields):
    """So many bytes, with each (offset, struct format, value) written in."""
    content = bytearray(size)
    for offset, kind, value in fields:
        struct.pack_into(f"<{kind}", content, offset, value)
    return bytes(content)


def write_cnt(path, number="<i2", stated=LENGTH):
    samples, start = COUNTS.astype(number), 900 + 75 * 4
    head = packed(
        900,
        (0, "12s", b"Version 3.0"),
        (370, "H", 4),
        (376, "H", RATE),
        (864, "i", stated),
        (886, "i", start + samples.nbytes),
    )
    for name, (x, y) in zip(NAMES, [(1, 2), (3, 1), (5, 2), (2, 6)], strict=True):
        head += packed(
            75, (0, "10s", name.encode()), (19, "f", x), (23, "f", y), (59, "f", 2.048), (71, "f", 1)
        )
    marks = b"".join(
        struct.pack("<HBBl", int(code), 0, 0, start + (at + 1) * samples[0].nbytes) for at, code in EVENTS
    )
    path.write_bytes(head + samples.tobytes() + struct.pack("<Bll", 1, len(marks), 0) + marks)
    return path


@layout
def neuroscan(folder):
    return write_cnt(folder / "a.cnt"), {}


@layout
def neuroscan_of_16_bits_with_no_count(folder):
    return write_cnt(folder / "a.cnt", stated=0), {}


@layout
def neuroscan_of_32_bits_with_a_wrong_count(folder):
    return write_cnt(folder / "a.CNT", "<i4", stated=777), {}


@layout
def egi_simple_binary(folder):
    head = struct.pack(">i6hi5hih", 4, 2020, 1, 2, 3, 4, 5, 0, RATE, 4, 1, 0, 0, LENGTH, 2) + b"DIN1DIN2"
    lines = [marker_channel(hold=3) == code for code in (1, 2)]
    (folder / "a.raw").write_bytes(head + np.vstack([SIGNAL, *lines]).T.astype(">f4").tobytes())
    events = [(at, f"DIN{code}") for at, code in EVENTS]
    return folder / "a.raw", {"names": ["E1", "E2", "E3", "E4"], "events": events}


@layout
def nihon_kohden(folder):
    version, control, block = b"EEG-1100A V01.00", 0x400, 0x17FE
    head = packed(
        block + 0x27 + 40,
        (0, "16s", version),
        (0x81, "16s", version),
        (0x91, "B", 1),
        (0x92, "I", control),
        (control + 17, "B", 1),
        (control + 18, "I", block),
        (block, "B", 1),
        (block + 0x1A, "H", RATE),
        (block + 0x1C, "I", 10 * LENGTH // RATE),
        (block + 0x26, "B", 4),
        *((block + 0x27 + 10 * row, "B", code) for row, code in enumerate([4, 17, 5, 12])),
    )
    counts = np.vstack([SIGNAL * 65535 / 6399.902, np.zeros(LENGTH)]).T.round() + 2**15
    (folder / "A.EEG").write_bytes(head + counts.astype("<u2").tobytes())
    log = packed(0x414, (0, "16s", version), (0x91, "B", 1), (0x92, "I", 0x400), (0x412, "B", 1))
    (folder / "A.LOG").write_bytes(log + (b"left".ljust(20, b"\0") + b"000002").ljust(45, b"0"))
    return folder / "A.EEG", {"events": [(500, "left")], "within": 0.06}


@layout
def persyst(folder):
    lines = ["[FileInfo]", "File=a.dat", "FileType=Interleaved", f"SamplingRate={RATE}", "HeaderLength=0"]
    lines += ["Calibration=0.01", "WaveformCount=4", "DataType=0", "[ChannelMap]"]
    lines += [f"{name}-Ref={number}" for number, name in enumerate(NAMES, 1)]
    lines += ["[Patient]", "First=A", "Sex=m", "Hand=r", "BirthDate=01/02/90", "TestDate=2020.01.02"]
    lines += ["TestTime=03:04:05", "[Comments]", *(f"{at / RATE},0,0,0,{code}" for at, code in EVENTS)]
    (folder / "a.lay").write_text("\n".join(lines) + "\n", "utf-8")
    COUNTS.astype("<i2").tofile(folder / "a.dat")
    return folder / "a.lay", {}


@layout
def nicolet(folder):
    (folder / "a.head").write_text(
        f"start_ts=2020-01-02 03:04:05.000\nnum_samples={LENGTH}\nsample_freq={RATE}\nconversion_factor=0.01\n"
        f"num_channels=4\nelec_names=[{','.join(NAMES)}]\n",
        "utf-8",
    )
    COUNTS.astype("<i2").tofile(folder / "a.data")
    return folder / "a.data", {"events": []}


def write_curry(folder, version):
    def listed(name, rows):
        return f"\n{name} START\n{name} END\n{name} START_LIST\n" + "\n".join([*rows, f"{name} END_LIST\n"])

    keys = {"FileVersion": f"{version}00", "NumSamples": LENGTH, "NumChannels": 4, "NumTrials": 1}
    keys |= {
        "SampleFreqHz": RATE,
        "SampleTimeUsec": 1e6 / RATE,
        "DataByteOrder": "INTEL",
        "AmplifierInfo": "",
    }
    keys |= {f"Start{unit}": 1 for unit in ("Month", "Day", "Hour", "Min", "Sec", "Millisec")}
    head = "".join(f"{key} = {value}\n" for key, value in (keys | {"StartYear": 2020}).items())
    head += "DEVICE_PARAMETERS START\nDataUnit = uV\nNumChanThisGroup = 4\nDEVICE_PARAMETERS END\n"
    head += listed("IMPEDANCE_VALUES", ["-1 -1 -1 -1"]) + listed("EPOCH_INFORMATION", [])
    labels = listed("LABELS", NAMES) + listed("SENSORS", ["-60 0 60", "0 0 90", "60 0 60", "-80 9 0"])
    marks = listed("NUMBER_LIST", [f"{at} 0 {code} -1 {at} {at} 0 0 0 0 0" for at, code in EVENTS])
    marks += listed("REMARK_LIST", [code for _, code in EVENTS])
    texts = {"a.cdt.dpa": head + labels, "a.cdt.cef": marks}
    for name, text in (texts if version > 7 else {"a.dap": head, "a.rs3": labels, "a.cef": marks}).items():
        (folder / name).write_text(text, "utf-8")
    SIGNAL.T.astype("<f4").tofile(path := folder / ("a.cdt" if version > 7 else "a.dat"))
    return path


if find_spec("curryreader"):
    LAYOUTS["curry_7"] = lambda folder: (write_curry(folder, 7), {})
    LAYOUTS["curry_8"] = lambda folder: (write_curry(folder, 8), {})


def write_eeglab_epochs(path, held, nested=False, **more):
    """``held`` has each epoch's events as (type, milliseconds from time zero, position). An epoch starts at -0.2 s."""
    epochs = np.zeros(8, [(f"event{key}", object) for key in ("type", "latency", "position")])
    for number, events in enumerate(held):
        epochs[number] = tuple(np.array([event[k] for event in events], object) for k in range(3))
    sites = np.array([(name,) for name in NAMES], [("labels", object)])
    fields = {"data": TRIALS.transpose(1, 2, 0), "nbchan": 4, "pnts": RATE, "trials": 8, "srate": float(RATE)}
    fields |= {"xmin": -0.2, "xmax": 0.796, "chanlocs": sites, "epoch": epochs, **more}
    scipy.io.savemat(path, {"EEG": fields} if nested else fields, appendmat=False)
    return path


@layout
def eeglab_epochs_with_presses(folder):
    held = [[("fix", -100.0, 1), ("square", 0.0, 1), ("rt", 400.0, 1)]] * 6 + [[("square", 0.0, 1)]] * 2
    events = cut_events(["square"] * 8, lead=50)
    events += [(n * RATE + at, name) for n in range(6) for at, name in ((25, "fix"), (150, "rt"))]
    return write_eeglab_epochs(folder / "a.set", held), {"events": sorted(events)}
