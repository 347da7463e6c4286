"""Fit a large sample without sorting it: exact order near the median, and cells elsewhere.

Under the peak model, evenly spaced quantiles show the peak, which takes the median's place.
"""

import math
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from .._bindings.settings import NonFiniteError, Question, Settings
from .._bindings.source import Condensed, Segments, Source, scale_for
from .._columns import Columns, concatenated
from .._core import budget
from .._input.messages import changed_error
from .._types import Array, Counts, Floats
from . import cells, passes, scan
from .outline import outlined
from .passes import Chunks

# Up to this many samples are sorted in full.
SORT_LIMIT = 1 << 14
# The window reaches this many of the pilot's standard errors past the ranks it must hold.
PILOT_MARGIN = 3.5
# A value that holds this share of the core shows rounding, whose step needs more real values.
ROUNDED_SHARE = 1 / 16
# Up to this many samples are sorted after all if a cell hides a pile, as a mix of steps can make.
PILE_SORT_LIMIT = 1 << 21

_near_rank = lru_cache(maxsize=8)(budget.near_rank)


def load_sorted(piece: Columns, edges: Counts | None, settings: Settings) -> Source:
    """Load the segments between the edges, or else the whole, to be sorted in full."""
    edges = np.asarray((0, piece.values.size) if edges is None else edges, np.int64)
    return Segments(piece, edges, settings.resolution, settings.omit_nan)


class Core(NamedTuple):
    """The distinct values near the median, and the ranks at which they start and end."""

    value: Floats
    below: Counts


def load(chunks: Chunks, settings: Settings) -> Source:
    """Load one problem. The pilot decides only how much work that takes."""
    if chunks.size <= SORT_LIMIT:
        return load_sorted(chunks.reduce(passes.take_all, concatenated), None, settings)
    middle, peak, left_out = 0.5, None, 0
    if settings.model == "peak":
        chunks, pilot, middle, peak, left_out = outlined(chunks, SORT_LIMIT, settings)
        size = chunks.size - left_out
    else:
        stride = max(round(chunks.size ** (1 / 3)), 1)
        pilot = chunks.reduce(partial(passes.take_pilot, stride=stride), passes.merge_pilots)
        pilot = np.sort(pilot[np.isfinite(pilot)])
        size = pilot.size * stride
    margin = PILOT_MARGIN
    while True:
        low, high = _window_ends(pilot, size, middle, margin, settings.alpha)
        window = chunks.reduce(
            partial(passes.scan_window, low=low, high=high), passes.merge_windows
        )
        below_low, _, _, through_high, n, given = window.counts
        if n < given and not settings.omit_nan:
            raise NonFiniteError
        _check(window.extremes)
        if n <= SORT_LIMIT and peak is None:
            present = chunks.reduce(passes.take_present, concatenated)
            return load_sorted(present, None, settings)
        ranks = _core_ranks(n, middle, settings.alpha)
        if below_low <= ranks[0] and ranks[1] < through_high:
            break
        if -low == high == math.inf:
            raise changed_error()
        margin *= 4

    value, below = _window_runs(*_narrowed(window, low, high, ranks))
    first, last = below.searchsorted(ranks, side="right") - 1
    core, extremes = Core(value[first : last + 1] + 0.0, below[first : last + 2]), window.extremes
    del pilot, window
    with np.errstate(all="ignore"):
        return _condense(chunks, core, n, sum(ranks), extremes, (peak, left_out), settings)


def _check(extremes: passes.Extremes) -> None:
    least, greatest, least_bar, greatest_bar = extremes
    if max(greatest, -least, greatest_bar) == math.inf or least_bar <= 0:
        raise NonFiniteError


def _core_ranks(n: int, middle: float, alpha: float) -> tuple[int, int]:
    """Return the first and the last rank of the core, about a share of the samples."""
    near, shift = _near_rank(n, alpha), round((middle - 0.5) * n)
    return max(near + shift, 0), min(n - 1 - near + shift, n - 1)


def _window_ends(
    pilot: Floats, n: int, middle: float, margin: float, alpha: float
) -> tuple[float, float]:
    if n <= SORT_LIMIT or not pilot.size:
        return -math.inf, math.inf
    first, last = (pilot.size * rank / n for rank in _core_ranks(n, middle, alpha))
    doubt = margin * math.sqrt(pilot.size) / 2
    return (
        float(pilot[int(first - doubt)]) if first >= doubt else -math.inf,
        float(pilot[int(last + doubt)]) if last + doubt < pilot.size else math.inf,
    )


def _narrowed(
    window: passes.Window, low: float, high: float, ranks: tuple[int, int]
) -> tuple[passes.Window, float, float]:
    """Move the ends in to two ranks that lie between them, so that far less is sorted."""
    through_low, inside = window.counts[1], window.inside
    first, last = (rank - through_low for rank in ranks)
    if first < 0 or last >= inside.size:
        return window, low, high
    inside.partition(last)
    inside[:last].partition(first)
    low, high = float(inside[first]), float(inside[last])
    inner = passes.scan_window(Columns(inside), low, high)
    return inner._replace(counts=tuple(count + through_low for count in inner.counts)), low, high


def _window_runs(window: passes.Window, low: float, high: float) -> Core:
    below_low, through_low, below_high, through_high = window.counts[:4]
    if low == high:
        return Core(np.array([low]), np.array([below_low, through_high], np.int64))
    inside = window.inside
    inside.sort()
    starts = passes.run_starts(inside)
    value = np.concatenate([[low], inside[starts], [high]])
    below = np.concatenate([[below_low], starts + through_low, [below_high, through_high]])
    return Core(value, below)


def _extended(chunks: Chunks, core: Core, n: int) -> Core:
    """Add the nearest distinct values to a core that has too few to show its rounding step."""
    (value, below), count = core, np.diff(core.below)
    if count.max() < ROUNDED_SHARE * (below[-1] - below[0]) or below[-1] - below[0] == n:
        return core
    more, samples = chunks.reduce(
        partial(passes.scan_neighbours, low=value[0], high=value[-1]),
        partial(passes.merge_neighbours, low=value[0]),
    )
    left = more.searchsorted(value[0])
    count = np.concatenate(
        [[below[0] - samples[:left].sum()], samples[:left], count, samples[left:]]
    )
    return Core(np.concatenate([more[:left], value, more[left:]]), count.cumsum())


def _condense(
    chunks: Chunks,
    core: Core,
    n: int,
    twice_middle: int,
    extremes: passes.Extremes,
    junk: tuple[Array | None, int],
    settings: Settings,
) -> Source:
    """Count the samples outside the core in cells about the rank in its middle."""
    scale = scale_for(max(extremes.greatest, -extremes.least, settings.resolution))
    if settings.model == "median" and settings.question is not Question.PVALUE:
        return _core_alone(core, n, extremes, scale, settings)
    middle = core.below.searchsorted([twice_middle // 2, (twice_middle + 1) // 2], side="right") - 1
    centre = sum(value * scale for value in core.value[middle].tolist()) / 2 + 0.0

    def around(core: Core) -> cells.Layout:
        return cells.lay_out(scale, centre, float(core.value[0]), float(core.value[-1]), extremes)

    bars = None
    if extremes.least_bar < extremes.greatest_bar:
        listed = max(int(core.below[-2] - core.below[1]), 0)
        classes = cells.classify(extremes.least_bar, extremes.greatest_bar)
        bars = cells.BarPass(around(core), classes, listed)
    core = _extended(chunks, core, n)
    layout, has_cells = around(core), core.below[-1] - core.below[0] < n
    census = cells.NOBODY
    if has_cells or bars:
        take = partial(cells.take_census, layout=layout if has_cells else None, bars=bars)
        census = chunks.reduce(take, cells.merge_censuses)

    value, below = _runs(core, census.cells, layout, n)
    start, last = value.searchsorted([layout.low * scale, layout.high * scale]).tolist()
    if junk[0] is None and n <= PILE_SORT_LIMIT and _hides_a_pile(np.diff(below), start, last, n):
        return load_sorted(chunks.reduce(passes.take_present, concatenated), None, settings)
    rows = None
    if bars:
        rows = _checked_rows(census, bars, n)
    elif extremes.least_bar == extremes.greatest_bar:
        rows = np.stack([value, np.diff(below), np.full(value.size, extremes.least_bar)])
    return Condensed(value, below, start, last + 1, scale, settings.resolution, rows, *junk)


def _core_alone(
    core: Core, n: int, extremes: passes.Extremes, scale: float, settings: Settings
) -> Source:
    """The median's range lies in the core, so the other samples can stand at the extremes."""
    value = np.concatenate([[extremes.least], core.value, [extremes.greatest]]) * scale + 0.0
    below = np.concatenate([[0], core.below, [n]])
    start, stop = int(below[1] == 0), value.size - int(below[-2] == n)
    exact = 1 - start, 1 - start + core.value.size
    return Condensed(value[start:stop], below[start : stop + 1], *exact, scale, settings.resolution)


def _hides_a_pile(count: Counts, start: int, last: int, n: int) -> bool:
    """Tell whether a cell towers over the two beside it, by enough samples to move a range."""
    towers = count[1:-1] > 3 * np.maximum(count[:-2], count[2:]) + math.sqrt(n) / 4
    towers[max(start - 1, 0) : last] = False
    return bool(towers.any())


def _runs(core: Core, found: cells.Cells, layout: cells.Layout, n: int) -> Core:
    """Return the scaled runs of the cells and the core."""
    means = cells.cell_means(found, scan.CELL_BITS, layout)
    left, right = (found.key & 1).nonzero()[0][::-1], (~found.key & 1).nonzero()[0]
    value = np.concatenate([means[left], core.value * layout.scale, means[right]]) + 0.0
    below = np.concatenate(
        [[0], found.samples[left].cumsum(), core.below[1:], found.samples[right].cumsum()]
    )
    below[below.size - right.size :] += core.below[-1]
    if below[left.size] != core.below[0] or below[-1] != n or not _is_scaled(value):
        raise changed_error()
    starts = passes.run_starts(value)
    return Core(value[starts], np.concatenate([below[starts], [n]]))


def _checked_rows(census: cells.Census, bars: cells.BarPass, n: int) -> Floats:
    if not _is_scaled(census.listed[:, 0] * bars.layout.scale):
        raise changed_error()
    rows = cells.bar_rows(census, bars)
    if rows[1].sum() != n or not _is_scaled(rows[0]):
        raise changed_error()
    return rows


def _is_scaled(value: Floats) -> bool:
    return bool(np.abs(value).max(initial=0) < 2.0**961)
