"""Sorted samples, in the forms that the algorithms need."""

import numpy as np
from numpy.typing import ArrayLike

from .._input.checks import finite_floats
from .._types import Counts, Floats


def private_copy(samples: ArrayLike, ndim: int) -> Floats:
    # The copy is checked too: another thread may have written a NaN, which would derail the sweep.
    return finite_floats(finite_floats(samples, ndim).copy(), ndim)


def sorted_samples(samples: ArrayLike) -> Floats:
    return np.sort(private_copy(samples, 1))


def runs(ordered: Floats) -> tuple[Floats, Counts]:
    """Return the distinct values, and how many samples are below each, followed by the total."""
    is_edge = np.ones(len(ordered) + 1, dtype=bool)
    is_edge[1:-1] = ordered[1:] != ordered[:-1]
    below = np.flatnonzero(is_edge).astype(np.int64, copy=False)
    return ordered[below[:-1]], below


def midpoint(first: float, second: float) -> float:
    """Return the mean of two finite numbers, without overflow."""
    total = float(first) + float(second)
    return total / 2 if np.isfinite(total) else float(first) / 2 + float(second) / 2


def median(ordered: Floats) -> float:
    return midpoint(ordered[(len(ordered) - 1) // 2], ordered[len(ordered) // 2])
