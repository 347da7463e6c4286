"""Pickles hold built-in types only, so that they load under any NumPy and any later hetmean."""

from typing import Any

import numpy as np

from .._input.labels import Coordinate, Dimension, Labels, Level


def stored_fields(state: dict[str, Any], newest_format: int) -> dict[str, Any]:
    """Return the fields of a pickled object, refusing a format from the future."""
    if state["format"] > newest_format:
        raise ValueError("this pickle was written by a newer hetmean; upgrade hetmean to load it")
    return {name: value for name, value in state.items() if name != "format"}


def pack(value: Any) -> Any:
    """Arrays and NumPy's times become tuples. Quantities and other objects are left as they are."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = np.asarray(value)
    if type(value) is not np.ndarray:
        return value
    items = value.ravel().tolist() if value.dtype.kind == "O" else value.tobytes()
    return (value.dtype.str, value.shape, items)


def unpack(value: Any) -> Any:
    if not isinstance(value, tuple):
        return value
    dtype, shape, items = value
    array = np.frombuffer(items, dtype) if isinstance(items, bytes) else np.fromiter(items, object)
    return array.reshape(shape)[()]


def pack_labels(labels: Labels) -> dict[str, Any]:
    return {
        "dimensions": [(name, [*map(_pack_level, levels)]) for name, levels in labels.dimensions],
        "coordinates": [(*own[:2], pack(own.values), own.attributes) for own in labels.coordinates],
        "zone": labels.zone,
    }


def unpack_labels(state: dict[str, Any]) -> Labels:
    return Labels(
        tuple(Dimension(name, (*map(_unpack_level, own),)) for name, own in state["dimensions"]),
        tuple(Coordinate(own[0], own[1], unpack(own[2]), own[3]) for own in state["coordinates"]),
        state["zone"],
    )


def _pack_level(level: Level) -> dict[str, Any]:
    categories = level.categories and _pack_level(level.categories)
    return level._asdict() | {"values": pack(level.values), "categories": categories}


def _unpack_level(state: dict[str, Any]) -> Level:
    categories = state["categories"] and _unpack_level(state["categories"])
    return Level(**state)._replace(values=unpack(state["values"]), categories=categories)
