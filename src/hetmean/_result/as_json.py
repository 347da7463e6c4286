"""A result as strict JSON types."""

import math
from typing import Any

import numpy as np

from .._types import Array
from .fields import Fields, Status
from .table import RANGE, Table, table_of


def as_json(result: Fields, details: bool) -> dict[str, Any]:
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
    others = ["confidence_level", "n", "status"] + ["effective_n"] * bool(details)
    columns |= {name: getattr(result, name) for name in others}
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
