"""Pair each coordinate of some points with the points' distances in all the others."""

import math
from collections.abc import Iterator

import numpy as np

from .._core import scan, trim
from .._input.checks import BLOCK
from .._run.cells import PHASE, point_in_cell
from .._run.large import SORT_LIMIT
from .._types import Counts, Floats

# Deviations are held to this many typical widths, so that their squares can be summed.
FARTHEST = 1e140
# A row stays exact within this many widths, times the square root of the dimension. Past that, a
# score is nearly linear across a cell.
EXACT_WIDTHS = 4


def offsets(columns: Floats, centre: Floats, typical: float) -> Floats:
    """Return each point's distance from centre without coordinate j, as row j.

    Row j is summed from the other rows alone. Subtracting j's share from a total would let its
    rounding in.
    """
    if len(columns) == 2:
        others: Floats = np.abs(columns[::-1] - centre[::-1, None])
        return others
    unit = 2.0 ** max(math.frexp(typical)[1], -1000)  # A power of two changes no digit.
    with np.errstate(over="ignore", under="ignore"):
        squares = np.minimum(np.square((columns - centre[:, None]) / unit), FARTHEST**2)
        sums = np.zeros_like(squares)
        for j in range(1, len(columns)):
            np.add(sums[j - 1], squares[j - 1], out=sums[j])
        later = np.zeros_like(squares[0])
        for j in range(len(columns) - 1, 0, -1):
            later += squares[j]
            sums[j - 1] += later
        others = np.sqrt(sums) * unit
    return others


def coordinate_points(
    columns: Floats, centre: Floats, low: Floats, high: Floats, step: Floats
) -> Iterator[trim.Points]:
    """Yield each coordinate's points, for centres from its low to its high."""
    dimension, n = columns.shape
    typical = float(np.median(high - low))
    if n > SORT_LIMIT:
        parts = _condensed(columns, centre, low, high, typical)
    else:
        parts = zip(columns, np.ones_like(columns), offsets(columns, centre, typical), strict=True)
    for (value, count, offset), own_step in zip(parts, step, strict=True):
        order = _ascending(value, offset, count)
        yield trim.Points(value[order], count[order], offset[order], dimension, own_step)


def _ascending(value: Floats, offset: Floats, count: Floats) -> Counts:
    """Break ties too, so that sums round the same way for any order of the rows."""
    order = np.argsort(value)
    ordered = value[order]
    return np.lexsort((count, offset, value)) if np.any(ordered[1:] == ordered[:-1]) else order


def _condensed(
    columns: Floats, centre: Floats, low: Floats, high: Floats, typical: float
) -> Iterator[tuple[Floats, Floats, Floats]]:
    dimension, n = columns.shape
    middle, per_unit = (low + high) / 2, PHASE / np.maximum(high - low, 1e-290)
    reach = PHASE * EXACT_WIDTHS * math.sqrt(dimension)
    tables = np.zeros((dimension, *scan.ROW_TABLE_SHAPE), np.int64)
    exact: list[list[Floats]] = [[] for _ in columns]
    rows = max(BLOCK // 2 // dimension, 1024)
    for start in range(0, n, rows):
        block = columns[:, start : start + rows]
        for j, offset in enumerate(offsets(block, centre, typical)):
            near = scan.scan_rows(block[j], offset, middle[j], per_unit[j], reach, tables[j])
            exact[j].append(np.stack([block[j, near], np.ones(near.size), offset[near]]))
    for j in range(dimension):
        along, count, across = _cell_points(tables[j])
        cells = np.stack([middle[j] + along / per_unit[j], count, across / per_unit[j]])
        value, count, offset = np.concatenate([*exact[j], cells], axis=1)
        yield value, count, offset


def _cell_points(table: Counts) -> tuple[Floats, Counts, Floats]:
    """Return the occupied cells' mean deviations, counts and middle offsets; see hm_rows.h."""
    is_left, row, column = np.nonzero(table[..., 0])
    count, places = table[is_left, row, column].T
    fraction = (places / count + 0.5) / (1 << scan.ROW_PLACE_BITS)
    along = _distance(row, scan.ALONG_BITS, fraction)
    return np.where(is_left, -along, along), count, _distance(column, scan.ACROSS_BITS, 0.5)


def _distance(cell: Counts, bits: int, fraction: Floats | float) -> Floats:
    exponent_of_one = 1023
    return point_in_cell(cell + (exponent_of_one << bits), bits, fraction) - 1
