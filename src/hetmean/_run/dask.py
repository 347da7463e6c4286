"""Fit Dask arrays and series with the passes that threads use, leaving the data where they are."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import dask
import numpy as np

from .._core.outcome import OUTCOME
from .._core.settings import Settings
from .._input.checks import NonFiniteError, find, non_finite_error, refuse_empty
from .._input.containers import fill_masked, unwrap
from .._types import Array
from . import segments
from .large import fit_chunks
from .passes import Piece

Summary = TypeVar("Summary")

# Summaries are merged this many at a time, on the workers.
FAN_IN = 16
# Along a shorter axis than this, each problem is brought to one worker.
GATHER_LIMIT = 1 << 22


def later(function: Callable[..., Any], *arguments: Any) -> Any:
    return dask.delayed(function, pure=False)(*arguments)


def compute(tasks: Sequence[Any]) -> list[Any]:
    return list(dask.compute(*tasks))


def pieces_of(column: Any) -> list[Any]:
    return list(column.to_delayed())


def piece_sizes(column: Any) -> list[int]:
    if hasattr(type(column), "chunks") and not np.isnan(column.size):
        return list(column.chunks[0])
    return compute([later(len, piece) for piece in pieces_of(column)])


class DaskChunks:
    def __init__(self, pieces: list[Any], size: int) -> None:
        self.size = size
        self.has_sigma = False
        self._pieces = pieces

    def reduce(
        self, summarise: Callable[[Piece], Summary], merge: Callable[[Sequence[Summary]], Summary]
    ) -> Summary:
        tasks = [later(_summarise, summarise, piece) for piece in self._pieces]
        while len(tasks) > 1:
            tasks = [later(merge, tasks[i : i + FAN_IN]) for i in range(0, len(tasks), FAN_IN)]
        summary: Summary = tasks[0].compute()
        return summary


def fit_axis(samples: Any, axis: int, settings: Settings) -> Array:
    """Return outcomes in the shape of the other axes."""
    if samples.ndim > 1:
        samples = with_known_shape(samples)
        refuse_empty(samples.shape)
    try:
        if samples.ndim == 1:
            return _fit_column(samples, settings).reshape(())
        return _fit_rows(np.moveaxis(samples, axis, -1), settings)
    except NonFiniteError:
        raise explain_non_finite(samples, settings.omit_nan) from None


def with_known_shape(samples: Any) -> Any:
    if not hasattr(type(samples), "chunks"):
        return samples.to_dask_array(lengths=True)
    return samples.copy().compute_chunk_sizes() if np.isnan(samples.size) else samples


def _fit_column(column: Any, settings: Settings) -> Array:
    size = sum(piece_sizes(column))
    refuse_empty((size,))
    return fit_chunks(DaskChunks(pieces_of(column), size), settings)


def _fit_rows(rows: Any, settings: Settings) -> Array:
    outcomes = np.empty(rows.shape[:-1], OUTCOME)
    if rows.shape[-1] > GATHER_LIMIT:
        for index in np.ndindex(outcomes.shape):
            outcomes[index] = _fit_column(rows[index], settings)[0]
        return outcomes
    rows = rows.rechunk(("auto",) * outcomes.ndim + (-1,))
    blocks = rows.to_delayed()[..., 0]
    fitted = compute([later(_fit_block, block, settings) for block in blocks.flat])
    edges = [np.cumsum([0, *sizes]) for sizes in rows.chunks]
    for index, block in zip(np.ndindex(blocks.shape), fitted, strict=True):
        outcomes[tuple(slice(*edges[axis][i : i + 2]) for axis, i in enumerate(index))] = block
    return outcomes


def _fit_block(block: Any, settings: Settings) -> Array:
    if not block.size:
        return np.empty(block.shape[:-1], OUTCOME)
    array, omit_nan = skipping_masked(block, settings.omit_nan)
    return segments.fit_axis(array, array.ndim - 1, settings._replace(omit_nan=omit_nan, workers=1))


def skipping_masked(piece: Any, omit_nan: bool) -> tuple[Array, bool]:
    """Check a piece as a whole array is checked, leaving the position of a NaN to be found."""
    array, mask = _unwrap(piece)
    if mask is None:
        return array, omit_nan
    if not omit_nan and np.isnan(array[~mask]).any():
        raise NonFiniteError
    return fill_masked(array, mask), True


def _unwrap(piece: Any) -> tuple[Array, Array | None]:
    try:
        return unwrap(piece)
    except TypeError as error:
        raise TypeError(f"in one chunk, {error}") from None


def _summarise(summarise: Callable[[Piece], Summary], piece: Any) -> Summary:
    array, mask = _unwrap(piece)
    return summarise(Piece(array if mask is None else array[~mask], None))


def explain_non_finite(samples: Any, omit_nan: bool) -> ValueError:
    column = samples.ravel() if samples.ndim > 1 else samples
    found = np.array(compute([later(_find_non_finite, piece) for piece in pieces_of(column)]))
    starts = np.cumsum(found[:, 0]) - found[:, 0]
    infinite, missing = (
        (int(count.sum()), int((starts + first)[np.argmax(count > 0)]))
        for count, first in (found[:, 1:3].T, found[:, 3:5].T)
    )
    shape = samples.shape if samples.ndim > 1 else (int(found[:, 0].sum()),)
    return non_finite_error(infinite, (0, 0) if omit_nan else missing, shape)


def _find_non_finite(piece: Any) -> tuple[int, ...]:
    array, mask = _unwrap(piece)
    visible = array if mask is None else np.where(mask, 0, array)
    return array.size, *find(visible, np.isinf), *find(visible, np.isnan)
