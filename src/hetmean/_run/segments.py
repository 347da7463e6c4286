"""Answer for in-memory problems of any number and size, along an axis or by group."""

import math
import threading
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

# A control of any size counts as at most this many samples in each problem. A task then returns
# soon enough for Ctrl-C, and still shares one fit of the control among a hundred problems.
CONTROL_SIZE = 256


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
    """Answer for each index on the first `kept` axes, of one side or of the difference of two.

    A side with one problem is a control, which serves all the problems of the other.
    """
    sides = [side.broadcast() for side in sides]
    shape, size = extent(sides, kept)
    controls: dict[tuple[int, int], Source] = {}  # A source belongs to one thread.

    def source(k: int, first: int, stop: int, settings: Settings) -> Source:
        if sides[k].values.shape[:kept] == shape:
            return _load_rows(sides[k], kept, first, stop, settings.of_side(k))
        if (key := (k, threading.get_ident())) not in controls:
            controls[key] = _load_rows(sides[k], kept, 0, 1, settings.of_side(k))
        return controls[key]

    def loader(first: int, stop: int, settings: Settings) -> list[Source]:
        return [source(k, first, stop, settings) for k in range(len(sides))]

    return tasks.answer_even(loader, math.prod(shape), size, settings).reshape(shape)


def extent(sides: Sequence[Columns], kept: int) -> tuple[tuple[int, ...], int]:
    """Return the shape of the problems, and the most samples that a side has in one."""
    shapes = [side.values.shape for side in sides]
    shape = max((own[:kept] for own in shapes), key=lambda own: math.prod(own) != 1)
    sizes = [(math.prod(own[kept:]), own[:kept] == shape) for own in shapes]
    return shape, max(size if is_full else min(size, CONTROL_SIZE) for size, is_full in sizes)


def answer_groups(sides: Sequence[Columns], groups: int, settings: Settings) -> Array:
    """Answer for each key from 0 up, of one side or of the difference of two."""

    def ordered(side: Columns) -> tasks.Ordered:
        order, edges = interruptible(lambda: group_rows(side.keys, groups), side.keys.size)
        return tasks.Ordered(side._replace(keys=None).broadcast(), order, edges)

    return tasks.answer_ordered(load, [ordered(side) for side in sides], settings)


def _load_rows(side: Columns, kept: int, first: int, stop: int, settings: Settings) -> Source:
    """Lay some problems end to end. Reshaping the whole array could copy all of it."""
    shape, size = side.values.shape[:kept], math.prod(side.values.shape[kept:])
    rows: object = slice(first, stop) if kept else ...
    if kept > 1:
        rows = np.unravel_index(first if stop - first == 1 else np.arange(first, stop), shape)
    edges = np.arange(stop - first + 1, dtype=np.int64) * size
    return load(side.map(lambda own: own[rows].reshape(-1)), edges, settings)
