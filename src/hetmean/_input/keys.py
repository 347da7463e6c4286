"""Turn a column of group keys into sorted groups."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._types import Array, Counts
from .containers import counted, is_null, library_of, split_mask


class Groups(NamedTuple):
    """Group k is ``keys[k]``, and its rows are ``order[edges[k]:edges[k + 1]]``."""

    keys: Array
    order: Counts
    edges: Counts
    missing: Counts  # the rows that have no key


def group_rows(keys: Any, rows: int) -> Groups:
    column, mask = key_column(keys)
    if column.shape != (rows,):
        raise ValueError(
            f"keys has shape {column.shape}, but values has shape {(rows,)}; pass one key for "
            "each value, joining several key columns into one"
        )
    distinct = None
    if column.dtype.kind in "biufmM":
        is_missing = column != column
    else:
        distinct, column = _number_keys(column, mask)
        is_missing = column < 0
    if mask is not None:
        is_missing |= mask

    if is_missing.any():
        present = np.flatnonzero(~is_missing)
        order = present[np.argsort(column[present])]
    else:
        order = np.argsort(column)
    ordered = column[order]
    is_edge = np.ones(order.size + 1, bool)
    is_edge[1:-1] = ordered[1:] != ordered[:-1]
    edges = np.flatnonzero(is_edge).astype(np.int64)
    names = ordered[edges[:-1]]
    return Groups(
        names if distinct is None else distinct[names], order, edges, np.flatnonzero(is_missing)
    )


def cluster_codes(clusters: Any, rows: int) -> Counts | None:
    if clusters is None:
        return None
    groups = group_rows(clusters, rows)
    if groups.missing.size:
        raise ValueError(f"clusters hold {counted(groups.missing.size, 'NaN or null value')}")
    codes = np.empty(rows, np.int64)
    codes[groups.order] = np.repeat(np.arange(groups.keys.size), np.diff(groups.edges))
    return codes


def refuse_missing_keys(count: int, first: int, rows: int, omit: bool) -> None:
    if count == rows:
        raise ValueError("every key is missing; pass the column that names each value's group")
    if count and not omit:
        raise ValueError(
            f"keys hold {counted(count, 'NaN or null value')}, the first at index {first}; "
            'name their group, or pass nan_policy="omit" to drop those rows'
        )


def key_column(keys: Any) -> tuple[Array, Array | None]:
    library = library_of(keys)
    # With a null among them, integer keys would become floats, and large ones would collide.
    if library == "pandas" and getattr(keys, "hasnans", False) and keys.dtype.kind not in "fmM":
        keys = keys.astype(object)
    elif library == "polars" and hasattr(keys, "to_list") and keys.null_count():
        keys = keys.to_list()
    elif library == "pyarrow" and getattr(keys, "null_count", False):
        keys = keys.to_pylist()
    elif isinstance(keys, Iterator):
        keys = list(keys)
    if isinstance(keys, list | tuple):
        kinds = set(map(type, keys))
        # NumPy would merge 1 with "1", round large integers, and unpack tuples.
        if (
            len(kinds) > 1
            or tuple in kinds
            or (int in kinds and np.asarray(keys).dtype.kind == "f")
        ):
            return np.fromiter(keys, object, len(keys)), None
    return split_mask(keys)


def _number_keys(column: Array, mask: Array | None) -> tuple[Array, Counts]:
    """Return the sorted distinct keys, and each row's place among them or -1 if it has none."""
    items = (column if mask is None else np.where(mask, np.array(None), column)).tolist()
    try:
        place = dict.fromkeys(items, -1)
        distinct = sorted(key for key in place if not (is_null(key) or key != key))
    except TypeError as error:
        raise TypeError(f"keys cannot be sorted ({error}); make them all text") from None
    place.update(zip(distinct, range(len(distinct)), strict=True))
    names = np.fromiter(distinct, object, len(distinct))
    numbers = np.fromiter(map(place.__getitem__, items), np.int64, len(items))
    return names.astype(column.dtype) if column.dtype.kind in "US" else names, numbers
