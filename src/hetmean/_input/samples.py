"""The one record that every entry point makes of its arguments."""

import math
import numbers
from typing import Any, NamedTuple

import numpy as np

from .._columns import Columns
from .alignment import Axes, align, axes_of, laid_along, names_of
from .checks import refuse_empty, warn_of_booleans, warn_of_wrapping
from .containers import unwrap
from .keys import Keys, is_list_of_columns, number_keys, refuse_missing
from .labels import Dimension, Labels, labels_of
from .libraries import inside_xarray, is_dask
from .messages import warn
from .times import Clock, offsets_from
from .units import Unit
from .unwrapped import Unwrapped, blockwise, fill_masked, in_unit

# Types that need no conversion and no warning: the real ones, but for long double and bool.
READY_TYPES = "dflqihbLQIHBe"


class Given(NamedTuple):
    """A call's arguments, as its caller passed them."""

    values: Any
    axis: Any = 0
    sigma: Any = None
    clusters: Any = None
    keys: Any = None
    name: str = "samples"  # what errors call the values


class Samples(NamedTuple):
    """Checked columns in the caller's shape, and what a result must know of them."""

    columns: Columns
    axes: tuple[int, ...]  # along which samples share a mean, ascending
    name: str = "samples"
    groups: Keys | None = None  # what the column of keys numbers
    labels: Labels | None = None
    unit: Unit | Clock | None = None
    tick: float = 1.0  # of the caller's times, in the ticks that they have now

    def with_columns(self, **columns: Any) -> "Samples":
        return self._replace(columns=self.columns._replace(**columns))

    def with_groups(self, keys: Keys) -> "Samples":
        name = keys.levels[0].name if len(keys.levels) == 1 else None
        labels = Labels((Dimension(name, keys.levels),))
        return self.with_columns(keys=keys.codes)._replace(groups=keys, labels=labels)

    @property
    def values(self) -> Any:
        return self.columns.values

    @property
    def is_lazy(self) -> bool:
        return not isinstance(self.columns.values, np.ndarray)

    @property
    def is_one_column(self) -> bool:
        """Whether it is one problem along one axis, and nothing has to be broadcast."""
        values, sigma = self.columns.values, self.columns.sigma
        is_shared = sigma is not None and sigma.shape != values.shape
        return values.ndim == len(self.axes) == 1 and values.size > 0 and not is_shared

    @property
    def size(self) -> int:
        """The number of samples in each problem, or in all groups."""
        return math.prod(self.values.shape[axis] for axis in self.axes)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the problems, and so of the result."""
        if self.groups is not None:
            return (self.groups.names.size,)
        return tuple(size for k, size in enumerate(self.values.shape) if k not in self.axes)


def convert(call: Given, omit_nan: bool) -> Samples:
    """Convert a call's arguments. Its values are looked at later, by the passes that fit them."""
    samples, axis, sigma, clusters, keys, name = call
    if sigma is None and clusters is None and keys is None and _is_ready(samples, axis):
        return Samples(Columns(samples), (axis,), name)
    arguments = {name: samples, "sigma": sigma, "clusters": clusters, "keys": keys}
    given = read = {k: v for k, v in arguments.items() if v is not None or k == name}
    rows: dict[str, Any] = {}
    if any(is_dask(inside_xarray(own)) for own in given.values()):
        from .partitions import read_together

        read, rows = read_together(given)
    values, mask, unit = unwrap(read[name], name)
    if not omit_nan or not values.ndim:
        refuse_empty(values.shape, name, ', or nan_policy="omit" for the status too_few')
    if keys is not None and values.ndim != 1:
        raise ValueError(f"{name} must be one column, but has shape {values.shape}")
    warn_of_booleans(samples, values, name)
    target = axes_of(samples, rows.get(name))
    pooled = _axes(axis, values.ndim, names_of(target))
    labels = labels_of(samples, [k for k in range(values.ndim) if k not in pooled])
    record = Samples(Columns(values, mask), tuple(sorted(pooled)), name, None, labels, unit)
    if sigma is not None:
        own = axes_of(sigma, rows.get("sigma"))
        record = record.with_columns(sigma=_sigma(record, read["sigma"], own, target))
    if keys is not None:
        if not pooled:
            raise ValueError("keys group the samples along their one axis; leave axis out")
        for own in _axes_of_keys(keys, rows.get("keys")):
            align(own, target, record.axes, f"{name} and keys")
        record = _with_keys(record, number_keys(read["keys"]), omit_nan)
    if clusters is not None:
        numbered = number_keys(read["clusters"], "clusters")
        columns = _axes_of_keys(clusters, rows.get("clusters"))
        codes = _clusters(record, numbered.codes, columns, target, pooled)
        record = _with_clusters(record, numbered._replace(codes=codes), omit_nan)
    record = record if record.is_lazy else _computed(record)
    if not record.is_lazy:
        warn_of_wrapping(name, unit, record.columns, record.axes)
    return record


def _is_ready(samples: Any, axis: Any) -> bool:
    """Tell whether there is nothing to convert, as in the commonest call."""
    return (
        type(samples) is np.ndarray
        and type(axis) is int
        and 0 <= axis < samples.ndim
        and samples.size > 0
        and samples.dtype.char in READY_TYPES
    )


def _computed(record: Samples) -> Samples:
    """Bring the lazy companions of values that are in memory there too."""
    lazy = {name: own for name, own in record.columns.given().items() if is_dask(own)}
    if not lazy:
        return record
    import dask

    return record.with_columns(**dask.compute(lazy)[0])


def _axes(axis: Any, ndim: int, names: tuple[Any, ...] | None) -> tuple[int, ...]:
    if axis is None:
        return tuple(range(ndim))
    wanted = f"an integer from {-ndim} to {ndim - 1}, "
    if names is not None:
        wanted += f"one of the dimensions {names}, "
    axes = []
    for one in axis if isinstance(axis, tuple | list) else (axis,):
        is_integer = isinstance(one, numbers.Integral) and not isinstance(one, bool)
        if is_integer and -ndim <= one < ndim:
            axes.append(int(one) % ndim)
        elif not is_integer and names is not None and one in names:
            axes.append(names.index(one))
        else:
            kind = ValueError if is_integer or (names and isinstance(one, str)) else TypeError
            raise kind(f"axis must be {wanted}a tuple of those, or None, not {axis!r}")
    if len(set(axes)) < len(axes):
        raise ValueError(f"axis names one axis twice: {axis!r}")
    return tuple(axes)


def _refuse_strange_dimensions(own: Axes, allowed: Axes, name: str) -> None:
    names, wanted = names_of(own), names_of(allowed)
    if names and wanted and None not in names + wanted and not set(names) <= set(wanted):
        raise ValueError(f"{name} has the dimensions {names}, which are not all among {wanted}")


def _broadcasts(shape: tuple[int, ...], target: tuple[int, ...]) -> bool:
    return all(size in (1, full) for size, full in zip(shape, target, strict=True))


def _sigma(record: Samples, sigma: Any, own: Axes, target: Axes) -> Any:
    shape = record.values.shape
    if _is_ready(sigma, 0) and sigma.shape == shape:
        return sigma
    bars = _as_lengths(unwrap(sigma, "sigma", as_intervals=True), record.unit)
    _refuse_strange_dimensions(own, target, "sigma")
    if bars.ndim <= len(shape):
        is_along = bars.ndim == len(record.axes) == 1
        places = record.axes if is_along else range(len(shape) - bars.ndim, len(shape))
        laid = laid_along(bars, align(own, target, places, f"{record.name} and sigma"), len(shape))
        if _broadcasts(laid.shape, shape):
            return laid
    along = f" ({shape[record.axes[0]]:,} along the axis)" if len(record.axes) == 1 else ""
    raise ValueError(
        f"sigma has shape {bars.shape}, but {record.name} has shape {shape}; pass one error bar "
        f"for each sample{along}, or a shape that broadcasts to theirs"
    )


def _as_lengths(bars: Unwrapped, unit: Unit | Clock | None) -> Any:
    """Return error bars as numbers, with NaN for the missing. Plain ones suit any unit."""
    own = bars.unit
    if isinstance(own, Unit) and isinstance(unit, Unit):
        bars = in_unit(bars, unit.of_intervals(), "sigma", "samples")
    elif isinstance(own, Clock) and own.dtype.kind == "M":
        raise TypeError("sigma holds dates; pass durations")
    elif isinstance(own, Clock) and isinstance(unit, Unit) and unit.is_shown:
        raise TypeError(f"sigma holds durations, but the samples are in {unit}; pass a quantity")
    elif isinstance(own, Unit) and isinstance(unit, Clock) and own.is_shown:
        raise TypeError(f"sigma is in {own}, but the samples are {unit}; pass durations")
    return blockwise(_lengths, bars, np.float64) if is_dask(bars.values) else _lengths(bars).values


def _lengths(bars: Unwrapped) -> Unwrapped:
    values = offsets_from(bars.values, 0) if bars.values.dtype.kind == "m" else bars.values
    return Unwrapped(fill_masked(values, bars.mask))


def _axes_of_keys(keys: Any, rows: Any) -> list[Axes]:
    """Return the axes of each column of keys or clusters. A table's columns share its rows."""
    if is_list_of_columns(keys):
        return [axes_of(column) for column in keys]
    own = axes_of(keys, rows)
    return [own if names_of(own) else own[:1]]


def _with_keys(record: Samples, keys: Keys, omit_nan: bool) -> Samples:
    if keys.codes.shape != record.values.shape:
        raise ValueError(
            f"keys has shape {keys.codes.shape}, but {record.name} has shape "
            f"{record.values.shape}; pass one key for each value, with several key columns in a "
            "data frame"
        )
    refuse_missing(keys, "keys", omit_nan)
    return record.with_groups(keys)


def _clusters(
    record: Samples, codes: Any, columns: list[Axes], target: Axes, pooled: tuple[int, ...]
) -> Any:
    """Lay the labels along the samples' axes. `pooled` has those in the caller's order."""
    shape, places = record.values.shape, record.axes
    along = tuple(shape[axis] for axis in places)
    is_named = bool(names_of(target) and names_of(columns[0]))
    if len(set(filter(None, map(names_of, columns)))) > 1:
        raise ValueError(
            "the columns of clusters lie along different dimensions; combine them in one array"
        )
    if is_named:
        _refuse_strange_dimensions(columns[0], tuple(target[axis] for axis in places), "clusters")
    elif len(places) != 1 and codes.shape == (math.prod(along),):
        codes, columns = codes.reshape(along), []
    elif along != codes.shape == tuple(shape[axis] for axis in pooled):
        places = pooled  # They fit only in the order in which the axes were listed.
    for own in columns:
        places = align(own, target, places, f"{record.name} and clusters")
    if codes.ndim == len(places):
        laid = laid_along(codes, places, len(shape))
        if _broadcasts(laid.shape, shape) and (laid.size != 1 or record.size == 1):
            return laid
    raise ValueError(
        f"clusters has shape {codes.shape}, but the samples along the axis have shape "
        f"{along}; pass one label for each, such as np.arange(n) // 100 for blocks of 100"
    )


def _with_clusters(record: Samples, clusters: Keys, omit_nan: bool) -> Samples:
    refuse_missing(clusters, "clusters", omit_nan)
    # Nested columns make no more combinations than the finest has labels.
    if len(clusters.levels) > 1 and all(
        number_keys(level.values).names.size < clusters.names.size for level in clusters.levels
    ):
        warn(
            "the columns of clusters cross, and each combination is taken for an independent "
            "cluster, which is not two-way clustering; if the samples that share a label in one "
            "column depend on each other, pass that column alone"
        )
    codes, shape = clusters.codes, record.values.shape
    if not clusters.missing:
        return record.with_columns(clusters=codes)
    hidden, codes = codes < 0, np.maximum(codes, 0)
    if record.is_lazy:
        from .lazy import hide

        return record.with_columns(values=hide(record.values, hidden), clusters=codes)
    mask = (
        np.asarray(hidden)
        if record.columns.mask is None
        else np.asarray(hidden) | record.columns.mask
    )
    return record.with_columns(mask=np.broadcast_to(mask, shape), clusters=codes)
