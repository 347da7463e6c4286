"""Fit a large sample without sorting it: exact order near the median, and cells elsewhere."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol, TypeVar

import numpy as np

from .._core import batch, budget, scan
from .._core.settings import NonFiniteError, Settings
from .._core.source import Condensed, Segments, Source, scale_for
from .._input.checks import as_floats, changed_error
from .._types import Array, Counts, Floats
from . import passes
from .threads import run_all

Summary = TypeVar("Summary")

# Up to this many samples are sorted in full.
SORT_LIMIT = 1 << 14
# A thread's task. It takes milliseconds, and its table of cells costs a few percent of that.
CHUNK = 1 << 21
# The window reaches this many of the pilot's standard errors past the ranks it must hold.
PILOT_MARGIN = 3.5
# An irrational phase keeps round numbers off the cells' edges.
PHASE = math.log(2)


class Chunks(Protocol):
    """One sample in pieces, in this process or on a cluster."""

    @property
    def size(self) -> int: ...

    @property
    def has_sigma(self) -> bool: ...

    def reduce(
        self,
        summarise: Callable[[passes.Piece], Summary],
        merge: Callable[[Sequence[Summary]], Summary],
    ) -> Summary: ...


class ArrayChunks:
    def __init__(self, array: Array, workers: int, sigma: Array | None = None) -> None:
        self.size = array.size
        self.has_sigma = sigma is not None
        whole = passes.Piece(array, sigma)
        self._chunks = [
            whole.part(slice(start, start + CHUNK)) for start in range(0, array.size, CHUNK)
        ]
        self._workers = workers

    def reduce(
        self,
        summarise: Callable[[passes.Piece], Summary],
        merge: Callable[[Sequence[Summary]], Summary],
    ) -> Summary:
        return merge(run_all(summarise, self._chunks, self._workers))


def fit_chunks(chunks: Chunks, settings: Settings) -> Array:
    """Return the answer, as an array of one."""
    return batch.answer(settings, load(chunks, settings))


def load_sorted(piece: passes.Piece, edges: Counts | None, settings: Settings) -> Source:
    """Load the segments between the edges, or else the whole, to be sorted in full."""
    sigma = None if piece.sigma is None else as_floats(piece.sigma)
    edges = np.asarray((0, piece.values.size) if edges is None else edges, np.int64)
    return Segments(as_floats(piece.values), sigma, edges, settings.resolution, settings.omit_nan)


def load(chunks: Chunks, settings: Settings) -> Source:
    """Load one problem. The pilot decides only how much work that takes."""
    if chunks.size <= SORT_LIMIT:
        return load_sorted(chunks.reduce(passes.take_all, passes.merge_pieces), None, settings)
    stride = max(round(chunks.size ** (1 / 3)), 1)
    pilot = chunks.reduce(partial(passes.take_pilot, stride=stride), passes.merge_pilots)
    pilot = np.sort(pilot[np.isfinite(pilot)])
    margin = PILOT_MARGIN
    while True:
        low, high = _window_ends(pilot, pilot.size * stride, margin, settings.alpha)
        window = chunks.reduce(
            partial(passes.scan_window, low=low, high=high), passes.merge_windows
        )
        below_low, _, _, through_high, missing, size = window.counts.tolist()
        n = size - missing
        if (missing and not settings.omit_nan) or max(window.greatest, -window.least) == math.inf:
            raise NonFiniteError
        near = budget.near_rank(n, settings.alpha) if n > SORT_LIMIT else 0
        if below_low <= near and n - near <= through_high:
            break
        if -low == high == math.inf:
            raise changed_error()
        margin = margin * 4 if n > SORT_LIMIT else math.inf

    if n <= SORT_LIMIT:
        value, below = _window_runs(window, low, high)
        return load_sorted(passes.Piece(np.repeat(value, np.diff(below)), None), None, settings)
    ranks = near, n - 1 - near
    value, below = _window_runs(*_narrowed(window, low, high, ranks))
    first, last = np.searchsorted(below, ranks, side="right") - 1
    extremes = window.least, window.greatest
    return _condense(
        chunks, value[first : last + 1], below[first : last + 2], n, extremes, settings
    )


def _window_ends(pilot: Floats, n: int, margin: float, alpha: float) -> tuple[float, float]:
    if n <= SORT_LIMIT:
        return -math.inf, math.inf
    rank = pilot.size * budget.near_rank(n, alpha) / n - margin * math.sqrt(pilot.size) / 2
    if rank < 0:
        return -math.inf, math.inf
    return float(pilot[int(rank)]), float(pilot[-1 - int(rank)])


def _narrowed(
    window: passes.Window, low: float, high: float, ranks: tuple[int, int]
) -> tuple[passes.Window, float, float]:
    """Move the ends in to two ranks that lie between them, so that far less is sorted."""
    through_low, inside = int(window.counts[1]), window.inside
    first, last = (rank - through_low for rank in ranks)
    if first < 0 or last >= inside.size:
        return window, low, high
    inside.partition(last)
    inside[:last].partition(first)
    low, high = float(inside[first]), float(inside[last])
    inner = passes.scan_window(passes.Piece(inside, None), low, high)
    inner.counts[:4] += through_low
    return inner, low, high


def _window_runs(window: passes.Window, low: float, high: float) -> tuple[Floats, Counts]:
    """Return the distinct values from low to high, and the ranks at which they start and end."""
    below_low, through_low, below_high, through_high = window.counts[:4].tolist()
    if low == high:
        return np.array([low]), np.array([below_low, through_high])
    inside = window.inside
    inside.sort()
    starts = _run_starts(inside)
    value = np.concatenate([[low], inside[starts], [high]])
    below = np.concatenate([[below_low], starts + through_low, [below_high, through_high]])
    return value, below


def _run_starts(ascending: Floats) -> Counts:
    is_start = np.ones(ascending.size, bool)
    np.not_equal(ascending[1:], ascending[:-1], out=is_start[1:])
    return np.flatnonzero(is_start)


def _condense(
    chunks: Chunks,
    core: Floats,
    below: Counts,
    n: int,
    extremes: tuple[float, float],
    settings: Settings,
) -> Source:
    """Count the samples outside the core in cells about the median."""
    least, greatest = extremes
    scale = scale_for(max(greatest, -least, settings.resolution))
    with np.errstate(under="ignore"):
        scaled = core * scale + 0.0
    middle = np.searchsorted(below, [(n - 1) // 2, n // 2], side="right") - 1
    median = float(scaled[middle].sum() / 2)
    mantissa, _ = math.frexp(max(greatest * scale - median, median - least * scale))
    layout = passes.Layout(scale, median, PHASE / (mantissa or 1), core[0], core[-1])
    cells = chunks.reduce(partial(passes.scan_cells, layout=layout), passes.merge_cells)

    is_left = cells.number >= scan.CELLS // 2  # the sign bit
    if cells.samples.sum() != n - (below[-1] - below[0]):
        raise changed_error()
    with np.errstate(all="ignore"):
        means = passes.cell_means(cells, layout)
        # Rounding must not move a cell into the core.
        left = np.minimum(means[is_left][::-1], np.nextafter(scaled[0], -np.inf))
        right = np.maximum(means[~is_left], np.nextafter(scaled[-1], np.inf))
    value = np.concatenate([left, scaled, right])
    count = np.concatenate([cells.samples[is_left][::-1], np.diff(below), cells.samples[~is_left]])
    if not -(2.0**961) < value[0] <= value[-1] < 2.0**961 or count[: left.size].sum() != below[0]:
        raise changed_error()

    starts = _run_starts(value)
    ranks = np.concatenate([[0], np.cumsum(count)])[np.append(starts, count.size)]
    exact_start, exact_last = np.searchsorted(value[starts], scaled[[0, -1]]).tolist()
    return Condensed(value[starts], ranks, exact_start, exact_last + 1, scale, settings.resolution)
