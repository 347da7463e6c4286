"""Number the groups that one or several key columns name."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._types import Array, Counts
from .containers import refuse_query, split_mask
from .labels import Level, pandas_level
from .libraries import columns_of, derives_from, inside_xarray, is_dask, is_null, is_xarray
from .messages import holding
from .times import time_zone
from .units import split_quantity


class Keys(NamedTuple):
    """Row i is in the group ``names[codes[i]]``, or in none if its code is -1."""

    codes: Any  # in memory, or a Dask array
    names: Array  # sorted, and tuples if there are several columns
    levels: tuple[Level, ...]  # the names again, a column at a time
    sizes: Counts
    missing: int = 0
    first_missing: int = 0
    style: str = "python"  # of the names, if they are dates with a time zone


def number_keys(keys: Any, name: str = "keys") -> Keys:
    if isinstance(keys, Keys):
        return keys
    refuse_query(keys, name)
    if (columns := _several_columns(keys)) is not None:
        return _combined([(label, number_keys(column, name)) for label, column in columns], keys)
    if is_xarray(keys):
        return named(number_keys(inside_xarray(keys), name), getattr(keys, "name", None))
    for library, factorise in (("pandas", _pandas), ("polars", _polars), ("pyarrow", _arrow)):
        if derives_from(keys, library):
            # The library that owns the column knows best which of its entries are equal.
            return _sorted(*factorise(keys), "pandas" if library == "pandas" else "python", name)
    column, mask = _as_array(keys, name)
    codes, distinct = _factorise(column.ravel(), None if mask is None else mask.ravel(), name)
    return _sorted(codes.reshape(column.shape), Level(None, distinct), "python", name)


def united(first: Keys, second: Keys) -> list[Keys]:
    """Number both sets of rows by the sorted union of their keys."""
    if len(first.levels) != len(second.levels):
        raise ValueError("the keys of a and b must have the same number of columns")
    by_name = {level.name: level for level in second.levels}
    others = second.levels
    if len(by_name) == len(others) and set(by_name) == {level.name for level in first.levels}:
        others = tuple(by_name[level.name] for level in first.levels)
    parts = []
    for level in map(_joined, first.levels, others):
        codes, distinct = _factorise(level.values, None, "keys")
        parts.append(_sorted(codes, level._replace(values=distinct), first.style, "keys"))
    whole = _combined([(part.levels[0].name, part) for part in parts], None)
    sides = []
    for own, places in zip((first, second), np.split(whole.codes, [first.names.size]), strict=True):
        sizes, take = np.zeros(whole.names.size, np.int64), np.append(places, -1).take
        np.add.at(sizes, places, own.sizes)
        codes = (
            own.codes.map_blocks(take, dtype=np.int64) if is_dask(own.codes) else take(own.codes)
        )
        sides.append(whole._replace(codes=codes, sizes=sizes))
    return sides


def _joined(first: Level, second: Level) -> Level:
    """Lay two columns of keys end to end, in a type that changes none of them."""
    a, b = first.values, second.values
    if not (a.size and b.size):
        return first if a.size else second
    if (first.zone is None) != (second.zone is None):
        raise TypeError("the keys of only one of a and b have a time zone; give both one type")
    if a.dtype.kind != b.dtype.kind:  # NumPy would make text of numbers, and round large integers.
        a, b = (_objects(own) for own in (a, b))
    level = first._replace(values=np.concatenate([a, b]))
    kinds = [own.categories and own.categories.values.tolist() for own in (first, second)]
    if first.dtype == second.dtype and kinds[0] == kinds[1]:
        return level
    return level._replace(dtype=None, categories=None, is_ordered=False)


def _objects(keys: Array) -> Array:
    """Python has no nanoseconds, and NumPy would give such times as integers."""
    if keys.dtype.kind in "mM" and np.datetime_data(keys.dtype)[0] == "ns":
        coarse = keys.astype(f"{keys.dtype.kind}8[us]")
        return coarse.astype(object) if np.all(coarse == keys) else np.fromiter(keys, object)
    return keys.astype(object)


def group_rows(codes: Counts, groups: int) -> tuple[Counts, Counts]:
    """Return an order and edges, such that group k's rows are ``order[edges[k]:edges[k + 1]]``."""
    edges = np.cumsum(np.bincount(codes + 1, minlength=groups + 1), dtype=np.int64)
    bits = codes.size.bit_length()
    if bits + groups.bit_length() < 63:
        # Sorting integers is several times as fast as argsort.
        order = codes << bits
        order |= np.arange(codes.size)
        order.sort()
        order &= (1 << bits) - 1
    else:
        order = np.argsort(codes, kind="stable")
    return order[edges[0] :], edges - edges[0]


def refuse_missing(keys: Keys, name: str, omit: bool) -> None:
    one = "key" if name == "keys" else "cluster"
    if keys.missing and not keys.names.size:
        raise ValueError(f"every {one} is missing; pass the column that names each value's group")
    if keys.missing and not omit:
        raise ValueError(
            f"{holding(name, keys.missing, 'NaN or null value')}, the first at index "
            f'{keys.first_missing}; fill them in, or pass nan_policy="omit" to drop those rows'
        )


def _several_columns(keys: Any) -> list[tuple[Any, Any]] | None:
    if derives_from(keys, "pandas") and hasattr(keys, "levels"):
        return [(name, keys.get_level_values(k)) for k, name in enumerate(keys.names)]
    if derives_from(keys, "polars") and hasattr(getattr(keys, "dtype", None), "fields"):
        return columns_of(keys.struct.unnest())
    if derives_from(keys, "pyarrow") and str(getattr(keys, "type", "")).startswith("struct"):
        return list(zip((field.name for field in keys.type), keys.flatten(), strict=True))
    if isinstance(keys, np.ndarray) and keys.dtype.names:
        return [(name, keys[name]) for name in keys.dtype.names]
    if is_list_of_columns(keys):
        if any(map(is_dask, keys)):
            raise TypeError("pass several Dask key columns as one frame, such as frame[['a', 'b']]")
        return [(getattr(column, "name", None), column) for column in keys]
    return columns_of(keys)


def is_list_of_columns(keys: Any) -> bool:
    """Tell whether it is a list of arrays or series, as groupby takes."""
    return (
        isinstance(keys, list)
        and bool(keys)
        and all(hasattr(own, "__array__") and len(getattr(own, "shape", "1")) == 1 for own in keys)
    )


def _combined(columns: list[tuple[Any, Keys]], source: Any) -> Keys:
    """Number the combinations that occur. A row that lacks any of its keys is in no group."""
    if not columns:
        raise ValueError("the table of keys has no columns; pass at least one")
    parts = [named(keys, name) for name, keys in columns]
    if len({part.codes.shape for part in parts}) > 1:
        raise ValueError("the key columns differ in length; pass one key for each value in each")
    if len(parts) == 1 and not isinstance(source, np.ndarray):
        return parts[0]
    codes = parts[0].codes
    for part in parts[1:]:
        is_missing = (codes < 0) | (part.codes < 0)
        codes, _ = _factorise(codes * part.names.size + part.codes, is_missing, "keys")
    rows = a_row_of_each(codes)
    tuples = zip(*(_items(part.names[part.codes[rows]]) for part in parts), strict=True)
    levels = tuple(level.take(part.codes[rows]) for part in parts for level in part.levels)
    names = np.fromiter(tuples, object, rows.size)
    # The rows of a NumPy record array are single keys, as tuples are.
    levels = (Level(None, names),) if isinstance(source, np.ndarray) else levels
    return _counted(codes, names, levels)._replace(style=parts[0].style)


def a_row_of_each(codes: Counts) -> Counts:
    """Return a row that has each code from 0 up."""
    rows = np.empty(codes.max(initial=-1) + 2, np.int64)
    rows[codes] = np.arange(codes.size)
    return rows[:-1]


def _items(names: Array) -> list[Any]:
    return list(names) if names.dtype.kind in "mM" else names.tolist()


def named(keys: Keys, name: Any) -> Keys:
    if len(keys.levels) > 1:
        return keys
    return keys._replace(levels=(keys.levels[0]._replace(name=name),))


def _pandas(keys: Any) -> tuple[Array, Level]:
    import pandas as pd

    try:
        codes, distinct = pd.factorize(keys)
    except NotImplementedError:  # Arrow lacks the kernel for some types.
        return _as_objects(keys.tolist(), getattr(keys, "name", None))
    except TypeError as error:
        raise TypeError(f"keys cannot be told apart ({error}); make them all text") from None
    name = getattr(keys, "name", None)
    level = pandas_level(pd.Index(distinct, name=name, tupleize_cols=False))
    # groupby finds a type for objects.
    return codes, level._replace(dtype=None) if level.dtype == "object" else level


def _polars(keys: Any) -> tuple[Array, Level]:
    import polars as pl

    if keys.dtype in (pl.Object, pl.Null) or keys.dtype.is_nested():
        return _as_objects(keys.to_list(), keys.name or None)
    codes = keys.to_physical().rank("dense").fill_null(0).to_numpy().astype(np.int64) - 1
    distinct = keys.gather(a_row_of_each(codes))
    is_wide = "Int128" in str(keys.dtype)
    values = np.array(distinct.to_list(), object) if is_wide else np.asarray(distinct)
    level = Level(keys.name or None, values, time_zone(getattr(keys.dtype, "time_zone", None)))
    if keys.dtype == pl.Enum:
        categories = Level(None, np.array(keys.dtype.categories.to_list(), object))
        return codes, level._replace(categories=categories, is_ordered=True)
    return codes, level._replace(
        categories=Level(None, np.sort(values))
    ) if keys.dtype == pl.Categorical else level


def _arrow(keys: Any) -> tuple[Array, Level]:
    if keys.type.num_fields:
        raise TypeError(f"keys cannot be sorted (they are {keys.type}); make them all text")
    if hasattr(keys.type, "storage_type"):  # Only Python knows the values of a UUID or the like.
        return _as_objects(keys.to_pylist(), None)
    try:
        if hasattr(keys.type, "index_type"):
            keys = keys.cast(keys.type.value_type)
        encoded = (keys.combine_chunks() if hasattr(keys, "chunks") else keys).dictionary_encode()
        distinct = np.asarray(encoded.dictionary)
    except NotImplementedError:  # Arrow lacks kernels for some types, such as Polars' categories.
        return _as_objects(keys.to_pylist(), None)
    codes = encoded.indices.fill_null(-1).to_numpy()
    zone = time_zone(getattr(keys.type, "tz", None))
    return codes, Level(None, distinct, zone)


def _as_objects(items: list[Any], name: Any) -> tuple[Array, Level]:
    codes, values = _factorise(np.fromiter(items, object, len(items)), None, "keys")
    return codes, Level(name, values)


def _as_array(keys: Any, name: str) -> tuple[Array, Array | None]:
    if isinstance(keys, str | bytes | Mapping):
        raise TypeError(
            f"{name} is a {type(keys).__name__}; pass a column, or a data frame of them"
        )
    if isinstance(keys, Iterator | Sequence) and not isinstance(keys, list | tuple):
        keys = list(keys)
    if isinstance(keys, list | tuple):
        kinds, masked = set(map(type, keys)), getattr(sys.modules.get("numpy.ma"), "masked", None)
        # NumPy would merge 1 with "1", round large integers, and unpack tuples.
        if (
            len(kinds) > 1
            or any(issubclass(kind, tuple) for kind in kinds)
            or (int in kinds and np.asarray(keys).dtype.kind == "f")
        ):
            items = (None if key is masked else key for key in keys)
            return np.fromiter(items, object, len(keys)), None
    return split_mask(split_quantity(keys)[0], name)


def _factorise(column: Array, mask: Array | None, name: str) -> tuple[Counts, Array]:
    """Return each row's place among the distinct keys, or -1 if masked. Numbers come sorted."""
    if mask is not None and mask.any():
        codes = np.full(column.size, -1, np.int64)
        codes[~mask], distinct = _factorise(column[~mask], None, name)
        return codes, distinct
    if column.dtype.kind in "iu" and column.size:
        least = column.min()
        if int(column.max()) - int(least) <= 2 * column.size:
            # Any wrapping about in the subtraction is undone by the cast.
            places = np.subtract(column, least, dtype=np.int64, casting="unsafe")
            is_used = np.bincount(places) > 0
            distinct = np.flatnonzero(is_used).astype(column.dtype) + least
            return places if is_used.all() else (np.cumsum(is_used) - 1)[places], distinct
    if column.dtype.kind in "biufmM":
        distinct, places = np.unique(column, return_inverse=True)
        return places, distinct
    items = column.tolist()
    try:
        place = {key: k for k, key in enumerate(dict.fromkeys(items))}
    except TypeError as error:
        raise TypeError(f"{name} cannot be sorted ({error}); make them all text") from None
    distinct = np.fromiter(place, object, len(place))
    codes = np.fromiter(map(place.__getitem__, items), np.int64, len(items))
    return codes, distinct.astype(column.dtype) if column.dtype.kind in "US" else distinct


def _sorted(codes: Array, distinct: Level, style: str, name: str) -> Keys:
    """Renumber the keys in order of value, whoever numbered them, and drop the missing ones."""
    values = distinct.values
    place = np.full(values.size + 1, -1, np.int64)  # The last is for the code -1.
    if values.dtype.kind == "O":
        present = [k for k, key in enumerate(values) if not _is_missing(key)]
        try:
            order = np.array(sorted(present, key=values.__getitem__), np.int64)
        except TypeError as error:
            raise TypeError(f"{name} cannot be sorted ({error}); make them all text") from None
        place[order] = np.arange(order.size)
    else:
        kept = np.flatnonzero(values == values)
        # Arrow tells -0.0 from 0.0, and this joins them.
        _, first, place[kept] = np.unique(values[kept], return_index=True, return_inverse=True)
        order = kept[first]
    level = distinct.take(order)
    is_same = np.array_equal(place[:-1], np.arange(values.size))
    codes = codes.astype(np.int64, copy=False) if is_same else place[codes]
    return _counted(codes, level.objects(style), (level,))._replace(style=style)


def _is_missing(key: Any) -> bool:
    if isinstance(key, tuple):
        return any(map(_is_missing, key))
    return is_null(key) or bool(key != key)


def _counted(codes: Counts, names: Array, levels: tuple[Level, ...]) -> Keys:
    flat = codes.ravel()
    present = flat[flat >= 0] if flat.min(initial=0) < 0 else flat
    sizes, missing = np.bincount(present, minlength=names.size), flat.size - present.size
    first = int(np.argmin(codes)) if missing else 0
    return Keys(codes, names, levels, sizes.astype(np.int64), missing, first)
