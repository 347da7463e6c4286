"""Values that are out of their container, and how several are brought into one unit."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from . import times
from .libraries import is_dask
from .times import Clock
from .units import Unit


class Unwrapped(NamedTuple):
    """Real numbers with NaN for nulls, or times with NaT. They may share the caller's memory.

    The values may be a Dask array, whose blocks then carry their own masks.
    """

    values: Any
    mask: Array | None = None  # None if it would hide nothing
    unit: Unit | Clock | None = None

    def masked(self) -> Any:
        """Return the values as one array, which holds the mask if there is one."""
        if self.mask is None:
            return self.values
        return np.ma.array(self.values, mask=np.broadcast_to(self.mask, self.values.shape))


def fill_masked(array: Array, mask: Array | None) -> Array:
    """Put NaN or NaT under the mask."""
    if mask is None:
        return array
    blank = np.array("NaT" if array.dtype.kind in "mM" else np.nan)
    return np.where(mask, blank.astype(array.dtype if array.dtype.kind in "fmM" else float), array)


def blockwise(function: Callable[[Unwrapped], Unwrapped], own: Unwrapped, dtype: Any) -> Any:
    """Return the Dask array that a function makes of each block. Its values have this type."""
    meta = np.empty((0,) * own.values.ndim, dtype)
    return own.values.map_blocks(partial(_on_block, function, own.unit), meta=meta)


def _on_block(function: Callable[[Unwrapped], Unwrapped], unit: Any, block: Any) -> Any:
    return function(Unwrapped(np.asarray(block), getattr(block, "mask", None), unit)).masked()


def common_unit(units: Iterable[Unit | Clock | None]) -> Unit | Clock | None:
    """Return the first unit, or the first clock with the finest ticks that any like it has."""
    present = [unit for unit in units if unit is not None]
    if not present or not isinstance(first := present[0], Clock):
        return present[0] if present else None
    dtypes = {own.dtype for own in present if isinstance(own, Clock) and str(own) == str(first)}
    return first._replace(dtype=np.result_type(*dtypes))


def in_unit(own: Unwrapped, unit: Unit | Clock | None, name: str, other: str) -> Unwrapped:
    """Return the values in the unit, or the ticks, that `other` has."""
    values, mask, source = own
    dtype = unit.dtype if isinstance(unit, Clock) else np.dtype(np.float64)
    if source is None and unit is None:
        return own
    if is_dask(values):
        convert = partial(in_unit, unit=unit, name=name, other=other)
        convert(Unwrapped(np.zeros(1, values.dtype), None, source))  # to refuse at once
        return Unwrapped(blockwise(convert, own, dtype), None, unit)
    if isinstance(source, Unit) and isinstance(unit, Unit):
        return Unwrapped(np.asarray(unit.convert(values, source, name)), mask, unit)
    if source is None and np.isnan(fill_masked(values, mask)).all():
        # A missing value is missing in any unit.
        is_time = isinstance(unit, Clock)
        values = np.full(values.shape, times.NAT).view(dtype) if is_time else values
        return Unwrapped(values, mask, unit)
    refuse_unlike(source, unit, name, other)
    if isinstance(unit, Clock) and values.dtype != dtype:
        values = fill_masked(values, mask)
        times.refuse_unreachable(values, dtype, name)
        values = values.astype(dtype)
    return Unwrapped(values, mask, unit)


def refuse_unlike(
    own: Unit | Clock | None, unit: Unit | Clock | None, name: str, other: str
) -> None:
    if _kind_of(own) != _kind_of(unit):
        raise TypeError(
            f"{name} holds {_kind_of(own)}, but {other} holds {_kind_of(unit)}; "
            "leave one out, or convert it"
        )


def _kind_of(unit: Unit | Clock | None) -> str:
    if isinstance(unit, Unit) and unit.is_shown:
        return f"quantities in {unit}"
    return str(unit) if isinstance(unit, Clock) else "plain numbers"
