"""Whether a result holds a point, and whether it equals another."""

from dataclasses import fields
from typing import Any

import numpy as np

from .._input.times import Clock, at_or_before
from .fields import Fields
from .table import RANGE, bare, unit_name


def contains(result: Fields, point: Any) -> bool:
    if isinstance(point, np.integer) and not isinstance(point, np.timedelta64):
        point = int(point)  # Python compares large integers with floats exactly.
    low, unit = bare(result.low)
    if not isinstance(unit, Clock):
        return bool(np.all((result.low <= point) & (result.high >= point)))
    (high, _), (time, own) = bare(result.high), bare(point)
    if not isinstance(own, Clock) or own.dtype.kind != unit.dtype.kind:
        raise TypeError(f"the range is one of {unit}, which {point!r} is not")
    is_unbounded = np.isnat(low) & (result.n > 0)
    return bool(np.all(is_unbounded | at_or_before(low, time) & at_or_before(time, high)))


def equal(first: Fields, second: Fields) -> bool:
    for field in fields(first):
        own, other = getattr(first, field.name), getattr(second, field.name)
        if field.name in RANGE:
            (own, unit), (other, other_unit) = bare(own), bare(other)
            if unit_name(unit) != unit_name(other_unit):
                return False
        if not _same(own, other):
            return False
    return True


def _same(first: Any, second: Any) -> bool:
    first, second = np.asarray(first), np.asarray(second)
    kinds = {first.dtype.kind, second.dtype.kind}
    if kinds & {"m", "M"} and len(kinds - {"O"}) > 1:
        return False
    return np.array_equal(first, second, equal_nan=kinds in ({"f"}, {"m"}, {"M"}))
