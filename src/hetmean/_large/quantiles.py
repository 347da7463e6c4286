"""Exact quantiles of a sample that lies in chunks, which are never brought together.

A pilot's values cut the line into gaps. One pass counts the samples at each cut and in each gap,
and a second collects the gaps that hold a wanted rank. For q quantiles, that moves about
2 sqrt(n q) values.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from .._columns import Columns, as_floats
from .._input.messages import changed_error
from .._types import Array, Counts, Floats
from . import passes
from .passes import Chunks


def select(chunks: Chunks, count: int) -> Floats:
    """Return the values at `passes.even_ranks`."""
    stride = max(round(math.sqrt(chunks.size / count)), 1)
    pilot = chunks.reduce(partial(passes.take_pilot, stride=stride), passes.merge_pilots)
    cuts = np.unique(np.append(pilot[~np.isnan(pilot)], np.inf))
    below, through = chunks.reduce(partial(_count, cuts=cuts), _add)
    ranks = passes.even_ranks(int(through[-1]), count)
    cut = through.searchsorted(ranks, side="right")  # Gap k lies just below cut k.
    found: Floats = cuts[cut]
    in_gap = ranks < below[cut]
    is_wanted = np.zeros(cuts.size, bool)
    is_wanted[cut[in_gap]] = True
    take = partial(_collect, cuts=cuts, is_wanted=is_wanted)
    collected = np.sort(chunks.reduce(take, passes.merge_pilots))
    ends = np.cumsum((below - np.append(0, through[:-1])) * is_wanted)
    if ends[-1] != collected.size:
        raise changed_error()
    found[in_gap] = collected[(ends[cut] - (below[cut] - ranks))[in_gap]]
    return found


def _ordered(piece: Columns) -> Floats:
    values = np.sort(as_floats(piece.values))
    return values[: values.searchsorted(np.nan)]


def _count(piece: Columns, cuts: Floats) -> Counts:
    values = _ordered(piece)
    return np.array([values.searchsorted(cuts), values.searchsorted(cuts, side="right")], np.int64)


def _add(counts: Sequence[Counts]) -> Counts:
    return sum(counts[1:], counts[0])


def _collect(piece: Columns, cuts: Floats, is_wanted: Array) -> Floats:
    values = _ordered(piece)
    cut = cuts.searchsorted(values)
    collected: Floats = values[is_wanted[cut] & (values < cuts[cut])]
    return collected
