"""Turn whatever holds the samples into a NumPy array, without losing what it meant."""

import numbers
import sys
from collections.abc import Iterator, Mapping, Set
from typing import Any

import numpy as np

from .._types import Array


def library_of(container: Any) -> str:
    """Name the top-level package that defines the container's type, without importing it."""
    return str(type(container).__module__).partition(".")[0]


def is_dask(container: Any) -> bool:
    return library_of(container) in ("dask", "dask_expr") and hasattr(type(container), "ndim")


def position(flat_index: int, shape: tuple[int, ...]) -> str:
    index = tuple(int(i) for i in np.unravel_index(flat_index, shape)) if shape else (0,)
    return f"index {index[0] if len(index) == 1 else index}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def is_null(item: Any) -> bool:
    return item is None or type(item).__name__ in ("NAType", "MaskedConstant")


def to_array(samples: Any) -> Array:
    """Return a real array with NaN for null and masked values. It may share memory."""
    return fill_masked(*unwrap(samples))


def fill_masked(array: Array, mask: Array | None) -> Array:
    return array if mask is None else np.where(mask, np.float64("nan"), array)


def unwrap(samples: Any) -> tuple[Array, Array | None]:
    """Return a real array with NaN for nulls, and the mask if it hides anything."""
    _refuse_lossy(samples)
    if isinstance(samples, Iterator):
        samples = list(samples)
    array, mask = split_mask(_numeric_column(samples))
    if array.dtype.kind in "US" and not isinstance(samples, np.ndarray):
        array = np.asarray(samples, dtype=object)  # NumPy made text of the numbers too.
    if array.dtype.kind == "O" and mask is not None:
        array = np.where(mask, np.nan, array)
    return _real(array), mask


def split_mask(container: Any) -> tuple[Array, Array | None]:
    """Return the container's values as a plain array, and its mask if that hides anything."""
    if isinstance(container, list | tuple) and _holds_masked_arrays(container):
        rows = [split_mask(row) for row in container]
        masks = [np.zeros(row.shape, bool) if mask is None else mask for row, mask in rows]
        return np.stack([row for row, _ in rows]), np.stack(masks)
    try:
        array = np.asanyarray(container)
    except ValueError as error:
        raise ValueError(
            f"the input is not a rectangular array ({error}); "
            "for groups of unequal size use fit_groups(values, keys)"
        ) from None
    mask = getattr(array, "mask", None)
    plain = np.asarray(getattr(array, "unmasked", array))
    if mask is None or plain.dtype.names or not np.any(mask):
        return plain, None
    return plain, np.broadcast_to(mask, plain.shape)


def _holds_masked_arrays(items: list[Any] | tuple[Any, ...]) -> bool:
    if "numpy.ma" not in sys.modules:
        return False
    kinds = set(map(type, items))
    if any(issubclass(kind, np.ndarray) and hasattr(kind, "mask") for kind in kinds):
        return True
    nested = kinds & {list, tuple}
    return bool(nested) and any(_holds_masked_arrays(i) for i in items if type(i) in nested)


def _refuse_lossy(samples: Any) -> None:
    name = type(samples).__name__
    if isinstance(samples, str | bytes | bytearray):
        raise TypeError("samples is text, not numbers; parse it first, or use the command line")
    if isinstance(samples, Mapping):
        raise TypeError(f"samples is a {name}; pass the numbers themselves, as a list or an array")
    if isinstance(samples, Set):
        raise TypeError(f"a {name} drops repeated samples; pass a list or an array")
    if hasattr(type(samples), "toarray") or hasattr(type(samples), "todense"):
        raise TypeError(f"the gaps in a sparse {name} may be zeros or missing; make it dense first")
    if name == "LazyFrame":
        raise TypeError("samples is a LazyFrame; call .collect() and pass a column")
    first = samples[0] if isinstance(samples, list | tuple) and samples else samples
    for item in (samples, first):
        if any(hasattr(type(item), method) for method in ("to_value", "m_as", "dimensionality")):
            raise TypeError(
                "samples carry a unit that the range would lose; "
                "pass plain numbers in one unit, such as samples.value or samples.magnitude"
            )


def _numeric_column(samples: Any) -> Any:
    """Convert the columns that NumPy would turn into slow objects or wrong numbers."""
    library = library_of(samples)
    if library == "pandas":
        dtypes = list(samples.dtypes) if samples.ndim == 2 else [samples.dtype]
        numeric = all(dtype.kind in "biuf" for dtype in dtypes)
        if numeric and not all(isinstance(dtype, np.dtype) for dtype in dtypes):
            return samples.astype("Float64").to_numpy(dtype=np.float64, na_value=np.nan)
    if library == "polars" and "Int128" in str(getattr(samples, "dtype", "")):
        return samples.cast(float)
    if library == "pyarrow" and hasattr(getattr(samples, "type", None), "index_type"):
        return samples.cast(samples.type.value_type)
    return samples


def _real(array: Array) -> Array:
    kind = array.dtype.kind
    if kind in "biuf":
        return array
    if kind in "mM":
        raise TypeError(
            f"samples are times ({array.dtype}); drop any NaT and pass integers in one unit, "
            'such as samples.astype("int64")'
        )
    if kind == "V":
        raise TypeError("samples are records; pass one numeric field, such as samples['name']")
    if kind == "c" and array.size:
        imaginary = np.flatnonzero(array.imag)
        count, first = (imaginary.size, imaginary[0]) if imaginary.size else (array.size, 0)
        raise TypeError(
            f"samples hold {counted(count, 'complex value')}, the first at "
            f"{position(first, array.shape)}; fit the real and imaginary parts separately"
        )
    return _from_objects(array)


def _from_objects(array: Array) -> Array:
    items = array.ravel().tolist()
    strangers = [i for i, item in enumerate(items) if not (is_null(item) or _is_real(item))]
    if strangers:
        first = items[strangers[0]]
        noun = "text value" if isinstance(first, str | bytes) else "non-real value"
        raise TypeError(
            f"samples hold {counted(len(strangers), noun)}, the first ({first!r:.40}) at "
            f"{position(strangers[0], array.shape)}; convert them to real numbers or remove them"
        )
    return np.array([_to_float(item) for item in items], np.float64).reshape(array.shape)


def _is_real(item: Any) -> bool:
    if isinstance(item, np.timedelta64):  # NumPy registers it as an integer.
        return False
    return isinstance(item, numbers.Real | np.bool_) or library_of(item) == "decimal"


def _to_float(item: Any) -> float:
    try:
        return np.nan if is_null(item) else float(item)
    except OverflowError:
        return np.inf
