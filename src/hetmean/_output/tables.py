"""A result's columns as a pandas, Polars or xarray object. Each library is imported on use."""

import datetime
import importlib
from collections.abc import Collection, Hashable
from typing import Any, NamedTuple

import numpy as np

from .._input.labels import Dimension, Labels, Level
from .._types import Array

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
                name = _first_name(level.name, dimension.name, self._default_name(axis, k))
                levels.append(level._replace(name=_unused(str(name), taken)))
                taken.add(str(levels[-1].name))
        return levels

    def _default_name(self, axis: int, level: int) -> str:
        stem = "key" if self.is_grouped else f"index_{axis}"
        return stem if len(self.labels.dimensions[axis].levels) < 2 else f"{stem}_{level}"


def _first_name(*names: Hashable) -> Hashable:
    return next(name for name in names if name is not None)


def _unused(name: Any, taken: Collection[Any]) -> Any:
    return _unused(f"{name}_", taken) if name in taken else name


def _library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise ImportError(f"to_{name}() needs {name}: pip install {name}") from error


def to_pandas(table: Table) -> Any:
    pd = _library("pandas")
    columns: dict[str, Any] = {name: own.ravel() for name, own in table.columns.items()}
    if table.labels.zone is not None:
        columns |= {name: _zoned(pd, columns[name], table.labels.zone) for name in RANGE}
    if table.unit is not None:
        columns["unit"] = table.unit
    dimensions = table.labels.dimensions
    if len(dimensions) < 2:
        index = _index(pd, dimensions[0], table.shape[0]) if dimensions else None
    else:
        arrays = []
        for axis, places in enumerate(np.indices(table.shape)):
            own = _index(pd, dimensions[axis], table.shape[axis]).take(places.ravel())
            if own.names == [None]:
                own = own.rename(f"index_{axis}")
            arrays += [own.get_level_values(k) for k in range(own.nlevels)]
        index = pd.MultiIndex.from_arrays(arrays)
    frame = pd.DataFrame(columns, index, copy=True)
    # groupby lists categories in their own order, and not by value.
    if table.is_grouped and any(level.categories for level in dimensions[0].levels):
        return frame.sort_index()
    return frame


def _index(pd: Any, dimension: Dimension, size: int) -> Any:
    indexes = [_flat_index(pd, level) for level in dimension.levels]
    if len(indexes) > 1:
        return pd.MultiIndex.from_arrays(indexes)
    return indexes[0] if indexes else pd.RangeIndex(size, name=dimension.name)


def _flat_index(pd: Any, level: Level) -> Any:
    values = level.values if level.zone is None else _zoned(pd, level.values, level.zone)
    if level.categories is not None:
        categories = _flat_index(pd, level.categories)
        codes = categories.get_indexer(pd.Index(values, tupleize_cols=False))
        values = pd.Categorical.from_codes(codes, categories, level.is_ordered)
        return pd.CategoricalIndex(values, name=level.name)
    index = pd.Index(values, level.dtype, copy=True, name=level.name, tupleize_cols=False)
    return index if level.dtype else index.infer_objects()


def _zoned(pd: Any, times: Array, zone: datetime.tzinfo) -> Any:
    return pd.DatetimeIndex(times).tz_localize("UTC").tz_convert(zone)


def to_polars(table: Table) -> Any:
    pl = _library("polars")
    levels = table.levels() + [
        Level(name, own.ravel(), table.labels.zone if name in RANGE else None)
        for name, own in table.columns.items()
    ]
    frame = pl.DataFrame([_series(pl, level) for level in levels])
    return frame if table.unit is None else frame.with_columns(unit=pl.lit(table.unit))


def _series(pl: Any, level: Level) -> Any:
    values = level.values
    if values.dtype.kind == "O":
        items = values.tolist()
        # Polars has no type for tuples, or for pandas' intervals and periods.
        if any(isinstance(v, tuple) or type(v).__name__ in ("Interval", "Period") for v in items):
            items = [str(item) for item in items]
        series = pl.Series(level.name, items, None if items else pl.String, strict=False)
    else:
        series = pl.Series(level.name, _in_polars_ticks(values).copy())
    if level.zone is not None:
        return series.dt.replace_time_zone("UTC").dt.convert_time_zone(_zone_name(level.zone))
    if level.categories is not None and series.dtype == pl.String:
        names = [str(name) for name in level.categories.values]
        return series.cast(pl.Enum(names) if level.is_ordered else pl.Categorical)
    return series


def _in_polars_ticks(values: Array) -> Array:
    kind = values.dtype.kind
    if kind not in "mM" or values.dtype == "M8[D]":
        return values
    unit, _ = np.datetime_data(values.dtype)
    return values.astype(f"{kind}8[{unit if unit in ('us', 'ns') else 'ms'}]")


def _zone_name(zone: datetime.tzinfo) -> str:
    """Polars knows fixed offsets only in whole hours, so others are shown in UTC."""
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return str(name)
    hours = (zone.utcoffset(None) or datetime.timedelta()) / datetime.timedelta(hours=1)
    return f"Etc/GMT{-int(hours):+}" if hours and hours.is_integer() else "UTC"


def to_xarray(table: Table) -> Any:
    xr, pd = _library("xarray"), _library("pandas")
    dataset, names = xr.Dataset(), []
    for axis, dimension in enumerate(table.labels.dimensions):
        default = "key" if table.is_grouped else f"index_{axis}"
        names.append(name := _unused(_first_name(dimension.name, default), table.columns))
        if len(dimension.levels) > 1:
            index = _index(pd, dimension, table.shape[axis])
            own = [_first_name(level, f"{name}_{k}") for k, level in enumerate(index.names)]
            index = index.rename([_unused(level, {*table.columns, name}) for level in own])
            dataset = dataset.assign_coords(xr.Coordinates.from_pandas_multiindex(index, name))
        elif dimension.levels:
            dataset.coords[name] = (name, _flat_index(pd, dimension.levels[0]).rename(name))
    for name, dimensions, values, attributes in table.labels.coordinates:
        name = _unused(name, table.columns)
        if values is not None:
            dataset.coords[name] = ([_unused(own, table.columns) for own in dimensions], values)
        dataset[name].attrs.update(attributes)
    for name, column in table.columns.items():
        units = {"units": table.unit} if name in RANGE and table.unit is not None else {}
        dataset[name] = (names, column.copy(), units)
    return dataset
