"""Answer for samples in memory a slab of problems at a time, so that no stack is copied whole."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from .._bindings import batch
from .._bindings.settings import Question, Settings
from .._columns import Columns
from .._core.outcome import Verdict
from .._input.samples import Samples
from .._types import Array
from . import segments

# An array of records, or some of its fields by name.
Answers: TypeAlias = Array | dict[str, Array]
Index: TypeAlias = tuple[slice, ...]

# A slab keeps many threads busy, and yet its records are small.
SLAB_PROBLEMS = 1 << 16
SLAB_SAMPLES = 1 << 22
# What a result holds, and in how many bytes.
KEPT = dict.fromkeys(("low", "high", "estimate", "effective_n", "pvalue"), "f8")
KEPT |= {"n": "i8", "verdict": "i1", "bars_ignored": "?"}
OF_ESTIMATE = ("estimate", "verdict", "bars_ignored")
# What a warning says of the first misfit alone.
OF_FIRST_MISFIT = ("heap_value", "heap_count", "step")


def answer(sides: Sequence[Samples], settings: Settings) -> Answers:
    """Answer for one set of samples, or for the difference of two."""
    first = sides[0]
    if first.groups is not None:
        if not first.groups.names.size:
            return collect((0,), (), settings)
        columns = [side.columns for side in sides]
        return segments.answer_groups(columns, first.groups.names.size, settings)
    if len(sides) == 1 and first.is_one_column:
        return segments.answer_one(first.columns, settings).reshape(())
    shape = np.broadcast_shapes(*(side.shape for side in sides))
    return answer_stacks([samples_last(side, shape) for side in sides], len(shape), settings)


def axes_last(side: Samples) -> list[int]:
    return [*(k for k in range(side.values.ndim) if k not in side.axes), *side.axes]


def samples_last(side: Samples, shape: tuple[int, ...]) -> Columns:
    """Lay the problems out in `shape`, with the samples' axes after. No samples become one NaN."""
    if not side.size:
        return Columns(np.broadcast_to(np.nan, (*shape, 1)))
    added = (None,) * (len(shape) - len(side.shape))
    stack = side.columns.map(lambda own: own.transpose(axes_last(side))[added])
    if side.shape == shape or math.prod(side.shape) == 1:  # A control stays one problem.
        return stack
    full = (*shape, *(side.values.shape[axis] for axis in side.axes))
    return stack._replace(values=np.broadcast_to(stack.values, full))


def answer_stacks(stacks: Sequence[Columns], kept: int, settings: Settings) -> Answers:
    """Answer for each index on the first `kept` axes."""
    shape, size = segments.extent(stacks, kept)
    limit = max(min(SLAB_PROBLEMS, SLAB_SAMPLES // size), settings.workers)
    if 0 < math.prod(shape) <= limit:
        return segments.answer_rows(stacks, kept, settings)
    stacks = [stack.broadcast() for stack in stacks]

    def slab(index: Index) -> list[Columns]:
        return [own.part(index) if own.values.shape[:kept] == shape else own for own in stacks]

    parts = ((box, segments.answer_rows(slab(box), kept, settings)) for box in boxes(shape, limit))
    return collect(shape, parts, settings)


def boxes(shape: tuple[int, ...], limit: int) -> Iterator[Index]:
    """Yield boxes of at most `limit` problems."""
    if not shape:
        yield ()
    elif 0 not in shape:
        rows = max(limit // math.prod(shape[1:]), 1)
        for start in range(0, shape[0], rows):
            for rest in boxes(shape[1:], limit):
                yield slice(start, start + rows), *rest


def collect(
    shape: tuple[int, ...], parts: Iterable[tuple[Index, Answers]], settings: Settings
) -> Answers:
    """Put together boxes of answers, keeping only what is reported."""
    fields = batch.record_type(settings).names or ()
    if settings.question is Question.ESTIMATE:
        fields = OF_ESTIMATE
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
