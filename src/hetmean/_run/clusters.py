"""Load problems whose samples come in clusters, as problems of one summary a cluster."""

import numpy as np

from .._core import clusters
from .._core.settings import Question, Settings
from .._core.source import Source
from .._types import Array, Counts
from . import tasks
from .passes import Piece
from .threads import interruptible

# The clusters are fitted at one level, so that the ranges of different levels nest.
INNER_ALPHA = 0.05


def pooling(settings: Settings) -> Settings:
    """Return the settings under which all the samples are fitted, for their rounding step."""
    return settings._replace(alpha=INNER_ALPHA, question=Question.RANGE)


def summarising(settings: Settings) -> Settings:
    """Return the settings under which each cluster is fitted as a group."""
    return settings._replace(alpha=INNER_ALPHA, question=Question.SUMMARY)


def load(piece: Piece, labels: Counts, edges: Counts, settings: Settings) -> Source:
    """Load the segments between the edges. The labels, one a sample, count from 0."""
    order, inner = interruptible(lambda: _by_cluster(labels, edges), labels.size)
    summaries = tasks.answer_ordered(piece, order, inner, summarising(settings))
    pooled = tasks.answer_ordered(Piece(piece.values, None), None, edges, pooling(settings))
    return load_summaries(summaries, np.searchsorted(inner, edges), pooled, settings)


def _by_cluster(labels: Counts, edges: Counts) -> tuple[Counts, Counts]:
    """Return an order that keeps each segment in place, and the edges of the clusters in it."""
    key = np.repeat(np.arange(edges.size - 1) * (labels.max(initial=0) + 1), np.diff(edges))
    key += labels
    order = np.argsort(key, kind="stable")
    return order, np.append(np.flatnonzero(np.diff(key[order], prepend=-1)), key.size)


def load_summaries(summaries: Array, edges: Counts, pooled: Array, settings: Settings) -> Source:
    """Load one problem for each stretch of summaries, and for each outcome of their samples."""
    edges = np.asarray(edges, np.int64)
    # An empty cluster has no centre.
    settings = settings._replace(omit_nan=True, resolution=float(pooled["step"].max()))
    ignored = _bars_follow_values(summaries, edges, settings)
    chosen = np.where(np.repeat(ignored, np.diff(edges)), summaries["plain"], summaries["weighted"])
    hints = clusters.hints(summaries["n"], chosen["stated"], chosen["seen"], edges)
    source = tasks.load(Piece(chosen["centre"], hints), edges, settings)
    source.stand_for_clusters(pooled["step"].copy(), {"n": pooled["n"], "bars_ignored": ignored})
    return source


def _bars_follow_values(summaries: Array, edges: Counts, settings: Settings) -> Array:
    """Tell for each problem whether they do so from cluster to cluster, or within most clusters.

    A test of all the samples would take the offsets of a few sensors for a trend.
    """
    if np.isnan(summaries["mean_bar"]).all():
        return np.zeros(edges.size - 1, bool)
    piece = Piece(summaries["plain"]["centre"], summaries["mean_bar"])
    across = tasks.answer_ordered(piece, None, edges, settings._replace(question=Question.RANGE))
    votes = np.cumsum(np.where(summaries["bars_ignored"], summaries["n"], -summaries["n"]))
    follow: Array = (across["bars_ignored"] != 0) | (np.diff(np.append(0, votes)[edges]) > 0)
    return follow
