"""Decide how the error bars of points combine with the offsets in their other coordinates."""

import numpy as np

from .._types import Array, Floats

# Two coordinates' bars show one noise level if their ratio varies by no more than this factor.
SHARED_LEVEL = 1.5


def use_of_bars(
    columns: Floats, bars: Floats | None, medians: Array
) -> tuple[Floats | None, Array]:
    """Return one bar a point to go with the offsets, if any, and who is better off without those.

    bars has a row for each coordinate, or one for all. If they show no common level and are any
    good, a coordinate's own bars say more than its offsets. Whether they are is judged in the other
    coordinates, so that its own sides stay fair.
    """
    nobody, heeded = np.zeros(len(columns), bool), medians["bars_ignored"] == 0
    if bars is None or not heeded.any():
        return None, nobody
    first, *rest = bars if len(bars) == 1 else (bars[j] for j in np.flatnonzero(heeded))
    if all(_are_proportional(first, own) for own in rest):
        return first if np.fmin.reduce(first) < np.fmax.reduce(first) else None, nobody
    good = heeded & [_explain(*own) for own in zip(bars, columns, medians["estimate"], strict=True)]
    return None, 2 * (good.sum() - good) >= len(columns) - 1


def _are_proportional(first: Floats, second: Floats) -> bool:
    ratio = second / first
    varies = np.fmax.reduce(ratio) > SHARED_LEVEL * np.fmin.reduce(ratio)
    return not varies and np.array_equal(np.isnan(first), np.isnan(second))


def _explain(bars: Floats, values: Floats, centre: float) -> bool:
    """Tell whether deviations differ less in size once they are divided by their bars."""
    log_size = np.log(np.abs(values - centre))
    log_ratio = log_size - np.log(bars)
    known = np.isfinite(log_ratio)
    return bool(known.any() and log_ratio[known].var() < log_size[known].var())
