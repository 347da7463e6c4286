"""Refuse or warn of samples that no fit could do justice to."""

from typing import Any

import numpy as np

from .._bindings.settings import NonFiniteError
from .._columns import Columns, as_floats
from .._types import Array, Floats
from .containers import unwrap
from .libraries import is_dask
from .messages import counted, position, warn
from .times import Clock
from .unwrapped import fill_masked

# Converting this many values at a time keeps the copy in cache and out of the memory budget.
BLOCK = 1 << 17


def without_masked(columns: Columns, omit_nan: bool) -> Columns:
    """Put NaN under the mask, so that every NaN that is left may be skipped."""
    values, mask = columns.values, columns.mask
    if not omit_nan and (np.isnan(values) if mask is None else np.isnan(values) & ~mask).any():
        raise NonFiniteError
    return columns._replace(values=fill_masked(values, mask), mask=None)


def finite_floats(samples: Any, ndim: int) -> Floats:
    """Return finite float64 values with `ndim` axes. They may share the caller's memory."""
    array = _plain_numbers(samples)
    refuse_empty(array.shape, "samples")
    if array.ndim != ndim:
        raise ValueError(f"expected {ndim}-dimensional samples, but the shape is {array.shape}")
    floats = as_floats(array)
    bad = np.flatnonzero(~np.isfinite(floats))
    if bad.size:
        raise ValueError(
            f"samples hold {counted(bad.size, 'NaN or infinite value')}, the first at "
            f"{position(bad[0], array.shape)}; remove them"
        )
    return floats


def _plain_numbers(samples: Any) -> Array:
    values, mask, unit = unwrap(samples)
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


def refuse_empty(shape: tuple[int, ...], name: str, remedy: str = "") -> None:
    if not shape:
        raise ValueError(f"{name} is a single number; pass a sequence of measurements")
    if 0 in shape:
        raise ValueError(
            f"{name} is empty (0 values, shape {shape}); pass some measurements{remedy}"
        )


def warn_of_booleans(container: Any, values: Any, name: str) -> None:
    """Nulls and Dask turn booleans into floats, so their container is asked too."""
    kind, types = type(container), [values.dtype]
    if isinstance(container, list | tuple):
        types.append(type(next((own for own in container if own is not None), 0)).__name__)
    elif hasattr(kind, "dtype") or hasattr(kind, "type"):
        types.append(container.dtype if hasattr(kind, "dtype") else container.type)
    elif hasattr(kind, "dtypes") or hasattr(kind, "schema"):
        types += set(container.dtypes if hasattr(kind, "dtypes") else container.schema.types)
    if any(map(_is_boolean, types)):
        warn(
            f"the booleans in {name} are fitted as measurements rounded to 0 or 1; a rate wants "
            "a binomial interval, such as that of scipy.stats.binomtest"
        )


def _is_boolean(dtype: Any) -> bool:
    return dtype.kind == "b" if hasattr(dtype, "kind") else str(dtype).lower().startswith("bool")


def warn_of_wrapping(name: str, unit: Any, columns: Columns, axes: tuple[int, ...]) -> None:
    """Warn of a problem whose longitudes lie mostly near the end of the turn, on both sides."""
    if getattr(unit, "wrap", None) is None:
        return
    (start, end), keys = unit.wrap, columns.keys
    turns = (fill_masked(columns.values, columns.mask) - start) / (end - start)
    first, last, n = (
        own.sum(axes) if keys is None else np.bincount(keys + 1, own)[1:]
        for own in (turns < 0.25, turns > 0.75, np.isfinite(turns))
    )
    if np.any((first > 0) & (last > 0) & (2 * (first + last) > n)):
        warn(wrapping(name, unit))


def wrapping(name: str, unit: Any) -> str:
    start, end = unit.wrap
    degrees = (360 * end / (end - start) + 180) % 360 or 360
    return (
        f"the longitudes in {name} lie on both sides of their wrap angle, and are fitted as "
        f'numbers that are a turn apart; call .wrap_at("{degrees:g}d") on them first'
    )
