"""Find and explain the values that no fit can take."""

import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._bindings.settings import NonFiniteError
from .._columns import Columns, as_floats
from .._types import Counts, Floats
from .containers import counted, fill_masked, holding, position, to_array

# Converting this many values at a time keeps the copy in cache and out of the memory budget.
BLOCK = 1 << 17
PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the line that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def without_masked(columns: Columns, omit_nan: bool) -> Columns:
    """Put NaN under the mask, so that every NaN that is left may be skipped."""
    values, mask = columns.values, columns.mask
    if not omit_nan and (np.isnan(values) if mask is None else np.isnan(values) & ~mask).any():
        raise NonFiniteError
    return columns._replace(values=fill_masked(values, mask), mask=None)


def finite_floats(samples: Any, ndim: int) -> Floats:
    """Return finite float64 values with `ndim` axes. They may share the caller's memory."""
    array = to_array(samples)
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


def refuse_empty(shape: tuple[int, ...], name: str, remedy: str = "") -> None:
    if not shape:
        raise ValueError(f"{name} is a single number; pass a sequence of measurements")
    if 0 in shape:
        raise ValueError(
            f"{name} is empty (0 values, shape {shape}); pass some measurements{remedy}"
        )


def count_faults(columns: Columns) -> Counts:
    """Return a row for each block, as `first_faults` takes them."""
    values, mask, sigma = columns.values, columns.mask, columns.sigma
    rows = []
    for start in range(0, max(values.size, 1), BLOCK):
        part = slice(start, start + BLOCK)
        block = as_floats(values.flat[part])
        is_shown = np.ones(block.size, bool) if mask is None else ~mask.flat[part]
        bars = np.ones(block.size) if sigma is None else as_floats(sigma.flat[part])
        is_bad_bar = ((bars <= 0) | np.isinf(bars)) & ~np.isnan(block)
        row = [block.size]
        for is_fault in (np.isnan(block), np.isinf(block), is_bad_bar):
            found = np.flatnonzero(is_fault & is_shown)
            row += [found.size, int(found[:1].sum())]
        rows.append(row)
    return np.array(rows, np.int64)


def first_faults(blocks: Sequence[Counts]) -> list[tuple[int, int]]:
    """Return the count and first flat index of NaN, of infinite values and of bad error bars."""
    table = np.concatenate(blocks)
    starts = np.cumsum(table[:, 0]) - table[:, 0]
    return [
        (int(count.sum()), int((starts + first)[np.argmax(count > 0)]))
        for count, first in zip(table[:, 1::2].T, table[:, 2::2].T, strict=True)
    ]


def fault_error(
    name: str, noun: str, fault: tuple[int, int], shape: tuple[int, ...], remedy: str
) -> ValueError:
    count, first = fault
    return ValueError(
        f"{holding(name, count, noun)}, the first at {position(first, shape)}; {remedy}"
    )


def changed_error() -> ValueError:
    return ValueError("the samples changed while they were being fitted; fit a copy")
