"""Read the Dask tables and keys of one call together, so that their rows stay paired.

A shuffle promises no order of rows, so two columns that are computed apart need not match. All the
columns of a call therefore come from one evaluation of each partition.
"""

from functools import partial, reduce
from typing import Any

import dask
import dask.array as da
import numpy as np

from .._types import Counts
from .alignment import Digest, digest
from .containers import unwrap
from .keys import Keys, a_row_of_each, named, number_keys
from .lazy import from_partitions, later, survey
from .libraries import inside_xarray, is_dask, is_dask_table, is_xarray
from .messages import changed_error, warn

LABELS = ("keys", "clusters")


def read_together(given: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Digest | None]]:
    """Unwrap the Dask tables and number the Dask keys, in one pass. Return their indexes too."""
    inner = {name: inside_xarray(own) if name in LABELS else own for name, own in given.items()}
    tables = {name: own for name, own in inner.items() if is_dask_table(own)}
    indexed = tables if len(given) > 1 else {}
    rows = {name: own for name, own in inner.items() if _has_rows(own)}
    if len(rows) > 1 and _order_is_lost(list(rows.values())):
        indexed = {}
        warn(
            f"{' and '.join(rows)} are paired by position, but a Dask shuffle leaves rows in "
            "no fixed order; pass them as columns of one Dask frame"
        )
    pieces = _partitions(tables)
    for name in LABELS:
        if is_dask(inner.get(name)) and name not in tables:
            pieces[name] = list(inner[name].ravel().to_delayed())
    readers = {name: partial(unwrap, name=name, as_intervals=name == "sigma") for name in pieces}
    surveys = {
        name: partial(_survey, name) if name in LABELS else partial(survey, readers[name])
        for name in pieces
    }
    found, indexes = dask.compute(
        {name: [later(surveys[name], piece) for piece in own] for name, own in pieces.items()},
        {name: [later(_index, piece) for piece in pieces[name]] for name in indexed},
    )
    read = dict(given)
    for name, own in pieces.items():
        if name not in LABELS:
            read[name] = from_partitions(own, found[name], readers[name])
            continue
        keys = _keys(own, found[name], name)
        if name not in tables and inner[name].ndim > 1:
            keys = keys._replace(codes=keys.codes.reshape(inner[name].shape))
        read[name] = (
            named(keys, getattr(given[name], "name", None)) if is_xarray(given[name]) else keys
        )
    return read, {name: _whole_index(own) for name, own in indexes.items()}


def _index(piece: Any) -> tuple[Digest, bool] | None:
    """Return the digest of a partition's index, and whether that only counts its rows from 0."""
    if not hasattr(piece, "index"):
        return None
    import pandas as pd

    return digest(piece.index), piece.index.equals(pd.RangeIndex(len(piece)))


def _whole_index(parts: list[Any]) -> Digest | None:
    # The readers of files count each partition's rows afresh, and that labels nothing.
    if None in parts or (len(parts) > 1 and all(is_count for _, is_count in parts)):
        return None
    whole: Digest = reduce(Digest.then, (own for own, _ in parts))
    return whole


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


def _as_list(*parts: Any) -> list[Any]:
    return list(parts)


def _order_is_lost(columns: list[Any]) -> bool:
    """Tell whether there is a shuffle, and not all columns come from one evaluation of it."""
    shuffles = set(map(_shuffles, columns))
    are_apart = len({own.npartitions for own in columns if is_dask_table(own)}) > 1
    return len(shuffles) > 1 or (are_apart and any(shuffles))


def _has_rows(container: Any) -> bool:
    return bool(getattr(container, "ndim", hasattr(container, "__len__")))


def _shuffles(container: Any) -> frozenset[str]:
    """Name the shuffles behind a container. Names that Dask draws afresh each time are dropped."""

    def names() -> frozenset[str]:
        keys = container.__dask_graph__() if is_dask(container) else ()
        found = {str(key[0] if isinstance(key, tuple) else key) for key in keys}
        return frozenset(name for name in found if "shuffle" in name.lower())

    return (first := names()) and first & names()


def _survey(name: str, piece: Any) -> tuple[Any, Keys, int]:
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
