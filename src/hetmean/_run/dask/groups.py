"""Groups and clusters of lazy samples: small ones by a shuffle, and large ones where they lie."""

from collections.abc import Collection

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


def rows_of(columns: Columns, omit_nan: bool) -> DaskChunks:
    """Return chunks that hold only NaN that is to be skipped."""
    blocks = DaskChunks(list(chunks.blocks(columns).flat), columns.values.size)
    return blocks.map(_flat, omit_nan)


def _flat(block: Columns, omit_nan: bool) -> Columns:
    rows = without_masked(block, omit_nan).map(np.ravel)
    rows = rows._replace(values=as_floats(rows.values))
    return rows if rows.keys is None else rows.part(rows.keys >= 0)


def answer(rows: DaskChunks, names: Collection[str], sizes: Counts, settings: Settings) -> Array:
    """Answer for each key from 0 up, given how many rows it has. One with none is left out."""
    settings = settings._replace(omit_nan=True)
    is_large = sizes > max(chunks.GATHER_LIMIT, sizes.sum() / MAX_LARGE_GROUPS)
    answers = np.empty(sizes.size, batch.record_type(settings))
    for key in np.flatnonzero(is_large):
        own = rows.map(_with_key, key)._replace(size=int(sizes[key]))
        answers[key] = batch.answer(settings, load(own, names, settings))[0]
    if sizes[~is_large].any():
        meta = {name: dtype for name, dtype in DTYPES.items() if name in names}
        small = dd.from_delayed(rows.map(_table, np.flatnonzero(is_large)).tasks, meta=meta)
        tasks = [later(_answer_table, own, settings) for own in small.shuffle("keys").to_delayed()]
        for keys, part in dask.compute(*tasks):
            answers[keys] = part
    present: Array = answers[sizes > 0]
    return present


def load(rows: DaskChunks, names: Collection[str], settings: Settings) -> Source:
    """Load all the rows, whose columns have these names, as one problem."""
    settings = settings._replace(omit_nan=True)
    if "clusters" not in names:
        return condense.load(rows, settings)
    pooling = clusters.pooling(settings)
    pooled = batch.answer(pooling, condense.load(rows.map(_values_alone), pooling))
    counts = dask.compute(*rows.map(_cluster_sizes).tasks)
    sizes = np.bincount(*map(np.concatenate, zip(*counts, strict=True))).astype(np.int64)
    names = {*names, "keys"} - {"clusters"}
    summaries = answer(rows.map(_keyed_by_cluster), names, sizes, clusters.summarising(settings))
    return clusters.load_summaries(summaries, np.array([0, summaries.size]), pooled, settings)


def _values_alone(rows: Columns) -> Columns:
    return Columns(rows.values)


def _cluster_sizes(rows: Columns) -> tuple[Array, Array]:
    return np.unique(rows.clusters, return_counts=True)


def _keyed_by_cluster(rows: Columns) -> Columns:
    return rows._replace(clusters=None, keys=rows.clusters)


def _with_key(rows: Columns, key: int) -> Columns:
    return rows._replace(keys=None).part(rows.keys == key)


def _table(rows: Columns, large_keys: Counts) -> pd.DataFrame:
    given = rows.part(~np.isin(rows.keys, large_keys)).given()
    return pd.DataFrame({name: own.astype(DTYPES[name], copy=False) for name, own in given.items()})


def _answer_table(table: pd.DataFrame, settings: Settings) -> tuple[Array, Array]:
    rows = Columns(**{name: own.to_numpy() for name, own in table.items()})
    keys, codes = np.unique(rows.keys, return_inverse=True)
    if not keys.size:
        return keys, np.empty(0, batch.record_type(settings))
    return keys, segments.answer_groups(rows._replace(keys=codes), keys.size, settings)
