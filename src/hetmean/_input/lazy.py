"""Make Dask arrays whose blocks really are of the type that they declare.

Dask's meta is a guess, and Dask casts to the first block's type when it joins blocks. So each block
is read as the container that it is, and becomes float64, or times in the finest ticks of any block.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import dask
import dask.array as da
import numpy as np

from .._columns import as_floats
from .libraries import is_dask, is_dask_table, library_of
from .messages import changed_error
from .times import Clock
from .units import Unit
from .unwrapped import Unwrapped, common_unit, in_unit

# It takes apart a block or a partition that is in memory.
Read: TypeAlias = Callable[[Any], Unwrapped]


class Survey(NamedTuple):
    """What a block or a partition turned out to be."""

    shape: tuple[int, ...]
    unit: Unit | Clock | None


def later(function: Any, *arguments: Any) -> Any:
    return dask.delayed(function, pure=False)(*arguments)


def survey(read: Read, piece: Any) -> Survey:
    values, _, unit = _read(read, piece)
    return Survey(values.shape, unit)


def unwrap_dask(collection: Any, read: Read) -> Unwrapped:
    if is_dask_table(collection):
        pieces = collection.to_delayed()
        return from_partitions(pieces, _surveys(pieces, read), read)
    if np.isnan(collection.size):
        collection = collection.copy().compute_chunk_sizes()
    unit = None
    # Every real type becomes float64, so only other types cost a pass.
    if collection.dtype.kind not in "biuf" or library_of(collection._meta) != "numpy":
        unit = _unit_of(_surveys(collection.to_delayed().ravel(), read))
    meta = _meta(collection.ndim, unit)
    return Unwrapped(
        collection.map_blocks(partial(_block, read, unit, None), meta=meta), None, unit
    )


def from_partitions(pieces: Sequence[Any], surveys: Sequence[Survey], read: Read) -> Unwrapped:
    unit = _unit_of(surveys)
    blocks = [
        da.from_delayed(
            later(partial(_block, read, unit, shape), piece), shape, meta=_meta(len(shape), unit)
        )
        for piece, (shape, _) in zip(pieces, surveys, strict=True)
    ]
    return Unwrapped(da.concatenate(blocks), None, unit)


def _surveys(pieces: Sequence[Any], read: Read) -> list[Survey]:
    return list(dask.compute(*(later(partial(survey, read), piece) for piece in pieces)))


def _unit_of(surveys: Sequence[Survey]) -> Unit | Clock | None:
    """An empty piece may have only the type that Dask guessed."""
    return common_unit([own.unit for own in surveys if 0 not in own.shape] or [surveys[0].unit])


def _meta(ndim: int, unit: Unit | Clock | None) -> Any:
    return np.empty((0,) * ndim, unit.dtype if isinstance(unit, Clock) else np.float64)


def _read(read: Read, piece: Any) -> Unwrapped:
    try:
        return read(piece)
    except TypeError as error:
        raise TypeError(f"in one chunk, {error}") from None


def _block(read: Read, unit: Any, shape: tuple[int, ...] | None, piece: Any) -> Any:
    own = _read(read, piece)
    if shape is not None and own.values.shape != shape:
        raise changed_error()
    if not own.values.size:
        return np.empty(own.values.shape, _meta(0, unit).dtype)
    own = in_unit(own, unit, "one chunk", "the Dask collection")
    if own.values.dtype != np.float64 and not isinstance(unit, Clock):
        own = own._replace(values=as_floats(own.values))
    return own.masked()


def as_dask(values: Any, mask: Any) -> Any:
    if is_dask(values):
        return values
    return da.from_array(Unwrapped(values, mask).masked(), name=False)


def stack(parts: Sequence[Unwrapped], axis: int) -> Any:
    return da.stack([as_dask(part.values, part.mask) for part in parts], axis)


def in_chunks_of(values: Any, companion: Any) -> Any:
    """Broadcast an array, lazy or not, to the shape and chunks of the values."""
    chunks = [
        own if size == full else (1,)
        for own, size, full in zip(values.chunks, companion.shape, values.shape, strict=True)
    ]
    if is_dask(companion):
        companion = companion.rechunk(tuple(chunks))
    else:
        companion = da.from_array(companion, tuple(chunks), name=False)
    return da.broadcast_to(companion, values.shape, values.chunks)


def hide(values: Any, hidden: Any) -> Any:
    return da.ma.masked_where(in_chunks_of(values, hidden), values)
