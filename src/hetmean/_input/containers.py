"""Take whatever holds numbers apart into values, mask and unit, without losing what it meant."""

import numbers
from collections.abc import Iterator, Mapping, Sequence, Set
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from . import times
from .alignment import align, axes_of, laid_along, warn_of_unequal_units
from .libraries import (
    columns_of,
    derives_from,
    inside_xarray,
    is_dask,
    is_null,
    is_xarray,
    library_of,
)
from .messages import holding, position
from .times import Clock
from .units import split_quantity, split_uncertainty
from .unwrapped import Unwrapped, common_unit, in_unit

# Items of these types hide nothing from NumPy.
PLAIN = frozenset({float, int, bool, complex, str, type(None), np.float64, np.float32, np.int64})
MASKS = ("mask", "_mask")
UNITS = ("unit", "units", "to_value", "dimensionality")


class Role(NamedTuple):
    """What is being read."""

    name: str  # in errors
    is_interval: bool


def unwrap(container: Any, name: str = "samples", as_intervals: bool = False) -> Unwrapped:
    """Take a container apart. Error bars are intervals, whose units convert with no offset."""
    return _unwrap(container, Role(name, as_intervals))


def _unwrap(container: Any, role: Role) -> Unwrapped:
    if type(container) is np.ndarray:
        return _typed(container, None, role)
    if isinstance(container, Unwrapped):
        return container
    _refuse_lossy(container, role.name)
    if isinstance(container, Iterator | Sequence) and not isinstance(container, memoryview):
        return _from_items(container if isinstance(container, Sequence) else list(container), role)
    if is_dask(container):
        from .lazy import unwrap_dask

        return unwrap_dask(container, partial(_unwrap, role=role))
    if is_xarray(container):
        return _unwrap(inside_xarray(container), role)
    if (columns := columns_of(container)) is not None:
        return _from_frame(container, columns, role)
    for library, convert in (("pandas", _pandas), ("polars", _polars), ("pyarrow", _arrow)):
        if derives_from(container, library):
            return convert(container, role)
    inner, unit = (split_uncertainty if role.is_interval else split_quantity)(container)
    if inner is container:
        return _typed(*split_mask(container, role.name), role)
    unit = unit.of_intervals() if unit is not None and role.is_interval else unit
    return _unwrap(inner, role)._replace(unit=unit)


def split_mask(container: Any, name: str) -> tuple[Array, Array | None]:
    """Return the values that NumPy finds in a container, and the mask if that hides anything."""
    array = _as_array(container)
    # np.ma's arrays, and astropy's.
    has_mask = isinstance(array, np.ma.MaskedArray) or hasattr(array, "unmasked")
    for attribute in UNITS if has_mask else UNITS + MASKS:
        found = getattr(container, attribute, None)
        if found is not None and (attribute in UNITS or not callable(found)):
            lost = "unit" if attribute in UNITS else "mask"
            raise TypeError(
                f"{name} is a {type(container).__name__}, whose {lost} would be lost; "
                "pass a NumPy array, a masked array, or an astropy or Pint quantity"
            )
    plain = np.asarray(getattr(array, "unmasked", array))
    if not has_mask or plain.dtype.names or not np.any(array.mask):
        return plain, None
    return plain, np.broadcast_to(array.mask, plain.shape)


def _as_array(container: Any) -> Any:
    try:
        return np.asanyarray(container)
    except ValueError as error:
        raise _not_rectangular(error) from None


def _not_rectangular(error: ValueError) -> ValueError:
    return ValueError(
        f"the input is not a rectangular array ({error}); "
        "for groups of unequal size use fit_groups(values, keys)"
    )


def _refuse_lossy(container: Any, name: str) -> None:
    kind = type(container)
    if isinstance(container, str | bytes | bytearray):
        raise TypeError(f"{name} is text, not numbers; parse it first, or use the command line")
    if isinstance(container, Mapping):
        raise TypeError(
            f"{name} is a {kind.__name__}; pass the numbers themselves, as a list or an array"
        )
    if isinstance(container, Set):
        raise TypeError(f"a {kind.__name__} drops repeated samples; pass a list or an array")
    if hasattr(kind, "toarray") or hasattr(kind, "todense"):
        raise TypeError(
            f"the gaps in a sparse {kind.__name__} may be zeros or missing; make it dense first"
        )
    refuse_query(container, name)


def refuse_query(container: Any, name: str) -> None:
    """Refuse what only describes data that a library has yet to compute."""
    kind = type(container).__name__
    if kind == "LazyFrame":
        raise TypeError(f"{name} is a LazyFrame; call .collect() and pass a column")
    is_expression = derives_from(container, "polars") and hasattr(type(container), "over")
    if is_expression or kind.endswith("GroupBy"):
        raise TypeError(
            f"{name} is {'a Polars expression' if is_expression else f'a {kind}'}, and not a "
            'column; for a range by group, call fit_groups(frame["value"], frame["key"])'
        )


def _from_items(items: Sequence[Any], role: Role) -> Unwrapped:
    """Convert a sequence, looking into each item that NumPy might strip of its meaning."""
    if _is_plain(items):
        array = _as_array(items)
        # NumPy makes text of numbers beside text.
        return _typed(np.asarray(items, object) if array.dtype.kind in "US" else array, None, role)
    if all(map(_is_scalar, items)):
        return _from_objects(np.fromiter(items, object, len(items)), role)
    parts = [_unwrap(item, role) for item in items]
    if first := axes_of(items[0]):
        whose = f"the items of {role.name}"
        warn_of_unequal_units(items, whose)
        for i, (item, (values, mask, unit)) in enumerate(zip(items, parts, strict=True)):
            if values.ndim == len(first):
                places = align(axes_of(item), first, range(values.ndim), whose)
                mask = None if mask is None else laid_along(mask, places, values.ndim)
                parts[i] = Unwrapped(laid_along(values, places, values.ndim), mask, unit)
    return _stacked(parts, [f"item {i}" for i in range(len(parts))], 0, role)


def _is_plain(items: Sequence[Any]) -> bool:
    others = set(map(type, items)) - PLAIN
    if not others:
        return True
    if not others <= {list, tuple}:
        return False
    return all(_is_plain(item) for item in items if type(item) in others)


def _is_scalar(item: Any) -> bool:
    if isinstance(item, numbers.Number | np.generic | str | bytes):
        return True
    return is_null(item) or times.is_time(item)


def _from_frame(frame: Any, columns: list[tuple[Any, Any]], role: Role) -> Unwrapped:
    if derives_from(frame, "pandas"):
        dtypes = set(frame.dtypes)
        if all(isinstance(dtype, np.dtype) and dtype.kind in "iuf" for dtype in dtypes):
            return _typed(frame.to_numpy(), None, role)  # It is a view, if it can be.
    if not columns:
        return Unwrapped(np.empty((len(frame), 0)))
    labels = [f"column {label!r}" for label, _ in columns]
    parts = []
    for label, (_, column) in zip(labels, columns, strict=True):
        try:
            parts.append(_unwrap(column, role))
        except TypeError as error:
            raise TypeError(f"in {label}, {error}") from None
    return _stacked(parts, labels, 1, role)


def _stacked(parts: list[Unwrapped], labels: list[str], axis: int, role: Role) -> Unwrapped:
    """Stack the parts in the unit of the first that has one."""
    unit = common_unit(part.unit for part in parts)
    first = next((k for k, part in enumerate(parts) if part.unit is not None), 0)
    parts = [
        in_unit(part, unit, f"{label} of {role.name}", labels[first])
        for part, label in zip(parts, labels, strict=True)
    ]
    arrays = [part.values for part in parts]
    try:
        if any(map(is_dask, arrays)):
            from .lazy import stack

            values, mask = stack(parts, axis), None
        else:
            # Each part is laid down whole, so columns are contiguous.
            values, mask = np.moveaxis(np.stack(arrays), 0, axis), _stacked_mask(parts, axis)
    except ValueError as error:
        raise _not_rectangular(error) from None
    return Unwrapped(values, mask, unit)


def _stacked_mask(parts: list[Unwrapped], axis: int) -> Array | None:
    if all(part.mask is None for part in parts):
        return None
    return np.stack([np.zeros(v.shape, bool) if m is None else m for v, m, _ in parts], axis)


def _pandas(column: Any, role: Role) -> Unwrapped:
    import pandas as pd

    dtype = getattr(column, "dtype", None)
    if isinstance(dtype, pd.CategoricalDtype) and dtype.categories.dtype.kind in "mM":
        column = pd.Series(column).astype(dtype := dtype.categories.dtype)
    if dtype is None or (isinstance(dtype, np.dtype) and dtype.kind not in "mM"):
        return _typed(np.asarray(column), None, role)
    if dtype.kind in "mM" and hasattr(dtype, "pyarrow_dtype"):
        import pyarrow as pa

        values, _, clock = _arrow(pa.array(column), role)
        assert isinstance(clock, Clock)
        return Unwrapped(values, None, clock._replace(style="pandas"))
    if dtype.kind in "mM":
        index = (pd.DatetimeIndex if dtype.kind == "M" else pd.TimedeltaIndex)(column)
        zone = getattr(index, "tz", None)
        values = (index if zone is None else index.tz_convert(None)).to_numpy()
        return Unwrapped(values, None, Clock(values.dtype, zone, "pandas"))
    if hasattr(dtype, "units"):  # pint-pandas
        return _unwrap(getattr(column, "array", column).quantity, role)
    if dtype.kind in "biuf":
        return Unwrapped(column.astype("Float64").to_numpy(dtype=np.float64, na_value=np.nan))
    return _typed(np.asarray(column), None, role)


def _polars(column: Any, role: Role) -> Unwrapped:
    if "Int128" in str(getattr(column, "dtype", "")):
        column = column.cast(float)
    return _with_zone(column, getattr(getattr(column, "dtype", None), "time_zone", None), role)


def _arrow(column: Any, role: Role) -> Unwrapped:
    if not hasattr(column, "__len__"):
        return _unwrap(column.as_py(), role)
    if hasattr(column.type, "index_type"):
        try:
            column = column.cast(column.type.value_type)
        except NotImplementedError:
            return _unwrap(column.to_pylist(), role)
    return _with_zone(column, getattr(column.type, "tz", None), role)


def _with_zone(column: Any, zone: str | None, role: Role) -> Unwrapped:
    values, mask, unit = _typed(np.asarray(column), None, role)
    if isinstance(unit, Clock):
        style = times.zoned_style(values) if zone else "python"
        unit = Clock(unit.dtype, times.time_zone(zone), style)
    return Unwrapped(values, mask, unit)


def _typed(array: Array, mask: Array | None, role: Role) -> Unwrapped:
    kind = array.dtype.kind
    if kind in "biuf":
        # Equal types may have different buffer formats, as double and an 8-byte long double do,
        # and NumPy's casts keep that difference. The core knows only the standard one.
        standard = np.dtype(array.dtype.str)
        return Unwrapped(array if array.dtype is standard else array.view(standard), mask)
    if kind in "mM":
        return Unwrapped(array, mask, Clock(array.dtype.newbyteorder("=")))
    if kind == "V":
        raise TypeError(
            f"{role.name} holds records; pass one numeric field, such as {role.name}['name']"
        )
    if kind == "c" and array.size:
        imaginary = np.flatnonzero(array.imag)
        count, first = (imaginary.size, imaginary[0]) if imaginary.size else (array.size, 0)
        raise TypeError(
            f"{holding(role.name, count, 'complex value')}, the first at "
            f"{position(first, array.shape)}; fit the real and imaginary parts separately"
        )
    if mask is None:
        return _from_objects(array, role)
    return _from_objects(np.where(mask, np.array(None), array), role)._replace(mask=mask)


def _from_objects(array: Array, role: Role) -> Unwrapped:
    items = list(array.flat) if array.dtype.kind == "O" else array.ravel().tolist()
    is_masked = np.array([type(item).__name__ == "MaskedConstant" for item in items], bool)
    mask = is_masked.reshape(array.shape) if is_masked.any() else None
    strangers = [i for i, item in enumerate(items) if not (is_null(item) or _is_real(item))]
    if not strangers:
        return Unwrapped(np.array(list(map(_to_float, items)), float).reshape(array.shape), mask)
    first = items[strangers[0]]
    if split_quantity(first)[1] is not None:
        values, mask, unit = _from_items(items, role)
        mask = None if mask is None else mask.reshape(array.shape)
        return Unwrapped(values.reshape(array.shape), mask, unit)
    if all(times.is_time(item) or is_null(item) or item != item for item in map(_single, items)):
        values, clock = times.from_objects([None if is_null(item) else item for item in items])
        return Unwrapped(values.reshape(array.shape), mask, clock)
    noun = "text value" if isinstance(first, str | bytes) else "non-real value"
    raise TypeError(
        f"{holding(role.name, len(strangers), noun)}, the first ({first!r:.40}) at "
        f"{position(strangers[0], array.shape)}; {_remedy(first)}"
    )


def _remedy(stranger: Any) -> str:
    if hasattr(stranger, "std_dev"):
        return "pass their nominal values, with their standard deviations as sigma="
    if isinstance(stranger, str) and stranger.lstrip().startswith(("<", ">", "≤", "≥")):
        return (
            "they are censored, and leaving them out would bias the mean: put each at its limit "
            'and pass model="median", whose range holds if it lies clear of the limits'
        )
    return "convert them to real numbers or remove them"


def _single(item: Any) -> Any:
    """Stand a number in for an array, which cannot say whether it is NaN."""
    return item if _is_scalar(item) else 0


def _is_real(item: Any) -> bool:
    if isinstance(item, np.timedelta64):  # NumPy registers it as an integer.
        return False
    return isinstance(item, numbers.Real | np.bool_) or library_of(item) == "decimal"


def _to_float(item: Any) -> float:
    try:
        return np.nan if is_null(item) else float(item)
    except OverflowError:
        return np.inf
