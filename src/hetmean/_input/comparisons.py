"""Bring into one unit what is to be compared: two sets of samples, or samples and a mean."""

from typing import Any

import numpy as np

from .._types import Counts
from .checks import warn
from .containers import Column, in_finer_ticks, in_unit, unwrap
from .labels import Dimension
from .samples import Given, Samples, convert
from .times import Clock, refuse_unreachable


def convert_pair(given: Given, omit_nan: bool) -> tuple[Samples, Samples]:
    """Convert both sides of a difference, with b in the unit and order of dimensions of a."""
    pairs = {name: _pair(getattr(given, name), name) for name in ("values", "sigma", "clusters")}
    first, second = (
        convert(given._replace(name=side, **{name: pairs[name][k] for name in pairs}), omit_nan)
        for k, side in enumerate("ab")
    )
    second = _ordered_like(second, first)
    try:
        np.broadcast_shapes(first.shape, second.shape)
    except ValueError:
        raise ValueError(
            f"a and b must match in all but the axis of the samples, but their other axes have "
            f"the shapes {first.shape} and {second.shape}"
        ) from None
    _warn_of_unequal_labels(first, second)
    if first.unit is None and not first.size:
        first = _in_unit_of(first, second)
    second = _in_unit_of(second, first)
    if isinstance(first.unit, Clock):
        dtype = np.promote_types(first.values.dtype, second.values.dtype)
        unit = first.unit._replace(dtype=dtype)
        first, second = (
            s.with_columns(values=in_finer_ticks(s.values, s.columns.mask, dtype, s.name))._replace(
                unit=unit
            )
            for s in (first, second)
        )
    return first, second


def _pair(argument: Any, name: str) -> tuple[Any, Any]:
    if argument is None:
        return None, None
    if not isinstance(argument, tuple | list) or len(argument) != 2:
        raise TypeError(f"{name} must be a pair, (for a, for b), in which either may be None")
    return argument[0], argument[1]


def _in_unit_of(side: Samples, other: Samples) -> Samples:
    column = Column(side.values, side.columns.mask, side.unit)
    values, mask, unit = in_unit(column, other.unit, side.name, other.name)
    return side.with_columns(values=values, mask=mask)._replace(unit=unit)


def _dimensions(side: Samples) -> tuple[Dimension, ...]:
    return () if side.labels is None else side.labels.dimensions


def _ordered_like(side: Samples, other: Samples) -> Samples:
    own, wanted = ([dimension.name for dimension in _dimensions(s)] for s in (side, other))
    if side.labels is None or own == wanted or None in own or set(own) != set(wanted):
        return side
    places = [own.index(name) for name in wanted]
    kept = [k for k in range(side.values.ndim) if k not in side.axes]
    order = [*side.axes, *(kept[k] for k in places)]
    return side._replace(
        axes=tuple(range(len(side.axes))),
        labels=side.labels._replace(dimensions=tuple(side.labels.dimensions[k] for k in places)),
        columns=side.columns.map(lambda own: own.transpose(order)),
    )


def _warn_of_unequal_labels(first: Samples, second: Samples) -> None:
    for own, other in zip(_dimensions(first)[::-1], _dimensions(second)[::-1], strict=False):
        for a, b in zip(own.levels, other.levels, strict=False):
            if a.values.shape == b.values.shape and a.values.tolist() != b.values.tolist():
                message = "the labels of a and b differ, but they are paired by position"
                warn(f"{message}; align them first, or pass arrays if that is meant", UserWarning)
                return


def difference_of_origins(a: Counts | None, b: Counts | None) -> Counts | None:
    if a is None or b is None:
        return None
    if np.any(np.abs(a.astype(np.float64) - b) >= 2.0**63):
        raise ValueError("a and b are too far apart for their type of time; use a coarser one")
    return np.asarray(a - b)


def convert_mean(mean: Any, samples: Samples) -> tuple[float, Counts | None]:
    """Return the mean as a number in the samples' unit, and for times the tick it counts from."""
    column, unit = unwrap(mean, "mean"), samples.unit
    if column.values.ndim:
        raise TypeError("mean must be one value; to test several, subtract them from the samples")
    is_date = isinstance(unit, Clock) and unit.dtype.kind == "M"
    # Zero is zero in any unit, so that the default suits them all.
    if column.unit is None and column.values == 0 and not is_date:
        return 0.0, np.zeros((), np.int64) if isinstance(unit, Clock) else None
    value = np.asarray(in_unit(column, unit, "mean", "samples").values)
    if not np.isfinite(value) or column.mask is not None:
        raise ValueError(f"mean must be finite, not {mean!r}")
    if not isinstance(unit, Clock):
        return float(value), None
    refuse_unreachable(value, unit.dtype, "mean")
    tick = value.astype(unit.dtype).astype(np.int64)
    # Months differ in length, so this tick is measured in the finer type.
    finer = np.promote_types(value.dtype, unit.dtype)
    start, end = np.array([tick, tick + 1]).astype(unit.dtype).astype(finer)
    return float((value - start) / (end - start)), tick
