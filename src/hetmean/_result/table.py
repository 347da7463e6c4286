"""A result as plain arrays with labelled rows, from which each of its other forms is made."""

from collections.abc import Collection, Hashable
from typing import Any, NamedTuple

import numpy as np

from .._input.containers import unwrap
from .._input.labels import Dimension, Labels, Level
from .._input.times import Clock
from .._types import Array
from .fields import Fields, Status, provenance_of

RANGE = ("low", "high", "estimate")


class Table(NamedTuple):
    """A result as plain arrays of one shape, with a dimension in `labels` for each axis."""

    columns: dict[str, Array]
    labels: Labels
    unit: str | None
    is_grouped: bool

    @property
    def shape(self) -> tuple[int, ...]:
        return np.shape(self.columns["low"])

    def levels(self, places: Array | None = None) -> list[Level]:
        """Return the labels of the rows at these flat places, or of all, under unique names."""
        if not self.shape:
            return []
        places = np.arange(self.columns["low"].size) if places is None else places
        levels, taken = [], {*self.columns, "unit"}
        for axis, index in enumerate(np.unravel_index(places, self.shape)):
            dimension = self.labels.dimensions[axis]
            own = [level.take(index) for level in dimension.levels] or [Level(None, index)]
            for k, level in enumerate(own):
                name = first_name(level.name, dimension.name, self._default_name(axis, k))
                levels.append(level._replace(name=unused(str(name), taken)))
                taken.add(str(levels[-1].name))
        return levels

    def _default_name(self, axis: int, level: int) -> str:
        stem = "key" if self.is_grouped else f"index_{axis}"
        return stem if len(self.labels.dimensions[axis].levels) < 2 else f"{stem}_{level}"


def first_name(*names: Hashable) -> Hashable:
    return next(name for name in names if name is not None)


def unused(name: Any, taken: Collection[Any]) -> Any:
    return unused(f"{name}_", taken) if name in taken else name


def table_of(result: Fields, details: bool = False) -> Table:
    low, unit = bare(result.low)
    columns = {name: bare(getattr(result, name))[0] for name in RANGE}
    columns["confidence_level"] = np.broadcast_to(result.confidence_level, low.shape)
    columns["n"] = np.broadcast_to(result.n, low.shape)
    columns["status"] = np.full(low.shape, Status.OK.value, object)
    for status in (Status.TOO_FEW, Status.MISFIT):
        columns["status"][result.status == status.value] = status.value
    if details:
        effective_n = np.nan if result.effective_n is None else result.effective_n
        columns["effective_n"] = np.broadcast_to(effective_n, low.shape)
    labels = provenance_of(result).labels or Labels()
    if low.dtype.kind != "M":
        labels = labels._replace(zone=None)
    if not labels.dimensions:
        levels = () if result.keys is None else (Level(None, result.keys),)
        labels = labels._replace(dimensions=(Dimension(None, levels),) * low.ndim)
    return Table(columns, labels, unit_name(unit), result.keys is not None)


def bare(value: Any) -> tuple[Array, Any]:
    """Return the numbers or NumPy times in an end of a range, and their unit."""
    values, _, unit = unwrap(value)
    return values, unit


def unit_name(unit: Any) -> str | None:
    return None if unit is None or isinstance(unit, Clock) else str(unit)
