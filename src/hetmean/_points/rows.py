"""Pair each coordinate of some points with the points' distances in all the others."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._bindings import trim
from .._input.checks import BLOCK
from .._large import cells, scan
from .._large.condense import SORT_LIMIT
from .._large.passes import sum_by_key
from .._types import Array, Counts, Floats

# Deviations are held to this many units, so that their squares can be summed.
FARTHEST = 1e140
# A row stays exact within this many widths, times the square root of the dimension. Past that, a
# score is nearly linear across a cell.
EXACT_WIDTHS = 4
# Logarithms are summed as whole multiples of this, so that the order of the rows changes nothing.
LOG_GRAIN = 2.0**-24


class Cloud(NamedTuple):
    columns: Floats  # one coordinate a row
    step: Floats
    unit: Floats  # each coordinate's typical deviation, from that coordinate alone
    sigma: Floats | None  # one error bar a point; they are not all alike
    uses_sigma: Array  # for each coordinate


def typical_deviations(columns: Floats, centre: Floats, step: Floats) -> Floats:
    """Return geometric means. In their ratios a point's noise level cancels, however they vary."""
    logs, counts = np.zeros((2, len(columns)), np.int64)
    for rows in _blocks(columns.shape, 0, columns.shape[1]):
        size = _deviations(columns[:, rows], centre, step)
        is_zero = size == 0
        size += is_zero
        np.log(size, out=size)
        size /= LOG_GRAIN
        logs += size.astype(np.int64).sum(axis=1)
        counts += size.shape[1] - np.count_nonzero(is_zero, axis=1)
    typical: Floats = np.maximum(np.exp(logs / np.maximum(counts, 1) * LOG_GRAIN), 1e-290)
    return typical


def _deviations(columns: Floats, centre: Floats, step: Floats) -> Floats:
    """A rounded value at the centre stands for ones that are a quarter of a step away."""
    size: Floats = columns - centre[:, None]
    np.abs(size, out=size)
    return np.maximum(size, step[:, None] / 4, out=size) if step.any() else size


def offsets(columns: Floats, centre: Floats, step: Floats, unit: Floats) -> Floats:
    """Return each point's distance from centre without coordinate j, as row j and in j's unit.

    Row j is summed from the other rows alone. Subtracting j's share from a total would let its
    rounding in.
    """
    size = _deviations(columns, centre, step)
    size /= unit[:, None]
    np.minimum(size, FARTHEST, out=size)
    if len(columns) == 2:
        others = size[::-1]
    else:
        squares, others = np.square(size, out=size), np.zeros_like(size)
        for j in range(1, len(columns)):
            np.add(others[j - 1], squares[j - 1], out=others[j])
        later = np.zeros_like(squares[0])
        for j in range(len(columns) - 1, 0, -1):
            later += squares[j]
            others[j - 1] += later
        np.sqrt(others, out=others)
    others *= unit[:, None]
    return np.minimum(others, 2.0**961, out=others)


def coordinate_points(
    cloud: Cloud, centre: Floats, low: Floats, high: Floats
) -> Iterator[trim.Points]:
    """Yield each coordinate's points, for centres from its low to its high."""
    dimension, n = cloud.columns.shape
    parts = _condensed(cloud, centre, low, high) if n > SORT_LIMIT else _exact(cloud, centre)
    for j, rows in enumerate(parts):
        value, offset, count, sigma = rows[:, _ascending(rows)]
        bars = sigma if cloud.uses_sigma[j] else None
        yield trim.Points(value, count, offset, dimension, cloud.step[j], bars)


def _ascending(rows: Floats) -> Counts:
    """Break ties too, so that sums round the same way for any order of the rows."""
    order = np.argsort(rows[0])
    ordered = rows[0, order]
    return np.lexsort(rows[::-1]) if np.any(ordered[1:] == ordered[:-1]) else order


def _exact(cloud: Cloud, centre: Floats) -> Iterator[Floats]:
    """Yield each coordinate's values, offsets, counts and bars."""
    ones = np.ones(cloud.columns.shape[1])
    distances = offsets(cloud.columns, centre, cloud.step, cloud.unit)
    for value, offset, uses_sigma in zip(cloud.columns, distances, cloud.uses_sigma, strict=True):
        yield np.array([value, offset, ones, cloud.sigma if uses_sigma else ones])


def _blocks(shape: tuple[int, ...], start: int, stop: int) -> Iterator[slice]:
    rows = max(BLOCK // 2 // shape[0], 1024)
    return (slice(at, min(at + rows, stop)) for at in range(start, stop, rows))


def _condensed(cloud: Cloud, centre: Floats, low: Floats, high: Floats) -> Iterator[Floats]:
    """Yield as `_exact` does, with the far rows in cells."""
    columns, sigma = cloud.columns, cloud.sigma
    dimension, n = columns.shape
    middle, per_unit = (low + high) / 2, cells.PHASE / np.maximum(high - low, 1e-290)
    reach = cells.PHASE * EXACT_WIDTHS * math.sqrt(dimension)
    ends = (1, 1) if sigma is None else (np.nanmin(sigma), np.nanmax(sigma))
    classes = cells.classify(*map(float, ends))
    exact: list[list[Floats]] = [[] for _ in columns]
    tables: list[list[cells.Cells]] = [[] for _ in columns]
    for start in range(0, n, scan.TABLE_CAPACITY):
        sums = [scan.Sums(cells.SLOT_BITS) for _ in columns]
        for rows in _blocks(columns.shape, start, min(start + scan.TABLE_CAPACITY, n)):
            block, numbers = columns[:, rows], None if sigma is None else classes.of(sigma[rows])
            for j, offset in enumerate(offsets(block, centre, cloud.step, cloud.unit)):
                own = numbers if cloud.uses_sigma[j] else None
                near = scan.scan_rows(block[j], offset, own, middle[j], per_unit[j], reach, sums[j])
                if near.size:
                    number = np.zeros(near.size) if own is None else own[near]
                    exact[j].append(
                        np.array([block[j, near], offset[near], np.ones(near.size), number])
                    )
        for table, own_sums in zip(tables, sums, strict=True):
            table.append(cells.unpacked(*own_sums.items()))
    for j, table in enumerate(tables):
        far = _cell_rows(cells.Cells(*sum_by_key(table)), middle[j], per_unit[j])
        found = np.concatenate([*exact[j], far], axis=1)
        bars = classes.bars(found[3].astype(np.int64))
        found[3] = np.where(bars > 0, bars, np.nan)
        yield found


def _cell_rows(found: cells.Cells, middle: float, per_unit: float) -> Floats:
    """Return the cells' mean values, middle offsets, counts and classes; see hm_rows.h."""
    number, across, along, is_left = (
        found.key >> field * scan.FIELD_BITS & (1 << scan.FIELD_BITS) - 1 for field in range(4)
    )
    distance = (cells.point_in_cell(along, scan.ALONG_BITS, found.mean_place) - 1) / per_unit
    offset = (cells.point_in_cell(across, scan.ACROSS_BITS, 0.5) - 1) / per_unit
    return np.array(
        [middle + np.where(is_left, -distance, distance), offset, found.samples, number]
    )
