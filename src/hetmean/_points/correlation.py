"""Notice correlated coordinates, under which the others' offsets would bias each one."""

import math
from collections.abc import Iterator

import numpy as np

from .._input.checks import BLOCK
from .._types import Array, Floats

# An alarm only widens the box, so false ones can be this common.
FALSE_ALARMS = 0.1
# Enough rows to see a correlation that matters.
RING_ROWS = 2048
FEWEST_ROWS = 16


def looks_correlated(columns: Floats, centre: Floats, unit: Floats) -> bool:
    """Tell whether, at some distance from centre, two coordinates' signs go together."""

    def deviations(rows: Array | slice) -> Array:
        scaled: Array = columns[:, rows] - centre[:, None]
        scaled *= (unit.min() / unit)[:, None]
        return scaled

    radius = np.empty(columns.shape[1])
    block = max(BLOCK // 2 // len(columns), 1)
    for start in range(0, radius.size, block):
        part = slice(start, start + block)
        np.abs(deviations(part)).max(axis=0, out=radius[part])
    rings = list(_rings(radius))
    # Under the model each sum below is one of fair signs, with tails about normal.
    tests = len(rings) * math.comb(len(columns), 2)
    threshold = 2 * math.log(max(tests, 1) / FALSE_ALARMS)
    for rows in rings:
        direction = deviations(rows) / radius[rows]
        together = np.einsum("ik,jk->ij", direction, direction)
        spread = np.einsum("ik,jk->ij", direction**2, direction**2)
        if np.any(np.triu(together**2 > threshold * spread, 1)):
            return True
    return False


def _rings(radius: Floats) -> Iterator[Array]:
    """Yield rows at every scale: the nearest 16, 64, 256 and so on, but at most a ring of them."""
    ordered = np.sort(radius)
    ordered = ordered[np.searchsorted(ordered, 0, side="right") :]
    stops, rows = [FEWEST_ROWS], None
    while stops[-1] < ordered.size:
        stops.append(4 * stops[-1])
    for stop in reversed(stops if ordered.size else []):
        last = min(stop, ordered.size) - 1
        if stop < ordered.size:  # Going inward, each scale searches only the rows of the last.
            nearer = np.flatnonzero(radius <= ordered[last])
            radius, rows = radius[nearer], nearer if rows is None else rows[nearer]
        ring = np.flatnonzero(radius >= ordered[max(last - RING_ROWS, 0)])
        yield ring if rows is None else rows[ring]
