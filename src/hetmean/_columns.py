"""The one record of what is known of each sample. It goes from conversion to the core."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ._types import Array, Floats


class Columns(NamedTuple):
    """Arrays with as many axes as the values, which broadcast against them. None if not given.

    All are in memory, or else the values are a Dask array whose blocks carry their own masks.
    """

    values: Any  # real numbers with NaN for nulls, or times with NaT
    mask: Any = None  # True for a sample that is left out
    sigma: Any = None  # error bars, with NaN for the missing
    clusters: Any = None  # numbered from 0
    keys: Any = None  # numbered from 0, with -1 for a sample in no group

    def given(self) -> dict[str, Any]:
        return {name: own for name, own in zip(self._fields, self, strict=True) if own is not None}

    def map(self, function: Callable[[Any], Any]) -> "Columns":
        return Columns._make([None if own is None else function(own) for own in self])

    def broadcast(self) -> "Columns":
        shape = self.values.shape
        return self.map(lambda own: own if own.shape == shape else np.broadcast_to(own, shape))

    def part(self, rows: Any) -> "Columns":
        return self.map(lambda own: own[rows])

    def parts(self, size: int) -> Iterator["Columns"]:
        return (self.part(slice(at, at + size)) for at in range(0, self.values.size, size))


def concatenated(parts: Sequence[Columns]) -> Columns:
    columns = zip(*parts, strict=True)
    return Columns._make(None if own[0] is None else np.concatenate(own) for own in columns)


def as_floats(array: Array) -> Floats:
    """Return aligned, contiguous, native float64 values, copying only if need be."""
    if array.dtype == np.float64 and array.flags.c_contiguous and array.flags.aligned:
        return array
    with np.errstate(over="ignore", invalid="ignore"):
        return np.array(array, np.float64, order="C")
