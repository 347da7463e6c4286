"""A run of rows from a text file, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._types import Array, Counts
from ..numbers import EXACT_FLOAT_LIMIT
from .records import Place


@dataclass(frozen=True)
class Block:
    """A column is float64 with NaN, or masked int64 where float64 would round it."""

    columns: list[Array]
    codes: Counts | None
    lines: Sequence[int]
    end: Place


def is_large(column: Array) -> bool:
    """Tell whether floats include one that may have been rounded from a 64-bit integer."""
    largest = max(np.fmax.reduce(column, initial=0.0), -np.fmin.reduce(column, initial=0.0))
    return bool(EXACT_FLOAT_LIMIT <= largest <= 2.0**63)


def to_column(numbers: list[int | float]) -> Array:
    floats = np.array(numbers, np.float64)
    if is_large(floats):
        missing = np.isnan(floats)
        whole = [0 if gap else number for number, gap in zip(numbers, missing, strict=True)]
        if all(isinstance(number, int) and -(2**63) <= number < 2**63 for number in whole):
            return np.ma.MaskedArray(np.array(whole, np.int64), missing)
    return floats


def join_column(parts: list[Array]) -> Array:
    """Join one column of all blocks, as integers if any block needs that and all allow it."""
    floats = [part for part in parts if part.dtype.kind == "f"]
    if len(floats) == len(parts):
        return np.concatenate(parts)
    known = (part[~np.isnan(part)] for part in floats)
    if all(np.all((part == np.trunc(part)) & (abs(part) < EXACT_FLOAT_LIMIT)) for part in known):
        joined: Array = np.ma.concatenate([_as_integers(part) for part in parts])
        return joined
    return np.concatenate([np.ma.filled(part.astype(np.float64), np.nan) for part in parts])


def _as_integers(part: Array) -> Array:
    if part.dtype.kind != "f":
        return part
    return np.ma.MaskedArray(np.nan_to_num(part).astype(np.int64), np.isnan(part))
