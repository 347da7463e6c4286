"""Groups and clusters of lazy samples: small ones by a shuffle, and large ones where they lie."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd

from ..._bindings import batch
from ..._bindings.settings import Settings
from ..._bindings.source import Source
from ..._columns import Columns, as_floats
from ..._input.checks import without_masked
from ..._input.lazy import later
from ..._large import condense
from ..._types import Array, Counts
from .. import clusters, segments
from . import chunks
from .chunks import DaskChunks

# A group that stays where it lies costs its own passes over all the data, so few may.
MAX_LARGE_GROUPS = 16
DTYPES = {"values": "float64", "sigma": "float64", "clusters": "int64", "keys": "int64"}


class Rows(NamedTuple):
    """Chunks that hold only NaN that is to be skipped, and the names of their columns."""

    chunks: DaskChunks
    names: frozenset[str]


def rows_of(columns: Columns, omit_nan: bool) -> Rows:
    blocks = DaskChunks(list(chunks.blocks(columns).flat), columns.values.size)
    return Rows(blocks.map(_flat, omit_nan), frozenset(columns.given()))


def _flat(block: Columns, omit_nan: bool) -> Columns:
    rows = without_masked(block, omit_nan).map(np.ravel)
    rows = rows._replace(values=as_floats(rows.values))
    return rows if rows.keys is None else rows.part(rows.keys >= 0)


def answer(sides: Sequence[tuple[Rows, Counts]], settings: Settings) -> Array:
    """Answer for each key from 0 up, given each side's rows and how many of them have that key.

    A key that has none is left out.
    """
    settings = settings._replace(omit_nan=True)
    sizes = np.sum([own for _, own in sides], axis=0)
    is_large = sizes > max(chunks.GATHER_LIMIT, sizes.sum() / MAX_LARGE_GROUPS)
    answers = np.empty(sizes.size, batch.record_type(settings))
    for key in np.flatnonzero(is_large).tolist():
        sources = [
            load(_with_key(rows, key, int(own[key])), settings.of_side(k))
            for k, (rows, own) in enumerate(sides)
        ]
        answers[key] = batch.answer(settings, *sources)[0]
    if sizes[~is_large].any():
        count = max(len(rows.chunks.tasks) for rows, _ in sides)
        shuffled = [_shuffled(rows, np.flatnonzero(is_large), count) for rows, _ in sides]
        tasks = [later(_answer_tables, own, settings) for own in zip(*shuffled, strict=True)]
        for keys, part in dask.compute(*tasks):
            answers[keys] = part
    present: Array = answers[sizes > 0]
    return present


def load(rows: Rows, settings: Settings) -> Source:
    """Load all the rows as one problem."""
    settings = settings._replace(omit_nan=True)
    if "clusters" not in rows.names or not rows.chunks.size:
        return condense.load(rows.chunks, settings)
    counts = dask.compute(*rows.chunks.map(_cluster_sizes).tasks)
    sizes = np.bincount(*map(np.concatenate, zip(*counts, strict=True))).astype(np.int64)
    keyed = Rows(rows.chunks.map(_keyed_by_cluster), rows.names - {"clusters"} | {"keys"})
    summaries = answer([(keyed, sizes)], clusters.summarising(settings))

    def pool(own: Settings) -> Array:
        return batch.answer(own, condense.load(rows.chunks.map(_values_alone), own))

    return clusters.load_summaries(summaries, np.array([0, summaries.size]), pool, settings)


def _with_key(rows: Rows, key: int, size: int) -> Rows:
    return Rows(rows.chunks.map(_select, key)._replace(size=size), rows.names - {"keys"})


def _shuffled(rows: Rows, large_keys: Counts, count: int) -> list[Any]:
    """Return `count` tables of the small groups. A key's hash alone decides which one it is in."""
    meta = {name: dtype for name, dtype in DTYPES.items() if name in rows.names}
    small = dd.from_delayed(rows.chunks.map(_table, large_keys).tasks, meta=meta)
    return list(small.shuffle("keys", npartitions=count).to_delayed())


def _values_alone(rows: Columns) -> Columns:
    return Columns(rows.values)


def _cluster_sizes(rows: Columns) -> tuple[Array, Array]:
    return np.unique(rows.clusters, return_counts=True)


def _keyed_by_cluster(rows: Columns) -> Columns:
    return rows._replace(clusters=None, keys=rows.clusters)


def _select(rows: Columns, key: int) -> Columns:
    return rows._replace(keys=None).part(rows.keys == key)


def _table(rows: Columns, large_keys: Counts) -> pd.DataFrame:
    given = rows.part(~np.isin(rows.keys, large_keys)).given()
    return pd.DataFrame({name: own.astype(DTYPES[name], copy=False) for name, own in given.items()})


def _answer_tables(tables: Sequence[pd.DataFrame], settings: Settings) -> tuple[Array, Array]:
    sides = [Columns(**{name: own.to_numpy() for name, own in table.items()}) for table in tables]
    keys = np.unique(np.concatenate([side.keys for side in sides]))
    if not keys.size:
        return keys, np.empty(0, batch.record_type(settings))
    sides = [side._replace(keys=np.searchsorted(keys, side.keys)) for side in sides]
    return keys, segments.answer_groups(sides, keys.size, settings)
