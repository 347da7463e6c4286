"""NumPy's times in the few ticks that pandas and Polars have."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from .._input.labels import Level
from .._types import Array
from .table import RANGE, Table

# From coarse to fine. Polars also has dates in days.
PANDAS_TICKS = ("s", "ms", "us", "ns")
POLARS_TICKS = ("M8[D]", "ms", "us", "ns")
# A duration in years or months has NumPy's mean length.
SECONDS = {"Y": 31_556_952, "M": 2_629_746, "W": 604_800, "D": 86_400, "h": 3_600, "m": 60}
FRACTIONS = ("s", "ms", "us", "ns", "ps", "fs", "as")
# What is added before rounding down, as a share of the largest remainder.
DOWN, NEAREST, UP = 0, 0.5, 1
NAT = np.iinfo(np.int64).min


def in_ticks(table: Table, ticks: Sequence[str]) -> Table:
    """Convert every time in a table. A range that is finer than all `ticks` is rounded outward."""
    converted = {
        name: _converted(table.columns[name], ticks, rounding)
        for name, rounding in zip(RANGE, (DOWN, UP, NEAREST), strict=True)
    }

    def level(own: Level) -> Level:
        categories = own.categories and level(own.categories)
        return own._replace(values=_labels(own.values, ticks), categories=categories)

    dimensions = [d._replace(levels=(*map(level, d.levels),)) for d in table.labels.dimensions]
    labels = table.labels._replace(dimensions=tuple(dimensions))
    return table._replace(columns=table.columns | converted, labels=labels)


def _labels(values: Array, ticks: Sequence[str]) -> Array:
    """Labels that rounding would change, and might merge, become text."""
    down = _converted(values, ticks, DOWN)
    if down is values or down.tobytes() == _converted(values, ticks, UP).tobytes():
        return down
    return np.array([str(time) for time in values], object)


def _converted(times: Array, ticks: Sequence[str], rounding: float) -> Array:
    """Return times in the coarsest of `ticks` that is exact, or else rounded to the finest."""
    kind = times.dtype.kind
    if kind not in "mM":
        return times
    unit, count = np.datetime_data(times.dtype)
    if times.dtype.str[1:] in ticks or (unit in ticks and count == 1):
        return times
    if kind == "M" and unit in ("Y", "M"):  # Only the calendar knows their lengths.
        times, unit, count = times.astype("M8[D]"), "D", 1
    ratios = {tick: count * _seconds(unit) / _seconds(tick) for tick in ticks if tick in FRACTIONS}
    tick = next((tick for tick, ratio in ratios.items() if ratio.denominator == 1), ticks[-1])
    ratio, is_known = ratios[tick], ~np.isnat(times)
    lift = int(rounding * (ratio.denominator - 1))
    # Python's integers, since NumPy's casts wrap in silence.
    exact = times[is_known].astype(np.int64).astype(object)
    exact = (exact * ratio.numerator + lift) // ratio.denominator
    if np.abs(exact).max(initial=0) > -(NAT + 1):
        raise ValueError(
            f"these times ({times.dtype}) lie beyond the reach of the table's {kind}8[{tick}]; "
            "use to_dict(), or subtract an origin before the fit"
        )
    numbers = np.full(times.shape, NAT)
    numbers[is_known] = exact
    return numbers.view(f"{kind}8[{tick}]")


def _seconds(unit: str) -> Fraction:
    if unit in FRACTIONS:
        return Fraction(1, 1000 ** FRACTIONS.index(unit))
    return Fraction(SECONDS.get(unit, 1))
