"""Turn Dask collections into Dask arrays whose rows stay paired.

A shuffle promises no order of rows, so two columns that are computed apart need not match. All the
columns of a call therefore come from one evaluation of each partition.
"""

from typing import Any

import dask
import dask.array as da
import numpy as np

from .._types import Array, Counts
from .checks import changed_error, warn
from .containers import Column, derives_from, is_dask, library_of, unwrap
from .keys import Keys, a_row_of_each, number_keys

LABELS = ("keys", "clusters")


def later(function: Any, *arguments: Any) -> Any:
    return dask.delayed(function, pure=False)(*arguments)


def _as_list(*parts: Any) -> list[Any]:
    return list(parts)


def unwrap_dask(collection: Any, name: str) -> Column:
    if not _is_array(collection):
        column: Column = read_together({name: collection})[name]
        return column
    meta = unwrap(_empty_meta(collection), name)
    if np.isnan(collection.size):
        collection = collection.copy().compute_chunk_sizes()
    if (
        collection.dtype != meta.values.dtype
        or library_of(collection._meta) != "numpy"
        or meta.unit
    ):
        collection = collection.map_blocks(_numbers, name, meta=meta.values)
    return Column(collection, None, meta.unit)


def _empty_meta(array: Any) -> Any:
    if array.dtype.kind in "USc":  # Empty, they would pass for numbers.
        raise TypeError(f"the Dask array holds {array.dtype}; convert it to real numbers")
    return array._meta


def stack(parts: list[Column], axis: int) -> Any:
    return da.stack([as_dask(part.values, part.mask) for part in parts], axis)


def in_chunks_of(values: Any, companion: Any) -> Any:
    """Broadcast an array, lazy or not, to the shape and chunks of the values."""
    chunks = [
        own if size == full else (1,)
        for own, size, full in zip(values.chunks, companion.shape, values.shape, strict=True)
    ]
    if is_dask(companion):
        companion = companion.rechunk(tuple(chunks))
    else:
        companion = da.from_array(companion, tuple(chunks), name=False)
    return da.broadcast_to(companion, values.shape, values.chunks)


def hide(values: Any, hidden: Any) -> Any:
    return da.ma.masked_where(in_chunks_of(values, hidden), values)


def as_dask(values: Any, mask: Array | None) -> Any:
    if is_dask(values):
        return values
    return da.from_array(
        values if mask is None else np.ma.array(values, mask=np.broadcast_to(mask, values.shape)),
        name=False,
    )


def read_together(given: dict[str, Any]) -> dict[str, Any]:
    """Replace Dask frames and series by columns, and Dask keys by their numbers, in one pass."""
    inner = {name: _inside_xarray(own) if name in LABELS else own for name, own in given.items()}
    tables = {name: own for name, own in inner.items() if is_dask(own) and not _is_array(own)}
    pieces = _partitions(tables)
    for name in LABELS:
        if is_dask(inner.get(name)) and name not in tables:
            pieces[name] = list(inner[name].ravel().to_delayed())
    _warn_of_lost_order(inner, tables)
    tasks = {
        name: [
            later(_survey, piece, name) if name in LABELS else later(len, piece) for piece in own
        ]
        for name, own in pieces.items()
    }
    (found,) = dask.compute(tasks)
    read = dict(given)
    for name, own in pieces.items():
        if name not in LABELS:
            read[name] = _column(tables[name], own, found[name], name)
            continue
        keys = _keys(own, found[name], name)
        if name not in tables and inner[name].ndim > 1:
            keys = keys._replace(codes=keys.codes.reshape(inner[name].shape))
        if inner[name] is not given[name]:
            keys = keys._replace(levels=(keys.levels[0]._replace(name=given[name].name),))
        read[name] = keys
    return read


def _is_array(collection: Any) -> bool:
    return isinstance(collection, da.Array)


def _inside_xarray(container: Any) -> Any:
    return container.data if derives_from(container, "xarray") else container


def _partitions(tables: dict[str, Any]) -> dict[str, list[Any]]:
    """Return each table's partitions, with those of equally divided tables from shared tasks."""
    pieces = {}
    for count in {table.npartitions for table in tables.values()}:
        names = [name for name, table in tables.items() if table.npartitions == count]
        first, *others = (tables[name] for name in names)
        if not others:
            pieces[names[0]] = list(first.to_delayed())
            continue
        joined = first.map_partitions(
            _as_list, *others, meta=(None, object), enforce_metadata=False, align_dataframes=False
        )
        shared = joined.to_delayed()
        pieces |= {name: [task[k] for task in shared] for k, name in enumerate(names)}
    return pieces


def _warn_of_lost_order(given: dict[str, Any], tables: dict[str, Any]) -> None:
    """Warn if a column went through a shuffle that another did not share."""
    columns = {name: own for name, own in given.items() if _has_rows(own)}
    if len(columns) < 2:
        return
    if len(tables) == len(columns):
        from dask.dataframe.dask_expr._expr import are_co_aligned

        if are_co_aligned(*(table.expr for table in tables.values())):
            return
    shuffles = {name: _shuffles(own) for name, own in columns.items()}
    if len(set(shuffles.values())) > 1 or (len(tables) > 1 and any(shuffles.values())):
        warn(
            f"{' and '.join(columns)} are paired by position, but a Dask shuffle leaves rows in "
            "no fixed order; pass them as columns of one Dask frame",
            UserWarning,
        )


def _has_rows(container: Any) -> bool:
    return bool(getattr(container, "ndim", hasattr(container, "__len__")))


def _shuffles(container: Any) -> frozenset[str]:
    if not is_dask(container):
        return frozenset()
    graph = (container if _is_array(container) else container.optimize(fuse=False)).__dask_graph__()
    names = {str(key[0] if isinstance(key, tuple) else key) for key in graph}
    return frozenset(name for name in names if "shuffle" in name.lower())


def _column(table: Any, pieces: list[Any], sizes: list[int], name: str) -> Column:
    meta = unwrap(table._meta, name)
    blocks = [
        da.from_delayed(
            later(_numbers, piece, name, size), (size, *meta.values.shape[1:]), meta=meta.values
        )
        for piece, size in zip(pieces, sizes, strict=True)
    ]
    return Column(da.concatenate(blocks), None, meta.unit)


def _numbers(piece: Any, name: str, size: int | None = None) -> Array:
    try:
        values, mask, _ = unwrap(piece, name)
    except TypeError as error:
        raise TypeError(f"in one chunk, {error}") from None
    if size is not None and len(values) != size:
        raise changed_error()
    numbers: Array = values if mask is None else np.ma.array(values, mask=mask)
    return numbers


def _survey(piece: Any, name: str) -> tuple[Any, Keys, int]:
    """Return one row for each of a piece's keys, what was counted of them, and its length."""
    keys = number_keys(piece, name)
    return piece.take(a_row_of_each(keys.codes), axis=0), keys._replace(codes=None), len(piece)


def _keys(pieces: list[Any], surveys: list[tuple[Any, Keys, int]], name: str) -> Keys:
    rows, found, lengths = zip(*surveys, strict=True)
    whole = number_keys(_joined([own for own in rows if len(own)] or [rows[0]]), name)
    places = np.split(whole.codes, np.cumsum([len(own) for own in rows])[:-1])
    sizes = np.zeros(whole.names.size, np.int64)
    np.add.at(sizes, whole.codes, np.concatenate([own.sizes for own in found]))
    blocks = [
        da.from_delayed(later(_codes, piece, _Expected(own, place), name), (length,), np.int64)
        for piece, own, place, length in zip(pieces, found, places, lengths, strict=True)
    ]
    first = next((k for k, own in enumerate(found) if own.missing), 0)
    return whole._replace(
        codes=da.concatenate(blocks),
        sizes=sizes,
        missing=sum(own.missing for own in found),
        first_missing=sum(lengths[:first]) + found[first].first_missing,
    )


def _joined(rows: list[Any]) -> Any:
    if isinstance(rows[0], np.ndarray):
        return np.concatenate([np.asarray(own) for own in rows])
    from dask.dataframe.dispatch import concat

    return concat(rows)  # It unites the categories too.


class _Expected:
    """A piece's keys as surveyed, and their places among all keys. Dask does not look inside."""

    def __init__(self, keys: Keys, places: Counts) -> None:
        self.names, self.sizes, self.places = keys.names, keys.sizes, np.append(places, -1)


def _codes(piece: Any, expected: _Expected, name: str) -> Counts:
    keys = number_keys(piece, name)
    if not (np.array_equal(keys.sizes, expected.sizes) and np.all(keys.names == expected.names)):
        raise changed_error()
    codes: Counts = expected.places[keys.codes]
    return codes
