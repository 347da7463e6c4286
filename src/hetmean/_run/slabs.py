"""Answer for samples in memory a slab of problems at a time, so that no stack is copied whole."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from .._core import batch
from .._core.outcome import Verdict
from .._core.settings import Settings
from .._input.checks import without_masked
from .._input.keys import group_rows
from .._input.samples import Samples
from .._types import Array
from . import segments
from .threads import interruptible

# An array of records, or some of its fields by name.
Answers: TypeAlias = Array | dict[str, Array]
Index: TypeAlias = tuple[slice, ...]

# A slab keeps many threads busy, and yet its records and any copy of its samples are small.
SLAB_PROBLEMS = 1 << 16
SLAB_SAMPLES = 1 << 22
# What a result holds, and in how many bytes.
KEPT = dict.fromkeys(("low", "high", "estimate", "effective_n", "pvalue"), "f8")
KEPT |= {"n": "i8", "verdict": "i1", "bars_ignored": "?"}
# What a warning says of the first misfit alone.
OF_FIRST_MISFIT = ("heap_value", "heap_count", "step")


def answer(sides: Sequence[Samples], settings: Settings) -> Answers:
    """Answer for one set of samples, or for the difference of two."""
    first = sides[0]
    if first.keys is not None:
        return _answer_groups(first, settings)
    if len(sides) == 1 and first.is_plain_column:
        return segments.fit_one(first.values, settings, first.sigma).reshape(())
    shape = np.broadcast_shapes(*(side.shape for side in sides))
    sides = [samples_last(side, shape) for side in sides]
    size = max(side.size for side in sides)
    limit = max(min(SLAB_PROBLEMS, SLAB_SAMPLES // size), settings.workers)
    parts = ((index, _answer_slab(sides, index, settings)) for index in _slabs(shape, limit))
    return next(parts)[1] if 0 < math.prod(shape) <= limit else collect(shape, parts, settings)


def samples_last(side: Samples, shape: tuple[int, ...]) -> Samples:
    """Lay the problems out in `shape`, with the samples' axes after. No samples become one NaN."""
    if not side.size:
        return Samples(np.broadcast_to(np.nan, (*shape, 1)), (len(shape),))
    order = [*(k for k in range(side.values.ndim) if k not in side.axes), *side.axes]
    added = (None,) * (len(shape) - len(side.shape))
    values = side.values.transpose(order)[added]
    mask, sigma, clusters = (
        None if array is None else array.transpose(order)[added]
        for array in (side.mask, side.sigma, side.clusters)
    )
    full = (*shape, *(side.values.shape[axis] for axis in side.axes))
    values = values if side.shape == shape else np.broadcast_to(values, full)
    return Samples(values, tuple(range(len(shape), len(full))), mask, sigma, clusters)


def _slabs(shape: tuple[int, ...], limit: int) -> Iterator[Index]:
    """Yield boxes of at most `limit` problems."""
    if not shape:
        yield ()
    elif 0 not in shape:
        rows = max(limit // math.prod(shape[1:]), 1)
        for start in range(0, shape[0], rows):
            for rest in _slabs(shape[1:], limit):
                yield slice(start, start + rows), *rest


def _answer_slab(sides: Sequence[Samples], index: Index, settings: Settings) -> Array:
    stacks = [_stack(side, index, settings.omit_nan) for side in sides]
    if len(stacks) == 2:
        return segments.fit_difference(stacks[0], stacks[1], settings)
    values, sigma, clusters, omit_nan = stacks[0]
    settings = settings._replace(omit_nan=omit_nan)
    return segments.fit_axis(values, values.ndim - 1, settings, sigma, clusters)


def _stack(side: Samples, index: Index, omit_nan: bool) -> segments.Stack:
    def rows(array: Any) -> Any:
        if array is None:
            return None
        if array.shape != side.values.shape:
            array = np.broadcast_to(array, side.values.shape)
        slab = array[index]
        return slab.reshape(*slab.shape[: len(index)], side.size)

    values, omit_nan = without_masked(rows(side.values), rows(side.mask), omit_nan)
    clusters = None if side.clusters is None else side.clusters[(0,) * len(index)].ravel()
    return segments.Stack(values, rows(side.sigma), clusters, omit_nan)


def _answer_groups(samples: Samples, settings: Settings) -> Answers:
    keys = samples.keys
    assert keys is not None
    if not keys.names.size:
        return collect((0,), (), settings)
    order, edges = interruptible(lambda: group_rows(keys.codes, keys.names.size), samples.size)
    values, sigma, clusters, omit_nan = _stack(samples, (), settings.omit_nan)
    settings = settings._replace(omit_nan=omit_nan)
    return segments.fit_ordered(values, order, edges, settings, sigma, clusters)


def collect(
    shape: tuple[int, ...], parts: Iterable[tuple[Index, Answers]], settings: Settings
) -> Answers:
    """Put together boxes of answers, keeping only what is reported."""
    fields = batch.record_type(settings).names or ()
    columns = {name: np.empty(shape, dtype) for name, dtype in KEPT.items() if name in fields}
    first: tuple[int, ...] | None = None
    details = {}
    for index, part in parts:
        for name, column in columns.items():
            column[index] = part[name]
        if "verdict" in columns and (is_misfit := part["verdict"] > Verdict.TOO_FEW).any():
            own = np.unravel_index(np.argmax(is_misfit), is_misfit.shape)
            place = tuple(int(box.start + k) for box, k in zip(index, own, strict=True))
            if first is None or place < first:
                first = place
                details = {
                    name: np.broadcast_to(part[name][own], shape) for name in OF_FIRST_MISFIT
                }
    return columns | details
