"""The three passes over a large sample. Each summarises a chunk, and its summaries merge."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._core import scan
from .._input.checks import BLOCK, as_floats
from .._types import Array, Counts, Floats

GOLDEN_RATIO = (5**0.5 - 1) / 2
# Threads queue for the GIL between blocks, so values that need no copy go in longer ones.
LONG_BLOCK = 1 << 19


class Piece(NamedTuple):
    """Some of a sample's values, with their error bars if it has any. Both are 1-D and real."""

    values: Array
    sigma: Array | None

    def part(self, rows: slice | Array) -> "Piece":
        return Piece(self.values[rows], None if self.sigma is None else self.sigma[rows])


def take_all(piece: Piece) -> Piece:
    return Piece(as_floats(piece.values), piece.sigma)


def merge_pieces(pieces: Sequence[Piece]) -> Piece:
    values, sigma = zip(*pieces, strict=True)
    return Piece(np.concatenate(values), None if sigma[0] is None else np.concatenate(sigma))


def _block_size(chunk: Array) -> int:
    return LONG_BLOCK if chunk.dtype == np.float64 and chunk.flags.c_contiguous else BLOCK


def _blocks(chunk: Array) -> Iterator[Floats]:
    size = _block_size(chunk)
    return (as_floats(chunk[start : start + size]) for start in range(0, chunk.size, size))


@lru_cache(maxsize=2)  # All chunks but the last have one size.
def _pilot_places(size: int, stride: int) -> Array:
    """Return a place in each stride, such that no period in the data can follow them."""
    strides = np.arange(-(-size // stride))
    turns = strides * GOLDEN_RATIO
    index: Array = strides * stride + ((turns - np.floor(turns)) * stride).astype(np.intp)
    return index[: np.searchsorted(index, size)]


def take_pilot(piece: Piece, stride: int) -> Floats:
    chunk = piece.values
    return as_floats(chunk[_pilot_places(chunk.size, stride)])


def merge_pilots(pilots: Sequence[Floats]) -> Floats:
    return np.concatenate(pilots)


class Window(NamedTuple):
    """The values strictly between two ends, and counts of the rest."""

    inside: Floats
    counts: Counts  # below the low end, through it, below the high end, through it, NaN, all
    least: float
    greatest: float


def scan_window(piece: Piece, low: float, high: float) -> Window:
    chunk = piece.values
    buffer = np.empty(min(chunk.size, _block_size(chunk)))
    parts = [Window(np.empty(0), np.zeros(6, np.int64), np.inf, -np.inf)]
    for block in _blocks(chunk):
        kept, counts, least, greatest = scan.scan_window(block, low, high, buffer)
        parts.append(Window(buffer[:kept].copy(), np.array([*counts, block.size]), least, greatest))
    return merge_windows(parts)


def merge_windows(parts: Sequence[Window]) -> Window:
    return Window(
        np.concatenate([part.inside for part in parts]),
        np.sum([part.counts for part in parts], axis=0, dtype=np.int64),
        min(part.least for part in parts),
        max(part.greatest for part in parts),
    )


class Layout(NamedTuple):
    """Where cells lie; see hm_layout."""

    scale: float
    centre: float
    phase: float
    skip_low: float
    skip_high: float


class Cells(NamedTuple):
    """The occupied cells: their numbers, their counts, and the sums of their samples' places."""

    number: Counts
    samples: Counts
    places: Counts


def scan_cells(piece: Piece, layout: Layout) -> Cells:
    chunk = piece.values
    parts = []
    for start in range(0, max(chunk.size, 1), scan.TABLE_CAPACITY):
        table = np.zeros(scan.CELLS, np.uint64)
        for block in _blocks(chunk[start : start + scan.TABLE_CAPACITY]):
            scan.scan_cells(block, layout, table)
        number = np.flatnonzero(table[:-1] != 0)  # The last cell holds the skipped values.
        samples, places = np.divmod(table[number], np.uint64(1 << scan.COUNT_SHIFT))
        parts.append(Cells(number, samples.astype(np.int64), places.astype(np.int64)))
    return merge_cells(parts)


def merge_cells(parts: Sequence[Cells]) -> Cells:
    if len(parts) == 1:
        return parts[0]
    number, slot = np.unique(np.concatenate([part.number for part in parts]), return_inverse=True)
    samples, places = np.zeros((2, number.size), np.int64)
    np.add.at(samples, slot, np.concatenate([part.samples for part in parts]))
    np.add.at(places, slot, np.concatenate([part.places for part in parts]))
    return Cells(number, samples, places)


def cell_means(cells: Cells, layout: Layout) -> Floats:
    """Return each cell's mean value, in scaled units."""
    fraction = (cells.places / cells.samples + 0.5) / (1 << scan.PLACE_BITS)
    deviation = point_in_cell(cells.number, scan.CELL_BITS, fraction)
    return layout.centre + deviation / layout.phase


def point_in_cell(number: Array, mantissa_bits: int, fraction: Floats | float) -> Floats:
    """Go a fraction of the way through the doubles whose leading bits are `number`."""
    shift = np.uint64(52 - mantissa_bits)
    start = (number.astype(np.uint64) << shift).view(np.float64)
    end = ((number + 1).astype(np.uint64) << shift).view(np.float64)
    point: Floats = start + (end - start) * fraction
    return point
