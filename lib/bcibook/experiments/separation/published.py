"""Górski's parameters and printed results, which the chapter shows beside its own."""

_ = float("nan")

WINDOWS = [3, 5, 8, 12]
"""Ours: the thesis does not print the windows that gave its ten rows on the sinusoids."""

SINUSOID_R = {
    "MAICA, 10 rows": [0.99, 0.99, 0.99, 0.99, 1, 1, 1, 1, 1, 0.99],
    "MAICA, 14 rows": [0.99, 0.60, 0.98, 0.99, 0.85, 0.99, 0.99, 0.64, 0.85, 0.99],
    "MAICA, 6 rows": [_, 0.75, 0.80, _, 0.93, 0.72, _, 0.95, 0.80, _],
    "delays, 10 rows": [0.65, 0.63, 0.97, 0.99, 0.62, 0.78, 0.48, 0.90, 0.72, 0.78],
    "delays, 86 rows": [0.99, 0.81, 0.99, 0.96, 0.96, 0.98, 0.75, 0.80, 0.89, 0.88],
    "single-channel ICA": [0.23, 0.37, 0.93, 0.61, 0.70, 0.17, 0.60, 0.49, 0.48, 0.34],
    "EEMD-ICA": [0.18, 0.70, 0.57, 0.93, 0.67, 0.11, 0.98, 0.99, 0.85, 0.90],
    "wavelet ICA": [0.06, 0.69, 0.96, 0.76, 0.98, 0.95, 0.75, 0.70, 0.99, 0.18],
}
"""Tables 6.1.2-6.1.9: each source's best correlation."""

SINUSOID_SECONDS = {
    "MAICA, 10 rows": 0.3987,
    "delays, 86 rows": 14.2895,
    "single-channel ICA": 0.6738,
    "EEMD-ICA": 0.3873,
    "wavelet ICA": 0.6443,
}
"""Table 6.1.10."""

VOICES = {
    "symmetric FastICA": (0.9996, 1.9448),
    "deflation FastICA": (0.9988, 2.1476),
    "Infomax": (0.4914, 22.3081),
    "cumulants": (0.5002, 0.7630),
    "Kernel ICA": (0.9999, 883.09),
}
"""Tables 4.1.2.1 and 4.1.2.2: the worst source's correlation, and seconds. Its cumulant method is CuBICA."""

GRAZ_GENETIC = {
    "raw": [76.71, 82.57, 89.00, 91.00, 92.71, 93.14],
    "deflation": [75.14, 82.71, 88.43, 90.86, 92.14, 92.29],
    "symmetric": [75.00, 82.43, 87.86, 90.71, 92.57, 93.86],
    "Infomax": [75.86, 82.29, 88.57, 91.71, 92.43, 94.57],
}
"""Table 4.2.1.1: per cent right with one to six features."""

GRAZ_SUBSETS = ["C3", "Cz", "C4", "C3 Cz", "Cz C4", "C3 C4", "C3 Cz C4"]
GRAZ_LASSO = {
    "raw": [0.74, 0.66, 0.76, 0.75, 0.87, 0.89, 0.89],
    "deflation": [0.76, 0.57, 0.78, 0.72, 0.78, 0.90, 0.90],
    "symmetric": [0.72, 0.60, 0.81, 0.74, 0.76, 0.90, 0.89],
    "Infomax": [0.75, 0.60, 0.80, 0.75, 0.77, 0.91, 0.90],
    "with noise channels": [0.74, 0.65, 0.83, 0.75, 0.81, 0.92, 0.92],
}
"""Tables 4.2.2.5 and 4.2.3.1: accuracy on each of the subsets above."""

PAIRING = {
    "no ICA": 0.64,
    "+ Cz": 0.77,
    "+ Pz": 0.73,
    "+ O1": 0.76,
    "+ O2": 0.76,
    "+ Cz Pz": 0.78,
    "+ Cz O1": 0.79,
    "+ Cz O2": 0.77,
    "+ Pz O1": 0.72,
    "+ Pz O2": 0.72,
    "+ O1 O2": 0.74,
    "+ Cz Pz O1": 0.73,
    "+ Cz Pz O2": 0.75,
    "+ Cz O1 O2": 0.76,
    "+ Pz O1 O2": 0.70,
    "+ Cz Pz O1 O2": 0.78,
}
"""Table 4.3.1: accuracy by the channels that join C3 and C4."""

FIVE_CHANNELS = ["Fpz", "Cz", "Oz", "T7", "T8"]
FIVE_CHANNEL_WINDOWS = [3, 7, 15, 28, 49, 79, 118, 171, 229, 289, 355]
"""Section 6.2, on PhysioNet's S001R03. The text names Fz twice, but its figures show Fpz."""

TWO_CHANNELS = {"no ICA": 0.756, "MAICA": 0.771}
"""Table 6.3.2: cross-validated accuracy, the mean of five people."""
