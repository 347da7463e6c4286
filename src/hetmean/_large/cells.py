"""The last pass over a large sample: count it in cells about its median, and by class of bar."""

import math
import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._columns import Columns
from .._types import Array, Counts, Floats
from . import scan
from .passes import Extremes, blocks, sum_by_key

MANTISSA_BITS = 52
# An irrational phase keeps round numbers off the cells' edges.
PHASE = math.log(2)
# Bars fall in four classes an octave. If they differ little, they still get 2^4 classes or more,
# so that the fit can see whether they follow the values.
WIDEST_CLASS_SHIFT = MANTISSA_BITS - 2
FEWEST_CLASS_BITS = 4
MOST_BAR_RATIO = 2.0**1000
# Cells by class go in a table up to this many, and else in sums that start with 2^SLOT_BITS slots.
MOST_TABLED = 1 << 16
SLOT_BITS = 13


class Layout(NamedTuple):
    """Where cells lie; see hm_layout."""

    scale: float
    centre: float
    phase: float
    nearest: float
    farthest: float
    low: float
    high: float


def lay_out(scale: float, centre: float, low: float, high: float, extremes: Extremes) -> Layout:
    """Place cells about a scaled centre, for the values that are not from low to high."""
    reach = max(extremes.greatest * scale - centre, centre - extremes.least * scale)
    # Cells hang from the span that they leave out, so that a far outlier moves none.
    phase = PHASE / (math.frexp(high * scale - low * scale or reach)[0] or 1)
    gap = min(
        abs(math.nextafter(low, -math.inf) * scale - centre),
        abs(math.nextafter(high, math.inf) * scale - centre),
        reach,
    )
    return Layout(scale, centre, phase, gap * phase, reach * phase, low, high)


class Classes(NamedTuple):
    """How bars are binned; see hm_classes."""

    least: float
    most_ratio: float
    shift: int
    bits: int

    def of(self, sigma: Floats) -> Array:
        """Return the bars' classes, as the compiled pass finds them."""
        bits = np.minimum(sigma / self.least, self.most_ratio).view(np.int64) - _bits(1.0)
        number = np.where(np.isnan(sigma), 0, bits + (3 << self.shift - 1) >> self.shift)
        return number.astype(np.uint16)

    def bars(self, number: Counts) -> Floats:
        """Return the bars that stand for these classes, and 0 for the class of missing ones."""
        ratio = ((number - 1 << self.shift) + _bits(1.0)).view(np.float64)
        return np.where(number, np.minimum(ratio * self.least, np.finfo(np.float64).max), 0)


def classify(least_bar: float, greatest_bar: float) -> Classes:
    ratio = min(greatest_bar / least_bar, MOST_BAR_RATIO)
    span = _bits(ratio) - _bits(1.0)
    shift = min(max(span.bit_length() - 1 - FEWEST_CLASS_BITS, 1), WIDEST_CLASS_SHIFT)
    return Classes(least_bar, ratio, shift, ((span >> shift) + 2).bit_length())


def _bits(value: float) -> int:
    return int.from_bytes(struct.pack(">d", value))


class Cells(NamedTuple):
    """The occupied cells: their keys, their counts, and the sums of their samples' places."""

    key: Counts
    samples: Counts
    places: Counts

    @property
    def mean_place(self) -> Floats:
        """Return how far through its cell each mean lies, as a fraction."""
        fraction: Floats = (self.places / self.samples + 0.5) / (1 << scan.PLACE_BITS)
        return fraction


class BarPass(NamedTuple):
    layout: Layout
    classes: Classes
    listed: int  # how many samples lie strictly between the layout's low and high


class Census(NamedTuple):
    cells: Cells  # in the order of their keys
    bar_cells: Cells
    listed: Floats  # the core's values, each beside the class of its bar


NO_CELLS = Cells(*np.empty((3, 0), np.int64))
NOBODY = Census(NO_CELLS, NO_CELLS, np.empty((0, 2)))


def take_census(piece: Columns, layout: Layout | None, bars: BarPass | None) -> Census:
    """Count the cells if there is a layout for them, and the cells by class if there are bars."""
    whole = piece if bars else Columns(piece.values)
    return merge_censuses([_count(part, layout, bars) for part in whole.parts(scan.TABLE_CAPACITY)])


def _count(piece: Columns, layout: Layout | None, bars: BarPass | None) -> Census:
    table = np.zeros(scan.table_rows(layout, scan.CELL_BITS) if layout else 0, np.uint64)
    keys = scan.table_rows(bars.layout, scan.BAR_CELL_BITS) << bars.classes.bits if bars else 0
    bar_table = np.zeros(keys, np.uint64) if keys <= MOST_TABLED else None
    sums, listed = scan.Sums(SLOT_BITS if bar_table is None else 0), [NOBODY.listed]
    for part in blocks(piece):
        block = scan.Block(part.values, part.sigma)
        if layout:
            scan.scan_cells(block, layout, table)
        if bars:
            listed.append(
                scan.scan_bars(block, bars.layout, bars.classes, bar_table, sums, bars.listed)
            )
    table[:1] = 0  # the spare row
    if not bars:
        return NOBODY._replace(cells=_occupied(table))
    bar_cells = unpacked(*sums.items()) if bar_table is None else _occupied(bar_table)
    return Census(_occupied(table), bar_cells, np.concatenate(listed))


def _occupied(table: Array) -> Cells:
    key = (table != 0).nonzero()[0]
    return unpacked(key, table[key])


def unpacked(key: Array, sums: Array) -> Cells:
    samples = (sums >> np.uint64(scan.COUNT_SHIFT)).view(np.int64)
    places = (sums & np.uint64((1 << scan.COUNT_SHIFT) - 1)).view(np.int64)
    return Cells(key.astype(np.int64), samples, places)


def merge_censuses(parts: Sequence[Census]) -> Census:
    if len(parts) <= 1:
        return parts[0] if parts else NOBODY
    cells, bar_cells, listed = zip(*parts, strict=True)
    return Census(Cells(*sum_by_key(cells)), Cells(*sum_by_key(bar_cells)), np.concatenate(listed))


def cell_means(cells: Cells, mantissa_bits: int, layout: Layout) -> Floats:
    """Return the scaled mean of each row's cell. Rounding moves none into the core."""
    first = (_bits(layout.nearest) >> MANTISSA_BITS - mantissa_bits) - scan.FIRST_ROW // 2
    distance = (
        point_in_cell((cells.key >> 1) + first, mantissa_bits, cells.mean_place) / layout.phase
    )
    left = math.nextafter(layout.low * layout.scale, -math.inf)
    right = math.nextafter(layout.high * layout.scale, math.inf)
    return np.where(
        cells.key & 1,
        np.minimum(layout.centre - distance, left),
        np.maximum(layout.centre + distance, right),
    )


def point_in_cell(number: Array, mantissa_bits: int, fraction: Floats | float) -> Floats:
    """Go a fraction of the way through the doubles whose leading bits are `number`."""
    number = number.astype(np.int64, copy=False)
    start = (number << (MANTISSA_BITS - mantissa_bits)).view(np.float64)
    end = (number + 1 << (MANTISSA_BITS - mantissa_bits)).view(np.float64)
    point: Floats = start + (end - start) * fraction
    return point


def bar_rows(census: Census, bars: BarPass) -> Floats:
    """Return the scaled values, the counts and the bars, in order, with 0 for a missing bar."""
    layout = bars.layout
    key, samples, places = census.bar_cells
    row, bar_class = key >> bars.classes.bits, key & (1 << bars.classes.bits) - 1
    kept = row.nonzero()[0]
    row, samples = row[kept], samples[kept]
    means = cell_means(Cells(row, samples, places[kept]), scan.BAR_CELL_BITS, layout)
    means[row == scan.LOW_ROW] = layout.low * layout.scale
    means[row == scan.HIGH_ROW] = layout.high * layout.scale

    rows = np.empty((3, kept.size + len(census.listed)))
    value, count, bar = rows
    np.concatenate([means, census.listed[:, 0] * layout.scale], out=value)
    np.concatenate([bar_class[kept], census.listed[:, 1]], out=bar)
    value += 0.0
    # The sort carries one column, so a row's class and its place travel as one number.
    place_bits = kept.size.bit_length()
    bar *= 1 << place_bits
    bar[: kept.size] += np.arange(1, kept.size + 1)
    scan.sort_pairs(value, bar)
    tag = bar.astype(np.int64)
    count[:] = np.concatenate([[1], samples])[tag & ((1 << place_bits) - 1)]
    bar[:] = bars.classes.bars(tag >> place_bits)
    return rows
