"""Answer for lazy samples with the code that memory uses, leaving the data where they are."""

from collections.abc import Sequence
from typing import Any

import dask
import numpy as np

from .._core import batch
from .._core.settings import Settings
from .._core.source import Source
from .._input import checks
from .._input.containers import unwrap
from .._input.lazy import as_dask, blocks_together, in_chunks_of, later
from .._input.samples import Samples
from .._types import Array, Counts
from . import dask_chunks, large, slabs
from .passes import Piece

Blocks = dict[str, Array]


def answer(sides: Sequence[Samples], settings: Settings) -> slabs.Answers:
    """Answer for one set of samples, or for the difference of two."""
    settings = settings._replace(workers=1)
    shape = np.broadcast_shapes(*(side.shape for side in sides))
    if 0 in shape:
        return slabs.collect(shape, (), settings)
    if (keys := sides[0].keys) is not None:
        from . import dask_groups

        tables = dask_groups.tables(_arrays(sides[0]), settings.omit_nan)
        return dask_groups.answer(tables, keys.sizes, settings)
    sides = [_lazy(slabs.samples_last(side, shape)) for side in sides]
    has_clusters = any(side.clusters is not None for side in sides)
    if (shape or has_clusters) and max(side.size for side in sides) <= dask_chunks.GATHER_LIMIT:
        return _answer_gathered(sides, shape, settings)
    answers = np.empty(shape, batch.record_type(settings))
    for index in np.ndindex(shape):
        sources = [_load(_one_problem(side, index), settings) for side in sides]
        answers[index] = batch.answer(settings, *sources)[0]
    return answers


def _lazy(side: Samples) -> Samples:
    return side._replace(values=as_dask(side.values, side.mask), mask=None)


def _arrays(side: Samples) -> dict[str, Any]:
    """Return the values and their companions by name, all in one shape and the same chunks."""
    codes = None if side.keys is None else side.keys.codes
    companions = {"sigma": side.sigma, "clusters": side.clusters, "keys": codes}
    arrays = {k: in_chunks_of(side.values, v) for k, v in companions.items() if v is not None}
    return {"values": side.values} | arrays


def _blocks(side: Samples) -> Array:
    return blocks_together(_arrays(side))


def _answer_gathered(
    sides: list[Samples], shape: tuple[int, ...], settings: Settings
) -> slabs.Answers:
    """Bring each problem to one worker."""
    largest = max(sides, key=lambda side: side.size)
    chunks = largest.values.rechunk(("auto",) * len(shape) + (-1,) * len(largest.axes)).chunks
    chunks = tuple(tuple(size for size in own if size) for own in chunks[: len(shape)])
    whole = [s._replace(values=s.values.rechunk(chunks + (-1,) * len(s.axes))) for s in sides]
    blocks = zip(*(_blocks(side).flat for side in whole), strict=True)
    parts = dask.compute(*(later(_answer_blocks, own, len(shape), settings) for own in blocks))
    edges = [np.cumsum([0, *sizes]) for sizes in chunks]
    boxes = (
        tuple(slice(*own[k : k + 2]) for own, k in zip(edges, index, strict=True))
        for index in np.ndindex(*map(len, chunks))
    )
    return slabs.collect(shape, zip(boxes, parts, strict=True), settings) if shape else parts[0]


def _answer_blocks(blocks: Sequence[Blocks], kept: int, settings: Settings) -> slabs.Answers:
    sides = []
    for own in blocks:
        values, mask, _ = unwrap(own["values"])
        axes = tuple(range(kept, values.ndim))
        sides.append(Samples(values, axes, mask, own.get("sigma"), own.get("clusters")))
    return slabs.answer(sides, settings)


def _one_problem(side: Samples, index: tuple[int, ...]) -> Samples:
    def select(array: Any) -> Any:
        if array is None:
            return None
        return array[
            tuple(k if size > 1 else 0 for k, size in zip(index, array.shape, strict=False))
        ]

    values, axes = select(side.values), tuple(range(len(side.axes)))
    return Samples(values, axes, None, select(side.sigma), select(side.clusters))


def _load(side: Samples, settings: Settings) -> Source:
    if side.clusters is not None:
        from . import dask_groups

        tables = dask_groups.tables(_arrays(side), settings.omit_nan)
        return dask_groups.load(tables, side.size, settings)
    pieces = [later(_piece, blocks) for blocks in _blocks(side).flat]
    return large.load(dask_chunks.DaskChunks(pieces, side.size, side.sigma is not None), settings)


def _piece(blocks: Blocks) -> Piece:
    values, mask, _ = unwrap(blocks["values"])
    sigma = blocks.get("sigma")
    piece = Piece(values.reshape(-1), None if sigma is None else sigma.reshape(-1))
    return piece if mask is None else piece.part(~mask.reshape(-1))


def count_faults(values: Any, sigma: Any) -> list[Counts]:
    side = Samples(values.ravel(), (0,), None, None if sigma is None else sigma.ravel())
    return list(dask.compute(*(later(_count_faults, blocks) for blocks in _blocks(side))))


def _count_faults(blocks: Blocks) -> Counts:
    values, mask, _ = unwrap(blocks["values"])
    return checks.count_faults(values, mask, blocks.get("sigma"))
