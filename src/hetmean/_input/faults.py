"""Count, locate and explain the values that no fit can take, once a pass has met one."""

from collections.abc import Callable, Sequence

import numpy as np

from .._columns import Columns, as_floats
from .._types import Counts
from .checks import BLOCK
from .messages import holding, position
from .samples import Samples

# Each fault's count, and the flat index of the first.
Faults = list[tuple[int, int]]


def count_faults(columns: Columns) -> Counts:
    """Return each block's size, then a count and first index for each kind of fault."""
    values, mask, sigma = columns.values, columns.mask, columns.sigma
    rows = []
    for start in range(0, max(values.size, 1), BLOCK):
        part = slice(start, start + BLOCK)
        block = as_floats(values.flat[part])
        is_shown = np.ones(block.size, bool) if mask is None else ~mask.flat[part]
        bars = np.ones(block.size) if sigma is None else as_floats(sigma.flat[part])
        is_bad_bar = ((bars <= 0) | np.isinf(bars)) & ~np.isnan(block)
        row = [block.size]
        for is_fault in (np.isnan(block), np.isinf(block), is_bad_bar, is_bad_bar & (bars > 0)):
            found = np.flatnonzero(is_fault & is_shown)
            row += [found.size, int(found[:1].sum())]
        rows.append(row)
    return np.array(rows, np.int64)


def _total(blocks: Sequence[Counts]) -> Faults:
    table = np.concatenate(blocks)
    starts = np.cumsum(table[:, 0]) - table[:, 0]
    return [
        (int(count.sum()), int((starts + first)[np.argmax(count > 0)]))
        for count, first in zip(table[:, 1::2].T, table[:, 2::2].T, strict=True)
    ]


def explain(
    samples: Samples, omit_nan: bool, count: Callable[[Columns], Sequence[Counts]]
) -> ValueError | None:
    """Return the error for the samples' faults. `count` applies count_faults wherever they lie."""
    whose = f" of {samples.name}" if samples.name in ("a", "b") else ""
    shape = samples.values.shape

    def error(name: str, noun: str, fault: tuple[int, int], remedy: str) -> ValueError:
        place = position(fault[1], shape)
        if samples.groups is not None and shape == samples.values.shape:
            code = int(samples.columns.keys[fault[1]])
            place += f"; that row has key '{samples.groups.names[code]}'" if code >= 0 else ""
        return ValueError(
            f"{holding(name + whose, fault[0], noun)}, the first at {place}; {remedy}"
        )

    columns = samples.columns._replace(clusters=None, keys=None)
    is_shared = columns.sigma is not None and columns.sigma.shape != shape
    own = columns._replace(sigma=None) if is_shared else columns
    missing, infinite, bad_bars, infinite_bars = _total(count(own))
    if missing[0] and not omit_nan:
        remedy = 'remove them or pass nan_policy="omit"'
        return error("samples", "NaN or null value", missing, remedy)
    if infinite[0]:
        remedy = "remove them, or mask them with np.ma.masked_invalid"
        return error("samples", "infinite value", infinite, remedy)
    if is_shared:  # Count each bar once.
        sigma = columns.sigma.squeeze()
        shape, sigma = sigma.shape, sigma.ravel()
        *_, bad_bars, infinite_bars = _total(count(Columns(np.zeros_like(sigma), sigma=sigma)))
    if not bad_bars[0]:
        return None
    remedy = "error bars must be positive and finite, so make those that are unknown NaN"
    if infinite_bars[0]:
        remedy = (
            "an infinite error bar says that its sample is worthless, so mask or remove that sample"
        )
    return error("sigma", "zero, negative or infinite value", bad_bars, remedy)
