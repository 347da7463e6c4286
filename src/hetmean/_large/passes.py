"""The passes that find a large sample's core. Each summarises a chunk, and its summaries merge."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from .._columns import Columns, as_floats
from .._input.checks import BLOCK
from .._types import Array, Counts, Floats
from . import scan

Summary = TypeVar("Summary")

GOLDEN_RATIO = (5**0.5 - 1) / 2
# Threads queue for the GIL between blocks, so values that need no copy go in longer ones.
LONG_BLOCK = 1 << 18
# The core of a rounded sample is extended by this many distinct values on each side.
NEIGHBOURS = 2048


class Chunks(Protocol):
    """One sample in pieces, in this process or on a cluster."""

    @property
    def size(self) -> int: ...

    def reduce(
        self,
        summarise: Callable[[Columns], Summary],
        merge: Callable[[Sequence[Summary]], Summary],
    ) -> Summary: ...

    def quantiles(self, count: int) -> Floats:
        """Return the values at `even_ranks`, or none if there are no more than `count`."""


def take_all(piece: Columns) -> Columns:
    return piece.map(as_floats)


def take_present(piece: Columns) -> Columns:
    return take_all(piece.part(~np.isnan(piece.values)))


def blocks(piece: Columns) -> Iterator[Columns]:
    """Yield the piece as contiguous doubles, converting a little at a time."""
    is_ready = all(a is None or (a.dtype == np.float64 and a.flags.c_contiguous) for a in piece)
    return map(take_all, piece.parts(LONG_BLOCK if is_ready else BLOCK))


@lru_cache(maxsize=2)  # All chunks but the last have one size.
def _pilot_places(size: int, stride: int) -> Array:
    """Return a place in each stride, such that no period in the data can follow them."""
    strides = np.arange(-(-size // stride), dtype=np.intp)
    turns = strides * GOLDEN_RATIO
    index: Array = strides * stride + ((turns - np.floor(turns)) * stride).astype(np.intp)
    return index[: np.searchsorted(index, size)]


def take_pilot(piece: Columns, stride: int) -> Floats:
    chunk = piece.values
    return as_floats(chunk[_pilot_places(chunk.size, stride)])


def merge_pilots(pilots: Sequence[Floats]) -> Floats:
    return np.concatenate(pilots)


def even_ranks(n: int, count: int) -> Counts:
    """Return the rank in the middle of each of so many equal parts, or none if they are empty."""
    return (2 * np.arange(count if n > count else 0, dtype=np.int64) + 1) * n // (2 * count)


class Extremes(NamedTuple):
    least: float = np.inf
    greatest: float = -np.inf
    least_bar: float = np.inf
    greatest_bar: float = -np.inf


class Window(NamedTuple):
    """The values strictly between two ends, and counts of the rest."""

    inside: Floats
    # Below the low end, through it, below the high end, through it, not NaN, and all.
    counts: tuple[int, ...]
    extremes: Extremes


def scan_window(piece: Columns, low: float, high: float) -> Window:
    parts = []
    for block in blocks(piece):
        inside, counts, extremes = scan.scan_window(
            scan.Block(block.values, block.sigma), low, high
        )
        parts.append(Window(inside, (*counts, block.values.size), Extremes(*extremes)))
    return merge_windows(parts) if parts else Window(np.empty(0), (0,) * 6, Extremes())


def merge_windows(parts: Sequence[Window]) -> Window:
    if len(parts) == 1:
        return parts[0]
    inside, counts, extremes = zip(*parts, strict=True)
    least, greatest, least_bar, greatest_bar = zip(*extremes, strict=True)
    return Window(
        np.concatenate(inside),
        tuple(map(sum, zip(*counts, strict=True))),
        Extremes(min(least), max(greatest), min(least_bar), max(greatest_bar)),
    )


class Neighbours(NamedTuple):
    """The nearest distinct values on each side of the core, ascending, with their counts."""

    value: Floats
    samples: Counts


def scan_neighbours(piece: Columns, low: float, high: float) -> Neighbours:
    found = Neighbours(np.empty(0), np.empty(0, np.int64))
    least, greatest = -np.inf, np.inf
    for block in blocks(Columns(piece.values)):
        rest = block.values
        while rest.size:
            sums = scan.Sums((4 * NEIGHBOURS).bit_length())
            rest = rest[scan.scan_values(rest, least, low, high, greatest, sums) :]
            bits, samples = sums.items()
            more = Neighbours(bits.view(np.float64), samples.astype(np.int64))
            found = merge_neighbours([found, more], low)
            left = np.searchsorted(found.value, low)
            least = found.value[0] if left == NEIGHBOURS else least
            greatest = found.value[-1] if found.value.size - left == NEIGHBOURS else greatest
    return found


def merge_neighbours(parts: Sequence[Neighbours], low: float) -> Neighbours:
    value, samples = sum_by_key(parts)
    left = int(np.searchsorted(value, low))
    nearest = slice(max(left - NEIGHBOURS, 0), left + NEIGHBOURS)
    return Neighbours(value[nearest], samples[nearest])


def sum_by_key(tables: Sequence[Sequence[Array]]) -> list[Array]:
    """Merge tables whose first column is a key. Return the sorted keys, and the others' sums."""
    key, *columns = (np.concatenate(column) for column in zip(*tables, strict=True))
    order = np.argsort(key)
    starts = run_starts(key[order])
    return [key[order[starts]], *(np.add.reduceat(column[order], starts) for column in columns)]


def run_starts(ascending: Array) -> Counts:
    is_start = np.ones(ascending.size, bool)
    np.not_equal(ascending[1:], ascending[:-1], out=is_start[1:])
    return is_start.nonzero()[0]
