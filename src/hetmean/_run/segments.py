"""Fit in-memory problems of any number and size, along an axis or by group."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from .._core.outcome import OUTCOME
from .._core.settings import Settings
from .._input.checks import as_floats
from .._types import Array, Counts
from .large import CHUNK, SORT_LIMIT, ArrayChunks, fit_chunks
from .passes import Piece
from .small import fit_small
from .threads import interruptible, run_all

# Samples in one compiled call: few enough for Ctrl-C and for sharing among threads.
TASK = 1 << 14


def fit_one(samples: Array, settings: Settings, sigma: Array | None = None) -> Array:
    """Return the outcome of a 1-D array, as an array of one."""
    if samples.size <= SORT_LIMIT:
        return fit_small(as_floats(samples), np.array([0, samples.size], np.int64), settings, sigma)
    return fit_chunks(ArrayChunks(samples, settings.workers, sigma), settings)


def fit_axis(
    samples: Array,
    axis: int,
    settings: Settings,
    sigma: Array | None = None,
    clusters: Counts | None = None,
) -> Array:
    """Return outcomes in the shape of the other axes."""
    if clusters is not None:
        moved = np.moveaxis(samples, axis, -1)
        bars = None if sigma is None else np.moveaxis(sigma, axis, -1).ravel()
        edges = np.arange(0, moved.size + 1, clusters.size)
        codes = np.tile(clusters, edges.size - 1)
        fitted = fit_ordered(moved.ravel(), np.arange(moved.size), edges, settings, bars, codes)
        return fitted.reshape(moved.shape[:-1])
    if samples.ndim == 1:
        return fit_one(samples, settings, sigma).reshape(())
    moved = np.moveaxis(samples, axis, -1)
    rows = moved.reshape(-1, moved.shape[-1])
    bars = None if sigma is None else np.moveaxis(sigma, axis, -1).reshape(rows.shape)

    def take(first: int, stop: int) -> Piece:
        return Piece(
            rows[first:stop].reshape(-1), None if bars is None else bars[first:stop].reshape(-1)
        )

    edges = np.arange(len(rows) + 1, dtype=np.int64) * rows.shape[1]
    return _fit_segments(take, edges, settings).reshape(moved.shape[:-1])


def fit_ordered(
    values: Array,
    order: Counts,
    edges: Counts,
    settings: Settings,
    sigma: Array | None = None,
    clusters: Counts | None = None,
) -> Array:
    """Return the outcome of each ``values[order[edges[k]:edges[k + 1]]]``."""
    if clusters is not None:
        from .clusters import first_stage, fit_summaries

        outcomes = np.empty(edges.size - 1, OUTCOME)
        for k, (start, stop) in enumerate(pairwise(edges)):
            rows = order[start:stop][np.argsort(clusters[order[start:stop]])]
            inner = np.append(np.unique(clusters[rows], return_index=True)[1], rows.size)
            fitted = fit_ordered(values, rows, inner, first_stage(settings), sigma)
            outcomes[k] = fit_summaries(fitted, settings)[0]
        return outcomes
    whole = Piece(values, sigma)
    return _fit_segments(lambda k, stop: whole.part(order[edges[k] : edges[stop]]), edges, settings)


def _fit_segments(take: Callable[[int, int], Piece], edges: Counts, settings: Settings) -> Array:
    sizes = np.diff(edges)
    is_large = sizes > SORT_LIMIT
    is_cut = np.ones(edges.size, bool)
    is_cut[1:-1] = (np.diff(edges[:-1] // TASK) > 0) | is_large[1:] | is_large[:-1]
    outcomes = np.empty(edges.size - 1, OUTCOME)

    def fit_task(task: tuple[int, int]) -> None:
        first, stop = task
        local_edges = edges[first : stop + 1] - edges[first]
        values, sigma = take(first, stop)
        outcomes[first:stop] = fit_small(as_floats(values), local_edges, settings, sigma)

    def fit_large(segment: int, workers: int) -> None:
        samples, sigma = interruptible(lambda: take(segment, segment + 1), sizes[segment])
        outcomes[segment] = fit_one(samples, settings._replace(workers=workers), sigma)[0]

    tasks = [task for task in pairwise(np.flatnonzero(is_cut).tolist()) if not is_large[task[0]]]
    run_all(fit_task, tasks, settings.workers)
    # A segment of several chunks shares the threads among them; others take one thread each.
    is_huge = sizes > 2 * CHUNK
    run_all(
        partial(fit_large, workers=1),
        np.flatnonzero(is_large & ~is_huge).tolist(),
        settings.workers,
    )
    for segment in np.flatnonzero(is_huge).tolist():
        fit_large(segment, settings.workers)
    return outcomes
