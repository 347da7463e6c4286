"""Answer for lazy samples: gather small problems to one worker each, and condense large ones."""

from collections.abc import Sequence

import dask
import numpy as np

from ..._bindings import batch
from ..._bindings.settings import Settings
from ..._bindings.source import Source
from ..._columns import Columns
from ..._input import faults
from ..._input.lazy import as_dask, later
from ..._input.samples import Samples
from ..._large import condense
from ..._types import Counts
from .. import slabs
from . import chunks


def answer(sides: Sequence[Samples], settings: Settings) -> slabs.Answers:
    """Answer for one set of samples, or for the difference of two."""
    settings = settings._replace(workers=1)
    shape = np.broadcast_shapes(*(side.shape for side in sides))
    if 0 in shape:
        return slabs.collect(shape, (), settings)
    if sides[0].groups is not None:
        from . import groups

        keyed = [
            (groups.rows_of(_lazy(side.columns), settings.omit_nan), side.groups.sizes)
            for side in sides
            if side.groups is not None
        ]
        return groups.answer(keyed, settings)
    stacks = [_lazy(slabs.samples_last(side, shape)) for side in sides]
    has_clusters = any(stack.clusters is not None for stack in stacks)
    if (shape or has_clusters) and max(side.size for side in sides) <= chunks.GATHER_LIMIT:
        return _answer_gathered(stacks, shape, settings)
    answers = np.empty(shape, batch.record_type(settings))
    controls = {
        k: _load(stack, settings.of_side(k))
        for k, stack in enumerate(stacks)
        if stack.values.shape[: len(shape)] != shape
    }
    for index in np.ndindex(shape):
        sources = [
            controls.get(k) or _load(_one_problem(stack, index), settings.of_side(k))
            for k, stack in enumerate(stacks)
        ]
        answers[index] = batch.answer(settings, *sources)[0]
    return answers


def _lazy(stack: Columns) -> Columns:
    return stack._replace(values=as_dask(stack.values, stack.mask), mask=None)


def _answer_gathered(
    stacks: list[Columns], shape: tuple[int, ...], settings: Settings
) -> slabs.Answers:
    """Bring each problem to one worker."""

    def whole(stack: Columns, across: tuple[object, ...]) -> Columns:
        across = across if stack.values.shape[: len(shape)] == shape else ()
        along = (-1,) * (stack.values.ndim - len(across))
        return stack._replace(values=stack.values.rechunk(across + along))

    full = [stack for stack in stacks if stack.values.shape[: len(shape)] == shape]
    largest = whole(max(full, key=lambda stack: stack.values.size), ("auto",) * len(shape))
    sizes = tuple(tuple(filter(None, own)) for own in largest.values.chunks[: len(shape)])
    tasks = np.broadcast_arrays(*(chunks.blocks(whole(stack, sizes)).ravel() for stack in stacks))
    blocks = zip(*tasks, strict=True)
    parts = dask.compute(*(later(slabs.answer_stacks, own, len(shape), settings) for own in blocks))
    edges = [np.cumsum([0, *own]) for own in sizes]
    boxes = (
        tuple(slice(*own[k : k + 2]) for own, k in zip(edges, index, strict=True))
        for index in np.ndindex(*map(len, sizes))
    )
    return slabs.collect(shape, zip(boxes, parts, strict=True), settings) if shape else parts[0]


def _one_problem(stack: Columns, index: tuple[int, ...]) -> Columns:
    return stack.map(
        lambda own: own[tuple(min(k, size - 1) for k, size in zip(index, own.shape, strict=False))]
    )


def _load(columns: Columns, settings: Settings) -> Source:
    if columns.clusters is not None:
        from . import groups

        return groups.load(groups.rows_of(columns, settings.omit_nan), settings)
    blocks = chunks.DaskChunks(list(chunks.blocks(columns).flat), columns.values.size)
    return condense.load(blocks.map(_shown), settings)


def _shown(block: Columns) -> Columns:
    rows = block._replace(mask=None).map(lambda own: own.reshape(-1))
    return rows if block.mask is None else rows.part(~block.mask.reshape(-1))


def count_faults(columns: Columns) -> list[Counts]:
    blocks = chunks.blocks(columns.map(lambda own: own.ravel()))
    return list(dask.compute(*(later(faults.count_faults, block) for block in blocks)))
