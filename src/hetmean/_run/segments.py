"""Answer for in-memory problems of any number and size, along an axis or by group."""

import math
from collections.abc import Sequence

import numpy as np

from .._bindings import batch
from .._bindings.settings import Settings
from .._bindings.source import Source
from .._columns import Columns
from .._input.checks import without_masked
from .._input.keys import group_rows
from .._types import Array, Counts
from . import clusters, tasks
from .threads import interruptible


def load(columns: Columns, edges: Counts | None, settings: Settings) -> Source:
    """Load the segments of 1-D columns that lie between the edges, or else the whole."""
    if columns.mask is not None:
        columns = without_masked(columns, settings.omit_nan)
        settings = settings._replace(omit_nan=True)
    return (tasks.load if columns.clusters is None else clusters.load)(columns, edges, settings)


def answer_one(columns: Columns, settings: Settings) -> Array:
    """Return the answer for 1-D columns of one length, as an array of one."""
    return batch.answer(settings, load(columns, None, settings))


def answer_rows(sides: Sequence[Columns], kept: int, settings: Settings) -> Array:
    """Answer for each index on the first `kept` axes, of one side or of the difference of two."""
    sides, shape = [side.broadcast() for side in sides], sides[0].values.shape[:kept]

    def loader(first: int, stop: int, settings: Settings) -> list[Source]:
        return [_load_rows(side, kept, first, stop, settings) for side in sides]

    size = max(math.prod(side.values.shape[kept:]) for side in sides)
    return tasks.answer_even(loader, math.prod(shape), size, settings).reshape(shape)


def answer_groups(columns: Columns, groups: int, settings: Settings) -> Array:
    """Answer for each key from 0 up."""
    order, edges = interruptible(lambda: group_rows(columns.keys, groups), columns.keys.size)
    rows = columns._replace(keys=None).broadcast()
    return tasks.answer_ordered(load, rows, order, edges, settings)


def _load_rows(side: Columns, kept: int, first: int, stop: int, settings: Settings) -> Source:
    """Lay some problems end to end. Reshaping the whole array could copy all of it."""
    shape, size = side.values.shape[:kept], math.prod(side.values.shape[kept:])
    rows: object = slice(first, stop) if kept else ...
    if kept > 1:
        rows = np.unravel_index(first if stop - first == 1 else np.arange(first, stop), shape)
    edges = np.arange(stop - first + 1, dtype=np.int64) * size
    return load(side.map(lambda own: own[rows].reshape(-1)), edges, settings)
