"""The names and labels of a result's axes, in a form that needs no library but NumPy."""

import datetime
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from .containers import unwrap
from .libraries import columns_of, derives_from, is_dask_table, is_xarray
from .times import Clock, zoned_style


class Level(NamedTuple):
    """One label for each place along an axis. Dates with a zone are held in UTC."""

    name: Hashable
    values: Array
    zone: datetime.tzinfo | None = None
    dtype: str | None = None  # pandas' name for the type, if it is not NumPy's
    categories: "Level | None" = None
    is_ordered: bool = False

    def take(self, places: Array) -> "Level":
        return self._replace(values=self.values[places])

    def objects(self, style: Any = "python") -> Array:
        """Return the labels as a user would write them."""
        if self.zone is None:
            return self.values
        values = self.values
        if style == "python" and not np.any(values != values.astype("M8[us]")):
            values = values.astype("M8[us]")
        style = zoned_style(values) if style == "python" else style
        return Clock(values.dtype, self.zone, style).objects(values)


class Dimension(NamedTuple):
    name: Hashable = None
    levels: tuple[Level, ...] = ()


class Coordinate(NamedTuple):
    """An xarray coordinate, less the values of one that is a dimension's level."""

    name: Hashable
    dimensions: tuple[Hashable, ...]
    values: Array | None
    attributes: dict[Any, Any]


class Labels(NamedTuple):
    dimensions: tuple[Dimension, ...] = ()
    coordinates: tuple[Coordinate, ...] = ()
    zone: datetime.tzinfo | None = None  # of the range itself, if it is one of dates


def labels_of(container: Any, kept: list[int]) -> Labels | None:
    """Return the labels of the axes that a fit keeps, if the container has any."""
    if is_xarray(container):
        return _from_xarray(container, [container.dims[axis] for axis in kept])
    if not kept:
        return None
    if is_dask_table(container):
        return Labels(tuple(_of_frame(container.columns, k) if k else Dimension() for k in kept))
    if derives_from(container, "pandas") and hasattr(container, "axes"):
        return Labels(tuple(_of_frame(container.axes[axis], axis) for axis in kept))
    if (columns := columns_of(container)) is not None:
        level = Level(None, np.array([name for name, _ in columns], object))
        return Labels(tuple(Dimension("column", (level,)) if k else Dimension() for k in kept))
    return None


def _of_frame(index: Any, axis: int) -> Dimension:
    dimension = _dimension(index)
    return dimension._replace(name="column") if axis and index.name is None else dimension


def _dimension(index: Any) -> Dimension:
    levels = tuple(pandas_level(index.get_level_values(k)) for k in range(index.nlevels))
    return Dimension(index.name, levels)


def pandas_level(index: Any) -> Level:
    if (categories := getattr(index, "categories", None)) is not None:
        level = pandas_level(categories)
        if index.hasnans:
            return Level(index.name, np.asarray(index, object), None, None, level, index.ordered)
        values = level.values[index.codes]
        return Level(index.name, values, level.zone, level.dtype, level, index.ordered)
    dtype = (
        None if isinstance(index.dtype, np.dtype) and index.dtype != object else str(index.dtype)
    )
    if getattr(index.dtype, "storage", None) and dtype == "string":
        dtype = f"string[{index.dtype.storage}]"
    if index.dtype.kind in "mM":
        values, _, clock = unwrap(index)
        assert isinstance(clock, Clock)
        return Level(index.name, values.copy(), clock.zone)
    return Level(index.name, np.array(index), None, dtype)


def _from_xarray(array: Any, kept: list[Hashable]) -> Labels:
    indexes = getattr(array, "indexes", {})
    dimensions = tuple(
        Dimension(name, _dimension(indexes[name]).levels if name in indexes else ())
        for name in kept
    )
    in_levels = {*kept, *(level.name for own in dimensions for level in own.levels)}
    coordinates = tuple(
        Coordinate(name, own.dims, None if name in in_levels else np.array(own), dict(own.attrs))
        for name, own in getattr(array, "coords", {}).items()
        if set(own.dims) <= set(kept)
    )
    return Labels(dimensions, coordinates)
