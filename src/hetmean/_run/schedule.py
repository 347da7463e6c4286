"""The one way from converted samples to answers, wherever they lie and whatever they hold."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from .._bindings.settings import NonFiniteError, Question, Settings
from .._columns import Columns
from .._input import checks, faults
from .._input.containers import unwrap
from .._input.messages import changed_error
from .._input.samples import Samples
from .._input.times import Clock, offsets_from, origins_near
from .._types import Counts
from . import slabs

Answer = TypeVar("Answer")


def answer(sides: Sequence[Samples], settings: Settings) -> slabs.Answers:
    """Answer for one set of numbers, or for the difference of two."""
    return explained(_answer, sides, settings)


def _answer(sides: Sequence[Samples], settings: Settings) -> slabs.Answers:
    if len(sides) == 2:
        settings = settings._replace(ticks=tuple(side.tick for side in sides))
    if not (sides[0].is_lazy or sides[-1].is_lazy):
        return slabs.answer(sides, settings)
    from .dask import problems

    return problems.answer(sides, settings)


def shares(sides: Sequence[Samples], settings: Settings) -> Any:
    """Return each sample's share in its problem's estimate, in the samples' shape."""
    (samples,) = sides
    if 0 in samples.values.shape:
        return np.zeros(samples.values.shape)
    if samples.is_lazy:
        from .dask.weights import shares as lazy_shares

        found = lazy_shares(samples, settings)
    else:
        from .weights import shares

        found = shares(slabs.samples_last(samples, samples.shape), len(samples.shape), settings)
    return found.transpose(np.argsort(slabs.axes_last(samples)).tolist())


def explained(
    work: Callable[[Sequence[Samples], Settings], Answer],
    sides: Sequence[Samples],
    settings: Settings,
) -> Answer:
    """Do the work. If it meets a forbidden value, say how many there are, and where."""
    if settings.model == "median" and any(side.columns.sigma is not None for side in sides):
        raise ValueError(
            'sigma has no use under model="median", which counts every sample alike; leave sigma '
            "out, or choose another model"
        )
    try:
        return work(sides, settings)
    except NonFiniteError:
        errors = (faults.explain(side, settings.omit_nan, _count_faults) for side in sides)
        raise next(filter(None, errors), changed_error()) from None


def in_memory(samples: Samples, omit_nan: bool) -> Columns:
    """Return all the columns in one shape, with NaN only for the values that are to be skipped."""
    if not samples.size:
        return Columns(np.full((1, *samples.shape), np.nan))
    columns = samples.columns
    if samples.is_lazy:
        import dask

        columns = Columns(*dask.compute(*columns))
        values, mask, _ = unwrap(columns.values)
        columns = columns._replace(values=values, mask=mask)
    return checks.without_masked(columns, omit_nan).broadcast()


def as_numbers(samples: Samples, settings: Settings) -> tuple[Samples, Counts | None]:
    """Return times as offsets from an origin near each problem's mean, and those origins.

    A float holds a date to a quarter of a microsecond, so a rough fit comes first.
    """
    if not isinstance(samples.unit, Clock):
        return samples, None
    origins = origins_of(samples, settings)
    return about(samples, origins), origins


def origins_of(samples: Samples, settings: Settings) -> Counts:
    rough = about(samples.with_columns(sigma=None, clusters=None), np.zeros((), np.int64))
    # As floats, the times may all be equal but for an outlier, whose distance is no rounding step.
    settings = settings._replace(question=Question.ESTIMATE, resolution=0.0)
    return origins_near(answer([rough], settings)["estimate"])


def about(samples: Samples, origins: Counts) -> Samples:
    """Return times as floats that count ticks from one origin, or from one for each problem."""
    values, keys = samples.values, samples.columns.keys
    laid: Any = origins.reshape([1] * values.ndim) if not origins.ndim else origins
    if origins.ndim and keys is None:
        laid = np.expand_dims(origins, samples.axes)
    elif origins.ndim and keys is not None:
        take = np.append(origins, 0).take  # The last is for rows in no group.
        laid = take(keys) if isinstance(keys, np.ndarray) else keys.map_blocks(take, dtype=np.int64)
    if not samples.is_lazy:
        return samples.with_columns(values=offsets_from(values, laid))
    from .._input.lazy import in_chunks_of

    meta = np.empty((0,) * values.ndim)
    offsets = values.map_blocks(offsets_from, in_chunks_of(values, laid), meta=meta)
    return samples.with_columns(values=offsets)


def _count_faults(columns: Columns) -> list[Counts]:
    if isinstance(columns.values, np.ndarray):
        return [faults.count_faults(columns)]
    from .dask import problems

    return problems.count_faults(columns)
