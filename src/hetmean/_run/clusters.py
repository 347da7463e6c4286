"""Load problems whose samples come in clusters, as problems of one summary a cluster."""

import numpy as np

from .._bindings import batch
from .._bindings.settings import Question, Settings
from .._bindings.source import Source
from .._columns import Columns
from .._core import clusters
from .._types import Array, Counts
from . import tasks
from .tasks import Ordered
from .threads import interruptible

# The clusters are fitted at one level, so that the ranges of different levels nest.
INNER_ALPHA = 0.05


def pooling(settings: Settings) -> Settings:
    """Return the settings under which all the samples are fitted, for their rounding step."""
    return settings._replace(alpha=INNER_ALPHA, question=Question.RANGE)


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
    whole = Ordered(Columns(rows.values), None, edges)
    pooled = tasks.answer_ordered(tasks.load, [whole], pooling(settings))
    return load_summaries(summaries, np.searchsorted(inner, edges), pooled, settings)


def _by_cluster(labels: Counts, edges: Counts) -> tuple[Counts, Counts]:
    """Return an order that keeps each segment in place, and the edges of the clusters in it."""
    key = np.repeat(np.arange(edges.size - 1, dtype=np.int64), np.diff(edges))
    key *= int(labels.max(initial=0)) + 1
    key += labels
    order = np.argsort(key, kind="stable")
    return order, np.append(np.flatnonzero(np.diff(key[order], prepend=-1)), key.size)


def load_summaries(summaries: Array, edges: Counts, pooled: Array, settings: Settings) -> Source:
    """Load one problem for each stretch of summaries, and for each outcome of their samples."""
    edges = np.asarray(edges, np.int64)
    # Copies of one value would pass for rounding. If no cluster holds more, the centres are the
    # real samples, and show the step themselves.
    varied = _sums(summaries["plain"]["seen"] > 0, edges) > 0
    steps = np.where(varied, pooled["step"], settings.resolution)
    settings = settings._replace(omit_nan=True, resolution=float(steps.max()))

    def load_centres(centres: Array, bars: Array) -> Source:
        # An empty cluster's centre is NaN.
        source = tasks.load(Columns(centres, sigma=bars), edges, settings)
        source.stand_for_clusters(steps, pooled["n"])
        return source

    # Bars may follow the values within most clusters, or from one to the next. A test of all the
    # samples at once would take the offsets of a few sensors for that.
    ignored = 2 * _sums(summaries["n"] * summaries["bars_ignored"], edges) > pooled["n"]
    if not np.isnan(summaries["mean_bar"]).all():
        across = load_centres(summaries["plain"]["centre"], summaries["mean_bar"])
        fitted = batch.answer(settings._replace(question=Question.RANGE), across)
        ignored |= fitted["bars_ignored"] != 0

    chosen = np.where(np.repeat(ignored, np.diff(edges)), summaries["plain"], summaries["weighted"])
    hints = clusters.hints(summaries["n"], chosen["stated"], chosen["seen"], edges)
    source = load_centres(chosen["centre"], hints)
    source.sigma_ignored = ignored
    return source


def _sums(counts: Array, edges: Counts) -> Counts:
    return np.diff(np.append(0, np.cumsum(counts, dtype=np.int64))[edges])
