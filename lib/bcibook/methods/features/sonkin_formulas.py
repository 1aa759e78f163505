"""The two formulas that Sonkin (2016, section 2.1.1) prints for 600 ms of channel C3.

Both take sample numbers ``x`` from 1 to 300, at 500 Hz, and give microvolts. Some of their sines turn faster
than the samples can follow, so the formulas mean nothing between whole numbers.
"""

import numpy as np


def thumb_model(x: np.ndarray, *, mended: bool = False) -> np.ndarray:
    """An imagined thumb movement.

    As printed, the curve climbs to about 59 µV. ``mended`` negates the cubic term, which is our guess at a
    misprint, and brings it into the range of the other model.
    """
    x = np.asarray(x, dtype=float)
    sines = 1.536 * np.sin(19.07 * x) - 2.02 * np.sin(0.055 * x + 1)
    sines += 1.536 * np.sin(0.162 * x) - 1.362 * np.sin(19.06 * x)
    cubic = -1.09e-6 if mended else 1.09e-6
    return sines + 5.377 + 4.364 / x - 0.09 * x + 5.7e-4 * x**2 + cubic * x**3


def index_model(x: np.ndarray) -> np.ndarray:
    """An imagined movement of the index finger."""
    x = np.asarray(x, dtype=float)
    steady = 0.623 * np.sin(0.076 * x) - 1.145 * np.sin(0.275 * x) - 1.145 * np.sin(0.111 * x)
    swelling = (-0.784 + 0.045 * x - 1.75e-4 * x**2) * np.sin(18.81 * x) + 8.54e-3 * x * np.sin(0.21 * x)
    return 1.421 + steady + swelling
