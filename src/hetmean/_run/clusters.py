"""Load problems whose samples come in clusters, as problems of one summary a cluster."""

from collections.abc import Callable

import numpy as np

from .._bindings import batch
from .._bindings.settings import Question, Settings
from .._bindings.source import Source
from .._columns import Columns
from .._core import budget
from .._fit import clusters
from .._large import condense
from .._types import Array, Counts
from . import tasks
from .tasks import Ordered
from .threads import interruptible

# The clusters are fitted at one level, so that the ranges of different levels nest.
INNER_ALPHA = 0.05
# Clusters of fewer samples than this, on average, may be rounded and yet hold no repeats.
FEWEST_TO_REPEAT = 4
FEWEST_TO_WEIGH = 6

# Given the settings, it answers for all the values of each problem, with no clusters and no bars.
Pool = Callable[[Settings], Array]


def summarising(settings: Settings) -> Settings:
    """Return the settings under which each cluster is fitted as a group."""
    return settings._replace(alpha=INNER_ALPHA, question=Question.SUMMARY)


def load(columns: Columns, edges: Counts | None, settings: Settings) -> Source:
    """Load the segments between the edges, or else the whole."""
    labels, rows = columns.clusters, columns._replace(clusters=None)
    edges = np.array([0, labels.size], np.int64) if edges is None else edges
    order, inner = interruptible(lambda: _by_cluster(labels, edges), labels.size)
    summaries = tasks.answer_ordered(
        tasks.load, [Ordered(rows, order, inner)], summarising(settings)
    )
    whole = [Ordered(Columns(rows.values), None, edges)]
    return load_summaries(
        summaries,
        np.searchsorted(inner, edges),
        lambda own: tasks.answer_ordered(tasks.load, whole, own),
        settings,
    )


def _by_cluster(labels: Counts, edges: Counts) -> tuple[Counts | None, Counts]:
    """Return an order that keeps each segment in place, and the edges of the clusters in it."""
    inner = _runs(labels, edges)
    is_rising = labels[inner[1:-1]] > labels[inner[:-2]]
    is_rising[np.searchsorted(inner, edges[(edges > 0) & (edges < labels.size)]) - 1] = True
    if is_rising.all():
        return None, inner
    key = np.repeat(np.arange(edges.size - 1, dtype=np.int64), np.diff(edges))
    key *= int(labels.max()) + 1
    key += labels
    # NumPy sorts 16-bit integers by radix.
    order = np.argsort(key.astype(np.uint16) if key.max() < 1 << 16 else key, kind="stable")
    return order, _runs(labels[order], edges)


def _runs(labels: Counts, edges: Counts) -> Counts:
    """Return the places at which the label or the segment changes, with both ends."""
    is_edge = np.empty(labels.size + 1, bool)
    np.not_equal(labels[1:], labels[:-1], out=is_edge[1:-1])
    is_edge[edges] = True
    return np.flatnonzero(is_edge).astype(np.int64, copy=False)


def load_summaries(summaries: Array, edges: Counts, pool: Pool, settings: Settings) -> Source:
    """Load one problem for each stretch of summaries."""
    edges = np.asarray(edges, np.int64)
    sizes, samples = np.diff(edges), _sums(summaries["n"], edges)
    counts = _sums(summaries["n"] > 0, edges)
    steps = _steps(summaries, edges, samples < FEWEST_TO_REPEAT * counts, pool, settings)
    settings = settings._replace(omit_nan=True, resolution=float(steps.max()))

    def load_centres(centres: Array, bars: Array) -> Source:
        # An empty cluster's centre is NaN. Cells would leave the range unproved.
        source = condense.load_sorted(Columns(centres, sigma=bars), edges, settings)
        source.stand_for_clusters(steps, samples)
        return source

    chosen, ignored = summaries["plain"], np.zeros(sizes.size, bool)
    uses_bars = _sums(summaries["mean_bar"] > 0, edges) > 0
    if uses_bars.any():
        # Bars may follow the values within most clusters, or from one to the next. A test of all
        # the samples at once would take the offsets of a few sensors for that.
        ignored = 2 * _sums(summaries["n"] * summaries["bars_ignored"], edges) > samples
        across = load_centres(chosen["centre"], summaries["mean_bar"])
        asked = settings._replace(question=Question.ESTIMATE)
        ignored |= batch.answer(asked, across)["bars_ignored"] != 0
        uses_bars &= ~ignored
        chosen = np.where(np.repeat(uses_bars, sizes), summaries["weighted"], chosen)

    centres = chosen["centre"]
    hints = clusters.hints(summaries["n"], chosen["stated"], chosen["seen"], edges)
    if settings.model == "gaussian":  # Student's range needs Gaussian values.
        needs_means = counts <= budget.most_for_student(settings.alpha)
        centres = np.where(np.repeat(needs_means, sizes), summaries["mean"], centres)
    # So few clusters cannot show how much they share, so only the caller's bars weigh them.
    hints[np.repeat((counts < FEWEST_TO_WEIGH) & ~uses_bars, sizes)] = np.nan
    source = load_centres(centres, hints)
    source.sigma_ignored = ignored
    return source


def _steps(
    summaries: Array, edges: Counts, are_small: Array, pool: Pool, settings: Settings
) -> Array:
    """Return the rounding step of each problem's samples, or leave the centres to show it."""
    steps = np.full(edges.size - 1, float(settings.resolution))
    wanted = are_small | (_sums(summaries["has_repeats"], edges) > 0)
    if settings.resolution == 0 or not wanted.any():
        return steps
    # Copies of one value would pass for rounding. If no cluster holds more, the centres are the
    # real samples.
    wanted &= _sums(summaries["plain"]["seen"] > 0, edges) > 0
    if wanted.any():
        pooled = pool(settings._replace(alpha=INNER_ALPHA, question=Question.ESTIMATE))
        steps[wanted] = pooled["step"][wanted]
    return steps


def _sums(counts: Array, edges: Counts) -> Counts:
    total = np.zeros(counts.size + 1, np.int64)
    np.add.accumulate(counts, dtype=np.int64, out=total[1:])
    return total[edges[1:]] - total[edges[:-1]]
