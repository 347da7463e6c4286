"""Check samples for emptiness, NaN and infinity."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._core.settings import NonFiniteError as NonFiniteError
from .._types import Array, Floats
from .containers import counted, fill_masked, position, to_array, unwrap

# Converting this many values at a time keeps the copy in cache and out of the memory budget.
BLOCK = 1 << 17


def as_floats(array: Array) -> Floats:
    """Return aligned, contiguous, native float64 values, copying only if need be."""
    with np.errstate(over="ignore", invalid="ignore"):
        floats = np.asarray(array, np.float64, order="C")
    return floats if floats.flags.aligned else floats.copy()


def checked_array(samples: Any, omit_nan: bool) -> tuple[Array, bool]:
    """Return a non-empty real array, and whether NaN in it is to be skipped."""
    array, mask = unwrap(samples)
    refuse_empty(array.shape)
    if mask is None:
        return array, omit_nan
    if not omit_nan and (np.isnan(array) & ~mask).any():
        raise explain_non_finite(np.where(mask, 0, array), omit_nan)
    return fill_masked(array, mask), True


def finite_floats(samples: Any, ndim: int) -> Floats:
    """Return finite float64 values with `ndim` axes. They may share the caller's memory."""
    array = to_array(samples)
    refuse_empty(array.shape)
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


def refuse_empty(shape: tuple[int, ...]) -> None:
    if not shape:
        raise ValueError("samples is a single number; pass a sequence of measurements")
    if 0 in shape:
        raise ValueError(f"samples is empty (0 values, shape {shape}); pass some measurements")


def find(array: Array, test: Callable[[Floats], Array]) -> tuple[int, int]:
    """Return how many values pass the test, and the flat index of the first."""
    count, first = 0, 0
    for start in range(0, array.size, BLOCK):
        found = np.flatnonzero(test(as_floats(array.flat[start : start + BLOCK])))
        if found.size and not count:
            first = start + int(found[0])
        count += found.size
    return count, first


def explain_non_finite(array: Array, omit_nan: bool) -> ValueError:
    missing = (0, 0) if omit_nan else find(array, np.isnan)
    return non_finite_error(find(array, np.isinf), missing, array.shape)


def non_finite_error(
    infinite: tuple[int, int], missing: tuple[int, int], shape: tuple[int, ...]
) -> ValueError:
    """Build the error from the (count, first index) of infinite and of missing values."""
    if missing[0]:
        return ValueError(
            f"samples hold {counted(missing[0], 'NaN or null value')}, the first at "
            f'{position(missing[1], shape)}; remove them or pass nan_policy="omit"'
        )
    if infinite[0]:
        return ValueError(
            f"samples hold {counted(infinite[0], 'infinite value')}, the first at "
            f"{position(infinite[1], shape)}; remove them, or make them NaN and omit those"
        )
    return changed_error()


def changed_error() -> ValueError:
    return ValueError("the samples changed while they were being fitted; fit a copy")
