"""Answer for in-memory problems of any number and size, along an axis or by group."""

import math
from typing import NamedTuple

import numpy as np

from .._core import batch
from .._core.settings import Settings
from .._core.source import Source
from .._types import Array, Counts
from . import clusters as clustered
from . import tasks
from .passes import Piece
from .threads import interruptible


class Stack(NamedTuple):
    """Problems whose samples lie along the last axis."""

    values: Array
    sigma: Array | None = None  # in the shape of the values
    clusters: Counts | None = None  # one label for each place on the last axis
    omit_nan: bool = False  # even if the settings do not


def fit_one(samples: Array, settings: Settings, sigma: Array | None = None) -> Array:
    """Return the answer for a 1-D array, as an array of one."""
    return batch.answer(settings, tasks.load(Piece(samples, sigma), None, settings))


def fit_axis(
    samples: Array,
    axis: int,
    settings: Settings,
    sigma: Array | None = None,
    clusters: Counts | None = None,
) -> Array:
    """Return answers in the shape of the other axes."""
    if samples.ndim > 1:
        samples = np.moveaxis(samples, axis, -1)
        sigma = None if sigma is None else np.moveaxis(sigma, axis, -1)
    return _answer_stacks([Stack(samples, sigma, clusters)], settings)


def fit_difference(a: Stack, b: Stack, settings: Settings) -> Array:
    """Return the outcomes of a's means less b's, in the shape of the axes that they share."""
    return _answer_stacks([a, b], settings)


def fit_ordered(
    values: Array,
    order: Counts,
    edges: Counts,
    settings: Settings,
    sigma: Array | None = None,
    clusters: Counts | None = None,
) -> Array:
    """Return the answer for each ``values[order[edges[k]:edges[k + 1]]]``."""
    whole = Piece(values, sigma)
    if clusters is None:
        return tasks.answer_ordered(whole, order, edges, settings)

    def loader(first: int, stop: int, settings: Settings) -> list[Source]:
        rows = order[edges[first] : edges[stop]]
        piece, labels = interruptible(lambda: (whole.part(rows), clusters[rows]), rows.size)
        return [clustered.load(piece, labels, edges[first : stop + 1] - edges[first], settings)]

    return tasks.answer_ragged(loader, edges, settings)


def load_one(stack: Stack, settings: Settings) -> Source:
    """Load a stack of one axis."""
    return _load_rows(stack, 0, 1, settings)


def _answer_stacks(stacks: list[Stack], settings: Settings) -> Array:
    shape = stacks[0].values.shape[:-1]
    if not shape:
        return batch.answer(settings, *[load_one(stack, settings) for stack in stacks]).reshape(())

    def loader(first: int, stop: int, settings: Settings) -> list[Source]:
        return [_load_rows(stack, first, stop, settings) for stack in stacks]

    size = max(stack.values.shape[-1] for stack in stacks)
    return tasks.answer_even(loader, math.prod(shape), size, settings).reshape(shape)


def _load_rows(stack: Stack, first: int, stop: int, settings: Settings) -> Source:
    if stack.omit_nan:
        settings = settings._replace(omit_nan=True)
    sigma = None if stack.sigma is None else _rows(stack.sigma, first, stop)
    piece = Piece(_rows(stack.values, first, stop), sigma)
    edges = np.arange(stop - first + 1, dtype=np.int64) * stack.values.shape[-1]
    if stack.clusters is None:
        return tasks.load(piece, edges, settings)
    return clustered.load(piece, np.tile(stack.clusters, stop - first), edges, settings)


def _rows(array: Array, first: int, stop: int) -> Array:
    """Return some rows end to end. Reshaping the whole array could copy all of it."""
    if array.ndim == 1:
        return array
    if stop - first == 1:
        row: Array = array[np.unravel_index(first, array.shape[:-1])]
        return row
    if array.ndim == 2:
        return array[first:stop].reshape(-1)
    return array[np.unravel_index(np.arange(first, stop), array.shape[:-1])].reshape(-1)
