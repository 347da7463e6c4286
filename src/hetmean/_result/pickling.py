"""Pickles hold built-in types only, so that they load under any NumPy and any later hetmean.

Format 2 added `effective_n` and the labels, and stored an array as (dtype, shape, items). Format 3
adds the settings, and tags every tuple, so that NumPy's objects can be packed at any depth.
"""

import warnings
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np

from .._input.labels import Coordinate, Dimension, Labels, Level
from .._types import Array
from .fields import Fields, Provenance, Status, provenance_of, stored_fields

FORMAT = 3
SETTINGS = ("model", "resolution", "design", "has_bars")
PLAIN = frozenset({str, int, float, bool, bytes, type(None), Status})
COLLECTIONS = {kind.__name__: kind for kind in (tuple, list, set, frozenset)}


def state_of(result: Fields) -> dict[str, Any]:
    provenance = provenance_of(result)
    state = {field.name: _pack(getattr(result, field.name)) for field in fields(result)}
    state["settings"] = {name: getattr(provenance, name) for name in SETTINGS}
    if provenance.labels is not None:
        state["labels"] = _pack_labels(provenance.labels)
    return {"format": FORMAT} | state


def restore(result: Fields, state: dict[str, Any]) -> None:
    """Fill in an empty result. Settings that were not stored are the defaults."""
    stored = stored_fields(state, FORMAT)
    unpack = _unpack if state["format"] > 2 else _unpack_format_2
    provenance, labels = Provenance(**stored.pop("settings", {})), stored.pop("labels", None)
    values = {name: unpack(value) for name, value in stored.items()}
    if labels is not None:
        provenance = provenance._replace(
            labels=_unpack_labels(labels, unpack, unpack if unpack is _unpack else lambda own: own),
            shape=np.shape(values["low"]),
            keys=values.get("keys"),
        )
    Fields.__init__(result, **values, _provenance=provenance)


def _pack(value: Any) -> Any:
    """Return a tuple that starts with a tag. Quantities and other objects are left as they are."""
    kind = type(value)
    if kind in COLLECTIONS.values():
        is_plain = PLAIN.issuperset(map(type, value))
        return ("plain", value) if is_plain else (kind.__name__, [*map(_pack, value)])
    if kind is dict:
        return ("dict", _pack([*value.items()]))
    if isinstance(value, np.dtype):
        return ("dtype", _pack(np.zeros(0, value)))
    if isinstance(value, np.generic):
        return ("scalar", _pack(np.asarray(value)))
    if kind is np.ma.MaskedArray:
        return ("masked", _pack(np.asarray(value.data)), _pack(np.ma.getmaskarray(value)))
    if kind is not np.ndarray:
        return value
    if value.dtype.kind == "T":
        options = {"na_object": value.dtype.na_object} if hasattr(value.dtype, "na_object") else {}
        return ("strings", _pack(value.astype(object)), _pack(options))
    items = _pack(value.ravel().tolist()) if value.dtype.hasobject else value.tobytes()
    return (
        "array",
        value.dtype.descr if value.dtype.names else value.dtype.str,
        value.shape,
        items,
    )


def _unpack(value: Any) -> Any:
    match value if type(value) is tuple else None:
        case ("plain", items):
            return items
        case ("dict", items):
            return dict(_unpack(items))
        case ("dtype", array):
            return _unpack(array).dtype
        case ("scalar", array):
            return _unpack(array)[()]
        case ("masked", data, mask):
            return np.ma.MaskedArray(_unpack(data), _unpack(mask))
        case ("strings", objects, options):
            return _as_strings(_unpack(objects), _unpack(options))
        case ("array", description, shape, items):
            return _array(np.lib.format.descr_to_dtype(description), shape, _unpack(items))
        case (tag, items):
            return COLLECTIONS[tag](map(_unpack, items))
    return value


def _array(dtype: Any, shape: tuple[int, ...], items: Any) -> Array:
    if isinstance(items, bytes):
        return np.ndarray(shape, dtype, items)
    return np.fromiter(items, dtype, len(items)).reshape(shape)


def _as_strings(objects: Array, options: dict[str, Any]) -> Array:
    """NumPy 1 has no StringDType, and keeps the objects."""
    kind = getattr(np.dtypes, "StringDType", None)
    return objects if kind is None else objects.astype(kind(**options))


def _unpack_format_2(value: Any) -> Any:
    if not isinstance(value, tuple):
        return value
    dtype, shape, items = value
    if dtype.startswith(("StringDType", "|T")):
        dtype, items = object, _short_strings(items)
    return _array(dtype, shape, items)[()]


def _short_strings(memory: bytes) -> list[str | None]:
    """Read the 16-byte entries of a StringDType array, which format 2 stored as they were.

    The last byte has flags above and a length below. A string of up to 15 bytes stands in its
    entry. A longer one was elsewhere in memory, and was never stored.
    """
    is_missing, is_short = 0x80, 0x20
    strings: list[str | None] = []
    lost = 0
    for start in range(0, len(memory), 16):
        entry = memory[start : start + 16]
        if entry[15] & 0xB0 == is_short or (not any(entry[:15]) and not entry[15] & is_missing):
            strings.append(entry[: entry[15] & 0x0F].decode())
        else:
            strings.append(None)
            lost += not entry[15] & is_missing
    if lost:
        warnings.warn(
            f"hetmean 0.2 did not store StringDType labels of over 15 bytes, so {lost:,} in this "
            "result are None; its numbers are whole",
            stacklevel=2,
        )
    return strings


def _pack_labels(labels: Labels) -> dict[str, Any]:
    return {
        "dimensions": [
            (_pack(name), [*map(_pack_level, levels)]) for name, levels in labels.dimensions
        ],
        "coordinates": [(*map(_pack, own),) for own in labels.coordinates],
        "zone": labels.zone,
    }


def _pack_level(level: Level) -> dict[str, Any]:
    categories = level.categories and _pack_level(level.categories)
    packed = {"name": _pack(level.name), "values": _pack(level.values), "categories": categories}
    return level._asdict() | packed | {"is_ordered": bool(level.is_ordered)}


def _unpack_labels(
    state: dict[str, Any], array: Callable[[Any], Any], other: Callable[[Any], Any]
) -> Labels:
    """`array` unpacks the values, and `other` the names and attributes."""

    def level(own: dict[str, Any]) -> Level:
        categories = own["categories"] and level(own["categories"])
        unpacked = {"name": other(own["name"]), "values": array(own["values"])}
        return Level(**own | unpacked)._replace(categories=categories)

    return Labels(
        tuple(Dimension(other(name), (*map(level, own),)) for name, own in state["dimensions"]),
        tuple(
            Coordinate(other(name), other(dimensions), array(values), other(attributes))
            for name, dimensions, values, attributes in state["coordinates"]
        ),
        state["zone"],
    )
