"""Groups and clusters of lazy samples: small ones by a shuffle, and large ones where they lie."""

from typing import Any, NamedTuple

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd

from .._core import batch
from .._core.settings import Settings
from .._core.source import Source
from .._input.checks import as_floats, without_masked
from .._input.containers import unwrap
from .._input.keys import group_rows
from .._input.lazy import blocks_together, later
from .._types import Array, Counts
from . import clusters, dask_chunks, large, segments
from .passes import Piece

# A group that stays where it lies costs its own passes over all the data, so few may.
MAX_LARGE_GROUPS = 16
DTYPES = {"values": "float64", "sigma": "float64", "clusters": "int64", "keys": "int64"}


class Tables(NamedTuple):
    """Tasks that give data frames of these columns. They hold only NaN that is to be skipped."""

    tasks: list[Any]
    columns: tuple[str, ...]

    def map(self, function: Any, *arguments: Any) -> list[Any]:
        return [later(function, task, *arguments) for task in self.tasks]


def tables(arrays: dict[str, Any], omit_nan: bool) -> Tables:
    tasks = [later(_table, blocks, omit_nan) for blocks in blocks_together(arrays).flat]
    return Tables(tasks, tuple(arrays))


def _table(blocks: dict[str, Array], omit_nan: bool) -> pd.DataFrame:
    values, mask, _ = unwrap(blocks["values"])
    values, _ = without_masked(values, np.zeros((), bool) if mask is None else mask, omit_nan)
    columns = blocks | {"values": as_floats(values)}
    table = pd.DataFrame(
        {k: v.reshape(-1).astype(DTYPES[k], copy=False) for k, v in columns.items()}
    )
    return table[table["keys"].to_numpy() >= 0] if "keys" in columns else table


def answer(rows: Tables, sizes: Counts, settings: Settings) -> Array:
    """Answer for each key from 0 up, given how many rows it has. One with none is left out."""
    settings = settings._replace(omit_nan=True)
    is_large = sizes > max(dask_chunks.GATHER_LIMIT, sizes.sum() / MAX_LARGE_GROUPS)
    answers = np.empty(sizes.size, batch.record_type(settings))
    for key in np.flatnonzero(is_large):
        own = rows._replace(tasks=rows.map(_rows_of, key))
        answers[key] = batch.answer(settings, load(own, int(sizes[key]), settings))[0]
    if sizes[~is_large].any():
        meta = {name: DTYPES[name] for name in rows.columns}
        small = dd.from_delayed(rows.map(_without, np.flatnonzero(is_large)), meta=meta)
        tasks = [later(_answer_table, own, settings) for own in small.shuffle("keys").to_delayed()]
        for keys, part in dask.compute(*tasks):
            answers[keys] = part
    present: Array = answers[sizes > 0]
    return present


def load(rows: Tables, size: int, settings: Settings) -> Source:
    """Load all the rows as one problem."""
    settings = settings._replace(omit_nan=True)
    if "clusters" not in rows.columns:
        return large.load(_chunks(rows, size, "sigma" in rows.columns), settings)
    pooled = large.fit_chunks(_chunks(rows, size, False), clusters.pooling(settings))
    counts = dask.compute(*rows.map(_cluster_sizes))
    sizes = np.bincount(*map(np.concatenate, zip(*counts, strict=True))).astype(np.int64)
    columns = (*(name for name in rows.columns if name in ("values", "sigma")), "keys")
    by_cluster = Tables(rows.map(_keyed_by_cluster), columns)
    summaries = answer(by_cluster, sizes, clusters.summarising(settings))
    return clusters.load_summaries(summaries, np.array([0, summaries.size]), pooled, settings)


def _chunks(rows: Tables, size: int, has_sigma: bool) -> dask_chunks.DaskChunks:
    return dask_chunks.DaskChunks(rows.map(_piece, has_sigma), size, has_sigma)


def _piece(table: pd.DataFrame, has_sigma: bool) -> Piece:
    return Piece(table["values"].to_numpy(), table["sigma"].to_numpy() if has_sigma else None)


def _cluster_sizes(table: pd.DataFrame) -> tuple[Array, Array]:
    return np.unique(table["clusters"].to_numpy(), return_counts=True)


def _keyed_by_cluster(table: pd.DataFrame) -> pd.DataFrame:
    return table.drop(columns="keys", errors="ignore").rename(columns={"clusters": "keys"})


def _rows_of(table: pd.DataFrame, key: int) -> pd.DataFrame:
    return table[table["keys"].to_numpy() == key]


def _without(table: pd.DataFrame, keys: Counts) -> pd.DataFrame:
    return table[~table["keys"].isin(keys)]


def _answer_table(table: pd.DataFrame, settings: Settings) -> tuple[Array, Array]:
    keys, codes = np.unique(table["keys"].to_numpy(), return_inverse=True)
    if not keys.size:
        return keys, np.empty(0, batch.record_type(settings))
    values, sigma = _piece(table, "sigma" in table)
    labels = table["clusters"].to_numpy() if "clusters" in table else None
    return keys, segments.fit_ordered(
        values, *group_rows(codes, keys.size), settings, sigma, labels
    )
