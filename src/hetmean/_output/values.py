"""A result as plain values: its table, its JSON, and how it compares."""

import math
from dataclasses import fields
from typing import Any

import numpy as np

from .._input.containers import unwrap
from .._input.labels import Dimension, Labels, Level
from .._input.times import Clock, at_or_before
from .._result import ConfidenceRange, Status
from .._types import Array
from .tables import RANGE, Table


def table_of(result: ConfidenceRange) -> Table:
    low, unit = bare(result.low)
    columns = {name: bare(getattr(result, name))[0] for name in RANGE}
    columns["confidence_level"] = np.broadcast_to(result.confidence_level, low.shape)
    columns["n"] = np.broadcast_to(result.n, low.shape)
    columns["status"] = np.full(low.shape, Status.OK.value, object)
    for status in (Status.TOO_FEW, Status.MISFIT):
        columns["status"][result.status == status.value] = status.value
    labels = vars(result).get("_labels") or Labels()
    if not labels.dimensions:
        levels = () if result.keys is None else (Level(None, result.keys),)
        labels = labels._replace(dimensions=(Dimension(None, levels),) * low.ndim)
    return Table(columns, labels, _unit_name(unit), result.keys is not None)


def bare(value: Any) -> tuple[Array, Any]:
    """Return the numbers or NumPy times in an end of a range, and their unit."""
    values, _, unit = unwrap(value)
    return values, unit


def _unit_name(unit: Any) -> str | None:
    return None if unit is None or isinstance(unit, Clock) else str(unit)


def contains(result: ConfidenceRange, point: Any) -> bool:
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


def equal(first: ConfidenceRange, second: ConfidenceRange) -> bool:
    for field in fields(first):
        own, other = getattr(first, field.name), getattr(second, field.name)
        if field.name in RANGE:
            (own, unit), (other, other_unit) = bare(own), bare(other)
            if _unit_name(unit) != _unit_name(other_unit):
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


def as_json(result: ConfidenceRange) -> dict[str, Any]:
    table = table_of(result)
    labels: dict[str, Any] = {}
    if result.keys is not None and len(table.labels.dimensions[0].levels) > 1:
        labels["key"] = [[_json_key(part) for part in key] for key in result.keys]
    elif result.keys is not None:
        labels["key"] = [_json_key(key) for key in result.keys]
    if len(table.shape) > 1:
        for axis, index in enumerate(np.indices(table.shape)):
            labels[f"index_{axis}"] = index.ravel().tolist()
    columns = {name: _json_ready(table.columns[name], table) for name in RANGE}
    columns |= {name: getattr(result, name) for name in ("confidence_level", "n", "status")}
    dtype = table.columns["low"].dtype
    unit = dtype.str.partition("[")[2].rstrip("]") if dtype.kind == "m" else table.unit
    units = {} if unit is None else {"unit": unit}
    return labels | {name: _json_value(value) for name, value in columns.items()} | units


def _json_ready(values: Array, table: Table) -> Any:
    """Return dates as text and durations as ticks, with None for NaT."""
    if values.dtype.kind not in "mM":
        return values if values.ndim else values.item()
    if values.dtype.kind == "m":
        ready = values.astype(np.int64).astype(object)
    else:
        zone: Any = "naive" if table.labels.zone is None else "UTC"
        ready = np.array(np.datetime_as_string(values, timezone=zone), object)
    return np.where(np.isnat(values), np.array(None), ready)[()]


def _json_value(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return [_json_value(item) for item in value.ravel().tolist()]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Status) else value


def _json_key(key: Any) -> Any:
    if isinstance(key, np.generic) and key.dtype.kind not in "mM":
        key = key.item()
    if isinstance(key, bytes):
        return key.decode("utf-8", "backslashreplace")
    if isinstance(key, str | int) or (isinstance(key, float) and math.isfinite(key)):
        return key
    return str(key)
