"""What the compiled fit is asked, and what it answers."""

import enum
from typing import NamedTuple

import numpy as np


class Settings(NamedTuple):
    alpha: float
    resolution: float  # negative to find it
    omit_nan: bool
    workers: int


# Kept in step with _fit.pxd.
class Verdict(enum.IntEnum):
    FITS = 0
    TOO_FEW = 1
    CONSTANT = 2
    HEAPED = 3
    SKEWED = 4
    PEAKS = 5


OUTCOME = np.dtype(
    [
        ("low", np.float64),
        ("high", np.float64),
        ("estimate", np.float64),
        ("n", np.int64),
        ("verdict", np.int64),
        ("median_low", np.float64),
        ("median_high", np.float64),
        ("median", np.float64),
        ("located_low", np.float64),
        ("located_high", np.float64),
        ("step", np.float64),
        ("origin", np.float64),
        ("trim_alpha", np.float64),
    ]
)
