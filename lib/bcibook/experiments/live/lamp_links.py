"""Jagodzińska-Szymańska's two links, each driven against its emulator."""

import os
import time
from contextlib import closing
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from bcibook.experiments.registry import experiment
from bcibook.live.decider import Decision
from bcibook.live.devices import SerialLamps, TcpLamps
from bcibook.live.emulators import SerialEmulator, TcpEmulator


@experiment(None)
def lamp_links(seed: int) -> pd.DataFrame:
    """One row a decision: was the right lamp lit, or none for no decision? The serial link needs pyserial and POSIX."""
    links: list[tuple[str, Any, Any]] = [("TCP", TcpLamps, TcpEmulator)]
    if os.name == "posix" and find_spec("serial"):
        links.append(("serial", SerialLamps, SerialEmulator))
    labels = np.random.default_rng(seed).permutation(["left", "right", ""] * 10).tolist()
    rows = []
    for link, device_kind, emulator_kind in links:
        with (
            emulator_kind() as emulator,
            closing(device_kind(emulator.address, {"left": "left", "right": "right"}, print)) as device,
        ):
            for label in labels:
                emulator.moves.clear()
                device.send(Decision(0.0, label or None), time.monotonic() + 10)
                device.wait()
                lit = " ".join(emulator.moves)
                rows.append((link, label or "no decision", lit or "nothing", float(lit == label)))
    return pd.DataFrame(rows, columns=["link", "decision", "lit", "correct"])
