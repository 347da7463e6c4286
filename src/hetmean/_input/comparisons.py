"""Align what is to be compared, in one unit: two sets of samples, or samples and a mean."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._types import Counts, Floats
from .alignment import Axes, Axis, align, axes_of, laid_along, names_of, warn_of_unequal_units
from .checks import wrapping
from .containers import unwrap
from .keys import united
from .labels import Dimension, Labels
from .libraries import is_xarray
from .messages import warn
from .samples import Given, Samples, convert
from .times import Clock, ticks_in
from .units import Unit
from .unwrapped import Unwrapped, common_unit, fill_masked, in_unit, refuse_unlike

PAIRED = ("values", "sigma", "clusters", "keys")


def convert_pair(given: Given, omit_nan: bool) -> tuple[Samples, Samples]:
    """Convert both sides of a difference, to one unit and one order of dimensions.

    Both get the labels of the result.
    """
    pairs = {name: _pair(getattr(given, name), name) for name in PAIRED}
    a, b = (
        given._replace(name=side, **{name: own[k] for name, own in pairs.items()})
        for k, side in enumerate("ab")
    )
    if (a.keys is None) != (b.keys is None):
        raise TypeError("keys must name the groups of both sides: (for a, for b)")
    first = convert(a, omit_nan)
    if given.axis is not None and is_xarray(a.values) and is_xarray(b.values):
        pooled = tuple(a.values.dims[axis] for axis in first.axes)
        b = b._replace(axis=pooled) if set(pooled) <= set(b.values.dims) else b
    second = convert(b, omit_nan)
    warn_of_unequal_units(given.values, "a and b")
    if first.groups is not None and second.groups is not None:
        first, second = map(
            Samples.with_groups, (first, second), united(first.groups, second.groups)
        )
    elif first.shape or second.shape or first.labels or second.labels:
        first, second = _aligned((first, second), [axes_of(own) for own in given.values])
    if first.unit is None and first.size:
        refuse_unlike(second.unit, None, "b", "a")
    unit = common_unit([first.unit, second.unit])
    first, second = _in_unit(first, unit, "b"), _in_unit(second, unit, "a")
    _warn_of_a_turn_apart(first, second)
    return first, second


def _pair(argument: Any, name: str) -> tuple[Any, Any]:
    if argument is None:
        return None, None
    if not isinstance(argument, tuple | list) or len(argument) != 2:
        option = "" if name == "keys" else ", in which either may be None"
        raise TypeError(f"{name} must be a pair, (for a, for b){option}")
    return argument[0], argument[1]


def _in_unit(side: Samples, unit: Unit | Clock | None, other: str) -> Samples:
    own = Unwrapped(side.values, side.columns.mask, side.unit)
    values, mask, _ = in_unit(own, unit, side.name, other)
    tick = ticks_in(side.unit.dtype, values.dtype) if isinstance(side.unit, Clock) else 1
    return side.with_columns(values=values, mask=mask)._replace(unit=unit, tick=tick)


def _aligned(sides: tuple[Samples, Samples], axes: list[Axes]) -> list[Samples]:
    """Order both sides' other axes as the result's, so that they broadcast."""
    kept = [
        tuple(dict(enumerate(own)).get(k, Axis()) for k in range(s.values.ndim) if k not in s.axes)
        for s, own in zip(sides, axes, strict=True)
    ]
    target = max(kept, key=len)
    is_named = all(names and None not in names for names in map(names_of, kept))
    if is_named:
        names = {axis.name for axis in target}
        if any(axis.name not in names for own in kept for axis in own):
            target = kept[0] + tuple(b for b in kept[1] if all(a.name != b.name for a in kept[0]))
    ndim, laid = len(target), []
    for side, own in zip(sides, kept, strict=True):
        places = align(own, target, range(ndim - len(own), ndim), "a and b", "labels")
        laid.append(_laid(side, places, ndim))
    try:
        shape = np.broadcast_shapes(laid[0].shape, laid[1].shape)
    except ValueError:
        raise ValueError(
            f"a and b must match in all but the axis of the samples, but their other axes have "
            f"the shapes {sides[0].shape} and {sides[1].shape}"
        ) from None
    labels = next((side.labels for side in sides if side.labels and side.shape == shape), None)
    if is_named and all(side.labels for side in sides):
        labels = _labels_by_name(sides, target, shape)
    return [side._replace(labels=labels) for side in laid]


def _laid(side: Samples, places: tuple[int, ...], ndim: int) -> Samples:
    if places == tuple(range(ndim - len(places), ndim)):
        return side  # It broadcasts as it is, and errors can cite the caller's indexes.
    pooled = len(side.axes)
    kept = iter(places)
    order = [
        side.axes.index(k) if k in side.axes else pooled + next(kept)
        for k in range(side.values.ndim)
    ]
    columns = side.columns.map(lambda own: laid_along(own, order, pooled + ndim))
    return side._replace(columns=columns, axes=tuple(range(pooled)))


def _labels_by_name(sides: tuple[Samples, Samples], target: Axes, shape: tuple[int, ...]) -> Labels:
    """Take each dimension and coordinate from the first side that has it in full."""
    sizes = {axis.name: size for axis, size in zip(target, shape, strict=True)}
    dimensions: dict[Any, Dimension] = {}
    coordinates = {}
    for side in reversed(sides):
        assert side.labels is not None
        pairs = zip(side.labels.dimensions, side.shape, strict=True)
        full = {own.name: own for own, size in pairs if size == sizes[own.name]}
        dimensions |= {name: own for name, own in full.items() if own.levels}
        for own in side.labels.coordinates:
            # A scalar of one side, such as the x that isel leaves, gives way to a dimension.
            if set(own.dimensions) <= set(full) and (own.dimensions or own.name not in sizes):
                coordinates[own.name] = own
    ordered = tuple(dimensions.get(name, Dimension(name)) for name in sizes)
    return Labels(ordered, tuple(coordinates.values()))


def _warn_of_a_turn_apart(first: Samples, second: Samples) -> None:
    if not isinstance(unit := first.unit, Unit) or unit.wrap is None:
        return
    if first.size and second.size and not second.is_lazy:
        (least_a, most_a), (least_b, most_b) = _extremes(first), _extremes(second)
        if np.any(np.fmax(least_a - most_b, least_b - most_a) > (unit.wrap[1] - unit.wrap[0]) / 2):
            warn(wrapping("a and b", unit))


def _extremes(side: Samples) -> list[Floats]:
    values = fill_masked(side.values, side.columns.mask)
    if side.groups is None:
        return [np.fmin.reduce(values, side.axes), np.fmax.reduce(values, side.axes)]
    ends = np.full((2, side.groups.names.size + 1), np.nan)  # The last is for rows in no group.
    np.fmin.at(ends[0], side.columns.keys, values)
    np.fmax.at(ends[1], side.columns.keys, values)
    return list(ends[:, :-1])


def difference_of_origins(a: Counts, b: Counts) -> Counts:
    if np.any(np.abs(a.astype(np.float64) - b) >= 2.0**63):
        raise ValueError("a and b are too far apart for their type of time; use a coarser one")
    return np.asarray(a - b)


def origins_apart(
    sides: Sequence[Samples], gap: Counts, origins_of: Callable[[Samples], Counts]
) -> list[Counts]:
    """Return origins for a that lie `gap` after those for b, near the side with fewer problems.

    The two sides of every problem must differ by the same gap, so the origins do not vary along an
    axis that either side lacks.
    """
    shape = np.broadcast_shapes(*(side.shape for side in sides))
    common = np.min([(1,) * (len(shape) - len(s.shape)) + s.shape for s in sides], axis=0)
    fewer = min(sides, key=lambda side: math.prod(side.shape))
    corner: Any = (*map(slice, common), ...)
    origins = np.broadcast_to(origins_of(fewer), shape)[corner]
    if fewer is sides[0]:
        pair = origins, difference_of_origins(origins, gap)
    else:
        pair = difference_of_origins(origins, -gap), origins
    return [
        own.reshape(own.shape[own.ndim - len(s.shape) :])
        for own, s in zip(pair, sides, strict=True)
    ]


def convert_mean(mean: Any, unit: Unit | Clock | None, name: str) -> tuple[float, Counts | None]:
    """Return what is tested as a number in the unit, and for times the tick that it counts from."""
    is_interval = isinstance(unit, Unit) and unit.is_interval
    own = unwrap(mean, name, is_interval)
    if own.values.ndim:
        raise TypeError(
            f"{name} must be one value; to test several, subtract them from the samples"
        )
    is_date = isinstance(unit, Clock) and unit.dtype.kind == "M"
    # Zero is zero in any unit, so that the default suits them all.
    if own.unit is None and own.values == 0 and not is_date:
        return 0.0, np.zeros((), np.int64) if isinstance(unit, Clock) else None
    if isinstance(unit, Unit) and isinstance(own.unit, Unit) and is_interval:
        own = Unwrapped(own.values * unit.per(own.unit, name), own.mask, unit)  # It keeps its sign.
    target = common_unit([unit, own.unit]) if isinstance(unit, Clock) else unit
    value = np.asarray(in_unit(own, target, name, "samples" if name == "mean" else "a - b").values)
    if not np.isfinite(value) or own.mask is not None:
        raise ValueError(f"{name} must be finite, not {mean!r}")
    if not isinstance(unit, Clock):
        return float(value), None
    tick = value.astype(unit.dtype).astype(np.int64)
    # Months differ in length, so this tick is measured in the finer type.
    start, end = np.array([tick, tick + 1]).astype(unit.dtype).astype(value.dtype)
    return float((value - start) / (end - start)), tick
