"""The one record that every entry point makes of its arguments."""

import math
import numbers
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from .._columns import Columns
from .._types import Array
from .checks import refuse_empty, warn
from .containers import Column, derives_from, fill_masked, is_dask, unwrap
from .keys import Keys, is_list_of_columns, number_keys, refuse_missing
from .labels import Dimension, Labels, dimension_names, labels_of
from .times import Clock, offsets_from
from .units import Unit

# Types of real number that reach the core as they are: all but long double.
READY_TYPES = "dflqihb?LQIHBe"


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
    axes: tuple[int, ...]  # along which samples share a mean
    name: str = "samples"
    groups: Keys | None = None  # what the column of keys numbers
    labels: Labels | None = None
    unit: Unit | Clock | None = None

    def with_columns(self, **columns: Any) -> "Samples":
        return self._replace(columns=self.columns._replace(**columns))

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
    if any(map(_holds_dask, given.values())):
        from .lazy import read_together

        read = read_together(given)
    values, mask, unit = unwrap(read[name], name)
    if not omit_nan or not values.ndim:
        refuse_empty(values.shape, name, ', or nan_policy="omit" for the status too_few')
    if keys is not None and values.ndim != 1:
        raise ValueError(f"values must be one column, but has shape {values.shape}")
    axes = _axes(axis, values.ndim, dimension_names(samples))
    _warn_of_unequal_indexes(given, name, axes)
    labels = labels_of(samples, [k for k in range(values.ndim) if k not in axes])
    record = Samples(Columns(values, mask), axes, name, None, labels, unit)
    if sigma is not None:
        record = record.with_columns(sigma=_sigma(record, read["sigma"], dimension_names(samples)))
    if keys is not None:
        record = _with_keys(record, number_keys(read["keys"]), omit_nan)
    if clusters is not None:
        numbered = number_keys(read["clusters"], "clusters")
        order = _order_by_name(clusters, dimension_names(samples), axes, "clusters")
        record = _with_clusters(record, numbered, order, omit_nan)
    return record if record.is_lazy or read is given else _computed(record)


def _is_ready(samples: Any, axis: Any) -> bool:
    """Tell whether there is nothing to convert, as in the commonest call."""
    return (
        type(samples) is np.ndarray
        and type(axis) is int
        and 0 <= axis < samples.ndim
        and samples.size > 0
        and samples.dtype.char in READY_TYPES
    )


def _holds_dask(container: Any) -> bool:
    if derives_from(container, "xarray"):
        return getattr(container, "chunks", None) is not None
    return is_dask(container)


def _computed(record: Samples) -> Samples:
    """Bring the lazy companions of values that are in memory there too."""
    import dask

    lazy = {name: own for name, own in record.columns.given().items() if is_dask(own)}
    return record.with_columns(**dask.compute(lazy)[0])


def _axes(axis: Any, ndim: int, names: tuple[Hashable, ...] | None) -> tuple[int, ...]:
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


def _warn_of_unequal_indexes(given: dict[str, Any], name: str, axes: tuple[int, ...]) -> None:
    """pandas and xarray pair by label, so their users may expect that."""
    own = _indexes(given[name], None)
    columns = [
        (other, column)
        for other, container in given.items()
        if own and other != name
        for column in (container if is_list_of_columns(container) else [container])
    ]
    for other, container in columns:
        # A series lies along the axis.
        along = axes[0] if len(axes) == 1 else None
        for axis, index in _indexes(container, along if other != "keys" else 0).items():
            if axis in own and len(own[axis]) == len(index) and not own[axis].equals(index):
                warn(
                    f"the indexes of {name} and {other} differ, but they are paired by position; "
                    "align them first, or pass arrays if that is meant",
                    UserWarning,
                )
                break


def _indexes(container: Any, along: int | None) -> dict[Any, Any]:
    if derives_from(container, "xarray"):
        return dict(getattr(container, "indexes", {}))
    if not (derives_from(container, "pandas") and hasattr(container, "axes")):
        return {}
    if container.ndim == 1 and along is not None:
        return {along: container.index}
    return dict(enumerate(container.axes))


def _order_by_name(
    container: Any, names: tuple[Hashable, ...] | None, allowed: tuple[int, ...], name: str
) -> tuple[int, ...] | None:
    """Return the samples' axis for each of the container's, if both name their dimensions."""
    own = dimension_names(container)
    if own is None or names is None:
        return None
    wanted = tuple(names[axis] for axis in allowed)
    if not set(own) <= set(wanted):
        raise ValueError(f"{name} has the dimensions {own}, which are not all among {wanted}")
    return tuple(names.index(one) for one in own)


def _laid_along(array: Any, axes: tuple[int, ...], ndim: int) -> Any:
    """Give an array `ndim` axes, of which its own become `axes`."""
    ordered = array.transpose(np.argsort(axes).tolist())
    return ordered[tuple(slice(None) if k in axes else None for k in range(ndim))]


def _broadcasts(shape: tuple[int, ...], target: tuple[int, ...]) -> bool:
    return all(size in (1, full) for size, full in zip(shape, target, strict=True))


def _sigma(record: Samples, sigma: Any, names: tuple[Hashable, ...] | None) -> Any:
    shape = record.values.shape
    if _is_ready(sigma, 0) and sigma.shape == shape:
        return sigma
    bars = _as_lengths(unwrap(sigma, "sigma"), record.unit)
    axes = _order_by_name(sigma, names, tuple(range(len(shape))), "sigma")
    if axes is None:
        is_along = bars.ndim == len(record.axes) == 1
        axes = record.axes if is_along else tuple(range(len(shape) - bars.ndim, len(shape)))
    if bars.ndim <= len(shape):
        laid = _laid_along(bars if bars.ndim else bars.reshape(1), axes or (0,), len(shape))
        if _broadcasts(laid.shape, shape):
            return laid
    along = f" ({shape[record.axes[0]]:,} along the axis)" if len(record.axes) == 1 else ""
    raise ValueError(
        f"sigma has shape {bars.shape}, but {record.name} has shape {shape}; pass one error bar "
        f"for each sample{along}, or a shape that broadcasts to theirs"
    )


def _as_lengths(sigma: Column, unit: Unit | Clock | None) -> Any:
    """Return error bars as numbers, with NaN for the missing. Plain ones suit any unit."""
    bars, mask, own = sigma
    factor = 1.0
    if isinstance(own, Unit) and isinstance(unit, Unit):
        factor = unit.of_differences().convert(1.0, own.of_differences(), "sigma")
    elif isinstance(own, Clock) and own.dtype.kind == "M":
        raise TypeError("sigma holds dates; pass durations")
    elif isinstance(own, Clock) and isinstance(unit, Unit) and unit.is_shown:
        raise TypeError(f"sigma holds durations, but the samples are in {unit}; pass a quantity")
    elif isinstance(own, Unit) and isinstance(unit, Clock) and own.is_shown:
        raise TypeError(f"sigma is in {own}, but the samples are {unit}; pass durations")
    if is_dask(bars):
        return bars.map_blocks(_block_lengths, factor, meta=np.empty((0,) * bars.ndim))
    return _lengths(bars, mask, factor)


def _block_lengths(block: Any, factor: float) -> Array:
    bars, mask, _ = unwrap(block, "sigma")
    return _lengths(bars, mask, factor)


def _lengths(bars: Array, mask: Array | None, factor: float) -> Array:
    bars = fill_masked(offsets_from(bars, 0) if bars.dtype.kind == "m" else bars, mask)
    return bars if factor == 1 else np.asarray(np.multiply(bars, factor, dtype=np.float64))


def _with_keys(record: Samples, keys: Keys, omit_nan: bool) -> Samples:
    if keys.codes.shape != record.values.shape:
        raise ValueError(
            f"keys has shape {keys.codes.shape}, but values has shape {record.values.shape}; pass "
            "one key for each value, with several key columns in a data frame"
        )
    refuse_missing(keys, "keys", omit_nan)
    name = keys.levels[0].name if len(keys.levels) == 1 else None
    labels = Labels((Dimension(name, keys.levels),))
    return record.with_columns(keys=keys.codes)._replace(groups=keys, labels=labels)


def _with_clusters(
    record: Samples, clusters: Keys, named: tuple[int, ...] | None, omit_nan: bool
) -> Samples:
    codes, shape = clusters.codes, record.values.shape
    along = tuple(shape[axis] for axis in named or record.axes)
    if codes.shape == (math.prod(along),):
        codes = codes.reshape(along)
    if codes.shape != along:
        raise ValueError(
            f"clusters has shape {codes.shape}, but the samples along the axis have shape "
            f"{along}; pass one label for each, such as np.arange(n) // 100 for blocks of 100"
        )
    refuse_missing(clusters, "clusters", omit_nan)
    codes = _laid_along(codes, named or record.axes, len(shape))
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
