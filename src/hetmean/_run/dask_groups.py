"""Fit groups of Dask columns: small groups by a shuffle, and large ones where they lie."""

from typing import Any

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd

from .._core.outcome import OUTCOME
from .._core.settings import Settings
from .._input.checks import NonFiniteError, as_floats, refuse_empty
from .._input.containers import is_dask, unwrap
from .._input.keys import group_rows, key_column, refuse_missing_keys
from .._types import Array, Counts, Floats
from . import dask as _dask
from . import segments
from .dask import DaskChunks, compute, later
from .large import fit_chunks

# A group that stays where it lies costs its own passes over all the data, so few may.
MAX_LARGE_GROUPS = 16


def fit_groups(values: Any, keys: Any, settings: Settings) -> tuple[Array, Array]:
    """Return the sorted keys and their outcomes."""
    values, keys, sizes = _aligned(values, keys)
    key_pieces = _dask.pieces_of(keys)
    names, numbers, counts = _survey(key_pieces, sizes, settings.omit_nan)
    tables = [
        later(_table, value_piece, key_piece, number, settings.omit_nan)
        for value_piece, key_piece, number in zip(
            _dask.pieces_of(values), key_pieces, numbers, strict=True
        )
    ]
    is_large = counts > max(_dask.GATHER_LIMIT, counts.sum() / MAX_LARGE_GROUPS)
    # The tables hold only the NaNs that are to be skipped.
    omitting = settings._replace(omit_nan=True, workers=1)
    outcomes = np.empty(names.size, OUTCOME)
    try:
        for group in np.flatnonzero(is_large):
            pieces = [later(_values_of, table, group) for table in tables]
            outcomes[group] = fit_chunks(DaskChunks(pieces, int(counts[group])), omitting)[0]
        if not is_large.all():
            for groups, fitted in _fit_shuffled(tables, np.flatnonzero(is_large), omitting):
                outcomes[groups] = fitted
    except NonFiniteError:
        raise _dask.explain_non_finite(values, settings.omit_nan) from None
    return names, outcomes


def _aligned(values: Any, keys: Any) -> tuple[Any, Any, list[int]]:
    """Return both columns in pieces of the same sizes."""
    if not is_dask(values):
        values = _in_one_piece(*unwrap(values))
    if not is_dask(keys):
        keys = _in_one_piece(*key_column(keys))
    if values.ndim != 1 or keys.ndim != 1:
        raise ValueError("values and keys must each be one column")
    sizes, key_sizes = _dask.piece_sizes(values), _dask.piece_sizes(keys)
    refuse_empty((sum(sizes),))
    if sum(sizes) != sum(key_sizes):
        raise ValueError(
            f"there are {sum(key_sizes):,} keys for {sum(sizes):,} values; pass one key for each"
        )
    if sizes != key_sizes:
        keys = _dask.with_known_shape(keys).rechunk((tuple(sizes),))
    return values, keys, sizes


def _in_one_piece(column: Array, mask: Array | None) -> Any:
    return da.from_array(column if mask is None else np.ma.array(column, mask=mask), -1, name=False)


def _survey(pieces: list[Any], sizes: list[int], omit: bool) -> tuple[Array, list[Counts], Counts]:
    """Return the sorted keys, each piece's keys as places among them, and the groups' sizes."""
    surveys = compute([later(_survey_piece, piece) for piece in pieces])
    names, counts, missing, first = zip(*surveys, strict=True)
    piece = int(np.argmax(np.array(missing) > 0))
    refuse_missing_keys(sum(missing), sum(sizes[:piece]) + first[piece], sum(sizes), omit)

    found = np.concatenate([own for own in names if own.size])
    groups = group_rows(found, found.size)
    number = np.empty(found.size, np.int64)
    number[groups.order] = np.repeat(np.arange(groups.keys.size), np.diff(groups.edges))
    totals = np.add.reduceat(np.concatenate(counts)[groups.order], groups.edges[:-1])
    return groups.keys, np.split(number, np.cumsum([own.size for own in names])[:-1]), totals


def _survey_piece(keys: Any) -> tuple[Array, Counts, int, int]:
    groups = group_rows(keys, len(keys))
    return groups.keys, np.diff(groups.edges), groups.missing.size, int(groups.missing[:1].sum())


def _table(values: Any, keys: Any, number: Counts, omit_nan: bool) -> pd.DataFrame:
    array, skips_nan = _dask.skipping_masked(values, omit_nan)
    groups = group_rows(keys, array.size)
    ordered = as_floats(array[groups.order])
    if not skips_nan and np.isnan(ordered).any():
        raise NonFiniteError
    return pd.DataFrame({"group": np.repeat(number, np.diff(groups.edges)), "value": ordered})


def _values_of(table: pd.DataFrame, group: int) -> Floats:
    values: Floats = table["value"].to_numpy()[table["group"].to_numpy() == group]
    return values


def _fit_shuffled(tables: list[Any], large: Counts, settings: Settings) -> list[Any]:
    small = [later(_without, table, large) for table in tables]
    frame = dd.from_delayed(small, meta={"group": "int64", "value": "float64"})
    return compute([later(_fit_table, t, settings) for t in frame.shuffle("group").to_delayed()])


def _without(table: pd.DataFrame, large: Counts) -> pd.DataFrame:
    return table[~table["group"].isin(large)]


def _fit_table(table: pd.DataFrame, settings: Settings) -> tuple[Array, Array]:
    groups = group_rows(table["group"].to_numpy(), len(table))
    values = table["value"].to_numpy()
    return groups.keys, segments.fit_ordered(values, groups.order, groups.edges, settings)
