"""Pickles hold built-in types only, so that they load under any NumPy and any later hetmean."""

from typing import Any

import numpy as np

from .._input.labels import Coordinate, Dimension, Labels, Level
from .._result import stored_fields

# Format 2 added effective_n and the labels.
FORMAT = 2


def state_of(attributes: dict[str, Any]) -> dict[str, Any]:
    state = {name: _pack(value) for name, value in attributes.items() if name != "_labels"}
    if "_labels" in attributes:
        state["labels"] = _pack_labels(attributes["_labels"])
    return {"format": FORMAT} | state


def attributes_of(state: dict[str, Any]) -> dict[str, Any]:
    stored = stored_fields(state, FORMAT)
    labels = {"_labels": _unpack_labels(stored.pop("labels"))} if "labels" in stored else {}
    return {"effective_n": None} | {name: _unpack(value) for name, value in stored.items()} | labels


def _pack(value: Any) -> Any:
    """Arrays and NumPy's times become tuples. Quantities and other objects are left as they are."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = np.asarray(value)
    if type(value) is not np.ndarray:
        return value
    items = value.ravel().tolist() if value.dtype.kind == "O" else value.tobytes()
    return (value.dtype.str, value.shape, items)


def _unpack(value: Any) -> Any:
    if not isinstance(value, tuple):
        return value
    dtype, shape, items = value
    array = np.frombuffer(items, dtype) if isinstance(items, bytes) else np.fromiter(items, object)
    return array.reshape(shape)[()]


def _pack_labels(labels: Labels) -> dict[str, Any]:
    return {
        "dimensions": [(name, [*map(_pack_level, levels)]) for name, levels in labels.dimensions],
        "coordinates": [
            (*own[:2], _pack(own.values), own.attributes) for own in labels.coordinates
        ],
        "zone": labels.zone,
    }


def _unpack_labels(state: dict[str, Any]) -> Labels:
    return Labels(
        tuple(Dimension(name, (*map(_unpack_level, own),)) for name, own in state["dimensions"]),
        tuple(Coordinate(own[0], own[1], _unpack(own[2]), own[3]) for own in state["coordinates"]),
        state["zone"],
    )


def _pack_level(level: Level) -> dict[str, Any]:
    categories = level.categories and _pack_level(level.categories)
    return level._asdict() | {"values": _pack(level.values), "categories": categories}


def _unpack_level(state: dict[str, Any]) -> Level:
    categories = state["categories"] and _unpack_level(state["categories"])
    return Level(**state)._replace(values=_unpack(state["values"]), categories=categories)
