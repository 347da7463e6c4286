"""Take whatever holds numbers apart into values, mask and unit, without losing what it meant."""

import numbers
from collections.abc import Iterator, Mapping, Sequence, Set
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from . import times
from .times import Clock
from .units import Unit, split_quantity

# Items of these types hide nothing from NumPy.
PLAIN = frozenset({float, int, bool, complex, str, type(None), np.float64, np.float32, np.int64})
MASKS = ("mask", "_mask")
UNITS = ("unit", "units", "to_value", "dimensionality")


class Column(NamedTuple):
    """Real numbers with NaN for nulls, or times with NaT. They may share the caller's memory.

    The values may be a Dask array, whose blocks then carry their own masks.
    """

    values: Any
    mask: Array | None = None  # None if it would hide nothing
    unit: Unit | Clock | None = None


def library_of(container: Any) -> str:
    """Name the top-level package that defines the container's type, without importing it."""
    return str(type(container).__module__).partition(".")[0]


def is_dask(container: Any) -> bool:
    return library_of(container) in ("dask", "dask_expr") and hasattr(type(container), "ndim")


def derives_from(container: Any, library: str) -> bool:
    kind: Any = type(container)
    return library in _libraries_behind(kind)


@lru_cache(maxsize=64)
def _libraries_behind(kind: type) -> frozenset[str]:
    return frozenset(str(base.__module__).partition(".")[0] for base in kind.__mro__)


def position(flat_index: int, shape: tuple[int, ...]) -> str:
    index = tuple(int(i) for i in np.unravel_index(flat_index, shape)) if shape else (0,)
    return f"index {index[0] if len(index) == 1 else index}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def is_null(item: Any) -> bool:
    return item is None or type(item).__name__ in ("NAType", "NaTType", "MaskedConstant")


def to_array(samples: Any) -> Array:
    """Return plain real numbers, with NaN for null and masked values. It may share memory."""
    values, mask, unit = unwrap(samples.compute() if is_dask(samples) else samples)
    if is_dask(values):
        values, mask, _ = unwrap(values.compute())
    if isinstance(unit, Clock):
        raise TypeError(
            f"samples are times ({unit.dtype}); drop any NaT and pass integers in one unit, "
            'such as samples.astype("int64")'
        )
    if unit is not None and unit.is_shown:
        raise TypeError(
            "samples carry a unit that the result would lose; "
            "pass plain numbers in one unit, such as samples.value or samples.magnitude"
        )
    return fill_masked(values, mask)


def fill_masked(array: Array, mask: Array | None) -> Array:
    """Put NaN or NaT under the mask."""
    if mask is None:
        return array
    blank = np.array("NaT" if array.dtype.kind in "mM" else np.nan)
    return np.where(mask, blank.astype(array.dtype if array.dtype.kind in "fmM" else float), array)


def unwrap(container: Any, name: str = "samples") -> Column:
    """Take a container apart. `name` is what errors call it."""
    if type(container) is np.ndarray:
        return _typed(container, None, name)
    if isinstance(container, Column):
        return container
    _refuse_lossy(container, name)
    if isinstance(container, Iterator | Sequence) and not isinstance(container, memoryview):
        return _from_items(container if isinstance(container, Sequence) else list(container), name)
    if is_dask(container):
        from .lazy import unwrap_dask

        return unwrap_dask(container, name)
    if derives_from(container, "xarray") and hasattr(container, "dims"):
        return unwrap(container.data, name)
    if (columns := columns_of(container)) is not None:
        return _from_frame(container, columns, name)
    for library, convert in (("pandas", _pandas), ("polars", _polars), ("pyarrow", _arrow)):
        if derives_from(container, library):
            return convert(container, name)
    inner, unit = split_quantity(container)
    if inner is not container:
        return unwrap(inner, name)._replace(unit=unit)
    return _typed(*split_mask(container, name), name)


def columns_of(frame: Any) -> list[tuple[Any, Any]] | None:
    """Return the names and columns of a pandas, Polars or Arrow table, and None for all else."""
    if derives_from(frame, "pandas") and getattr(frame, "ndim", 1) == 2:
        return list(frame.items())
    if derives_from(frame, "polars") and hasattr(frame, "get_columns"):
        return [(column.name, column) for column in frame.get_columns()]
    if derives_from(frame, "pyarrow") and hasattr(frame, "column_names"):
        return list(zip(frame.column_names, frame.columns, strict=True))
    return None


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
    if kind.__name__ == "LazyFrame":
        raise TypeError(f"{name} is a LazyFrame; call .collect() and pass a column")


def _from_items(items: Sequence[Any], name: str) -> Column:
    """Convert a sequence, looking into each item that NumPy might strip of its meaning."""
    if _is_plain(items):
        array = _as_array(items)
        # NumPy makes text of numbers beside text.
        return _typed(np.asarray(items, object) if array.dtype.kind in "US" else array, None, name)
    if all(map(_is_scalar, items)):
        return _from_objects(np.fromiter(items, object, len(items)), name)
    parts = [unwrap(item, name) for item in items]
    return _stacked(parts, [f"item {i}" for i in range(len(parts))], 0, name)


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


def _from_frame(frame: Any, columns: list[tuple[Any, Any]], name: str) -> Column:
    if derives_from(frame, "pandas"):
        dtypes = set(frame.dtypes)
        if all(isinstance(dtype, np.dtype) and dtype.kind in "iuf" for dtype in dtypes):
            return _typed(frame.to_numpy(), None, name)  # It is a view, if it can be.
    if not columns:
        return Column(np.empty((len(frame), 0)))
    labels = [f"column {label!r}" for label, _ in columns]
    parts = []
    for label, (_, column) in zip(labels, columns, strict=True):
        try:
            parts.append(unwrap(column, name))
        except TypeError as error:
            raise TypeError(f"in {label}, {error}") from None
    return _stacked(parts, labels, 1, name)


def _stacked(parts: list[Column], labels: list[str], axis: int, name: str) -> Column:
    """Stack the parts in the unit of the first that has one."""
    first = next((i for i, part in enumerate(parts) if part.unit is not None), None)
    if first is not None:
        unit = parts[first].unit
        for i, part in enumerate(parts):
            parts[i] = in_unit(part, unit, f"{labels[i]} of {name}", labels[first])
        if isinstance(unit, Clock):
            finest = np.result_type(*{part.values.dtype for part in parts})
            for i, (values, mask, own) in enumerate(parts):
                ticks = in_finer_ticks(values, mask, finest, f"{labels[i]} of {name}")
                parts[i] = Column(ticks, mask, own)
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
    unit = None if first is None else parts[first].unit
    return Column(
        values, mask, unit._replace(dtype=values.dtype) if isinstance(unit, Clock) else unit
    )


def _stacked_mask(parts: list[Column], axis: int) -> Array | None:
    if all(part.mask is None for part in parts):
        return None
    return np.stack([np.zeros(v.shape, bool) if m is None else m for v, m, _ in parts], axis)


def in_unit(column: Column, unit: Unit | Clock | None, name: str, other: str) -> Column:
    """Return the column in the unit that `other` has. Times keep their own ticks."""
    values, mask, own = column
    if isinstance(own, Unit) and isinstance(unit, Unit):
        if is_dask(values):
            unit.convert(0.0, own, name)
            return Column(values.map_blocks(_converted, own, unit, dtype=float), None, unit)
        return Column(unit.convert(values, own, name), mask, unit)
    if _kind_of(own) == _kind_of(unit):
        return column
    if own is None and not is_dask(values) and np.isnan(fill_masked(values, mask)).all():
        blank = (
            np.full(values.shape, times.NAT).view(unit.dtype) if isinstance(unit, Clock) else values
        )
        return Column(blank, mask, unit)  # A missing value is missing in any unit.
    raise TypeError(
        f"{name} holds {_kind_of(own)}, but {other} holds {_kind_of(unit)}; "
        "leave one out, or convert it"
    )


def _converted(block: Any, own: Unit, unit: Unit) -> Array:
    values, mask, _ = unwrap(block)
    return np.ma.array(unit.convert(values, own, "a chunk"), mask=False if mask is None else mask)


def in_finer_ticks(values: Any, mask: Array | None, dtype: np.dtype[Any], name: str) -> Any:
    """Cast times, refusing unmasked ones that the type cannot reach. Dask's go chunk by chunk."""
    if values.dtype == dtype:
        return values
    if is_dask(values):
        return values.map_blocks(in_finer_ticks, None, dtype, name, dtype=dtype)
    if isinstance(values, np.ma.MaskedArray):
        mask = np.ma.getmaskarray(values)
        return np.ma.array(in_finer_ticks(values.data, mask, dtype, name), mask=mask)
    values = fill_masked(values, mask)
    times.refuse_unreachable(values, dtype, name)
    return values.astype(dtype)


def _kind_of(unit: Unit | Clock | None) -> str:
    if isinstance(unit, Unit) and unit.is_shown:
        return f"quantities in {unit}"
    return str(unit) if isinstance(unit, Clock) else "plain numbers"


def _pandas(column: Any, name: str) -> Column:
    import pandas as pd

    dtype = getattr(column, "dtype", None)
    if isinstance(dtype, pd.CategoricalDtype) and dtype.categories.dtype.kind in "mM":
        column = pd.Series(column).astype(dtype := dtype.categories.dtype)
    if dtype is None or (isinstance(dtype, np.dtype) and dtype.kind not in "mM"):
        return _typed(np.asarray(column), None, name)
    if dtype.kind in "mM" and hasattr(dtype, "pyarrow_dtype"):
        import pyarrow as pa

        values, _, clock = _arrow(pa.array(column), name)
        assert isinstance(clock, Clock)
        return Column(values, None, clock._replace(style="pandas"))
    if dtype.kind in "mM":
        index = (pd.DatetimeIndex if dtype.kind == "M" else pd.TimedeltaIndex)(column)
        zone = getattr(index, "tz", None)
        values = (index if zone is None else index.tz_convert(None)).to_numpy()
        return Column(values, None, Clock(values.dtype, zone, "pandas"))
    if hasattr(dtype, "units"):  # pint-pandas
        return unwrap(getattr(column, "array", column).quantity, name)
    if dtype.kind in "biuf":
        return Column(column.astype("Float64").to_numpy(dtype=np.float64, na_value=np.nan))
    return _typed(np.asarray(column), None, name)


def _polars(column: Any, name: str) -> Column:
    if "Int128" in str(getattr(column, "dtype", "")):
        column = column.cast(float)
    return _with_zone(column, getattr(getattr(column, "dtype", None), "time_zone", None), name)


def _arrow(column: Any, name: str) -> Column:
    if not hasattr(column, "__len__"):
        return unwrap(column.as_py(), name)
    if hasattr(column.type, "index_type"):
        column = column.cast(column.type.value_type)
    return _with_zone(column, getattr(column.type, "tz", None), name)


def _with_zone(column: Any, zone: str | None, name: str) -> Column:
    values, mask, unit = _typed(np.asarray(column), None, name)
    if isinstance(unit, Clock):
        style = times.zoned_style(values) if zone else "python"
        unit = Clock(unit.dtype, times.time_zone(zone), style)
    return Column(values, mask, unit)


def _typed(array: Array, mask: Array | None, name: str) -> Column:
    kind = array.dtype.kind
    if kind in "biuf":
        # Equal types may have different buffer formats, as double and an 8-byte long double do,
        # and NumPy's casts keep that difference. The core knows only the standard one.
        standard = np.dtype(array.dtype.str)
        return Column(array if array.dtype is standard else array.view(standard), mask)
    if kind in "mM":
        return Column(array, mask, Clock(array.dtype.newbyteorder("=")))
    if kind == "V":
        raise TypeError(f"{name} holds records; pass one numeric field, such as {name}['name']")
    if kind == "c" and array.size:
        imaginary = np.flatnonzero(array.imag)
        count, first = (imaginary.size, imaginary[0]) if imaginary.size else (array.size, 0)
        raise TypeError(
            f"{holding(name, count, 'complex value')}, the first at "
            f"{position(first, array.shape)}; fit the real and imaginary parts separately"
        )
    if mask is None:
        return _from_objects(array, name)
    return _from_objects(np.where(mask, np.array(None), array), name)._replace(mask=mask)


def holding(name: str, count: int, noun: str) -> str:
    """Begin an error, such as "samples hold 2 text values"."""
    return f"{name} hold{'' if name.split()[0].endswith('s') else 's'} {counted(count, noun)}"


def _from_objects(array: Array, name: str) -> Column:
    items = list(array.flat) if array.dtype.kind == "O" else array.ravel().tolist()
    is_masked = np.array([type(item).__name__ == "MaskedConstant" for item in items], bool)
    mask = is_masked.reshape(array.shape) if is_masked.any() else None
    strangers = [i for i, item in enumerate(items) if not (is_null(item) or _is_real(item))]
    if not strangers:
        return Column(np.array(list(map(_to_float, items)), float).reshape(array.shape), mask)
    first = items[strangers[0]]
    if split_quantity(first)[1] is not None:
        values, mask, unit = _from_items(items, name)
        mask = None if mask is None else mask.reshape(array.shape)
        return Column(values.reshape(array.shape), mask, unit)
    if all(times.is_time(item) or is_null(item) or item != item for item in map(_single, items)):
        values, clock = times.from_objects([None if is_null(item) else item for item in items])
        return Column(values.reshape(array.shape), mask, clock)
    noun = "text value" if isinstance(first, str | bytes) else "non-real value"
    raise TypeError(
        f"{holding(name, len(strangers), noun)}, the first ({first!r:.40}) at "
        f"{position(strangers[0], array.shape)}; convert them to real numbers or remove them"
    )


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
