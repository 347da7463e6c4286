"""A result's columns as a pandas, Polars or xarray object. Each library is imported on use."""

import datetime
import importlib
import re
from contextlib import suppress
from typing import Any

import numpy as np

from .._input.labels import Dimension, Level
from .._types import Array
from .fields import Fields
from .table import RANGE, first_name, table_of, unused
from .ticks import PANDAS_TICKS, POLARS_TICKS, in_ticks


def _library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise ImportError(f"to_{name}() needs {name}: pip install {name}") from error


def to_pandas(result: Fields, details: bool) -> Any:
    pd, table = _library("pandas"), in_ticks(table_of(result, details), PANDAS_TICKS)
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
        index = _joined(pd, arrays)
    frame = pd.DataFrame(columns, index, copy=True)
    # groupby lists categories in their own order, and not by value.
    if table.is_grouped and any(level.categories for level in dimensions[0].levels):
        return frame.sort_index()
    return frame


def _index(pd: Any, dimension: Dimension, size: int) -> Any:
    indexes = [_flat_index(pd, level) for level in dimension.levels]
    if len(indexes) > 1:
        return _joined(pd, indexes)
    return indexes[0] if indexes else pd.RangeIndex(size, name=dimension.name)


def _joined(pd: Any, indexes: list[Any]) -> Any:
    """Do as ``MultiIndex.from_arrays``, but keep Arrow's dictionaries, as groupby does."""
    is_coded = [str(own.dtype).startswith("dictionary") for own in indexes]
    pairs = list(zip(indexes, is_coded, strict=True))
    joined = pd.MultiIndex.from_arrays([own.astype(object) if it else own for own, it in pairs])
    return joined.set_levels(
        [
            pd.Index(level.tolist(), own.dtype) if it else level
            for level, (own, it) in zip(joined.levels, pairs, strict=True)
        ]
    )


def _flat_index(pd: Any, level: Level) -> Any:
    values = level.values if level.zone is None else _zoned(pd, level.values, level.zone)
    if level.categories is not None:
        categories = _flat_index(pd, level.categories)
        codes = categories.get_indexer(pd.Index(values, tupleize_cols=False))
        values = pd.Categorical.from_codes(codes, categories, level.is_ordered)
        return pd.CategoricalIndex(values, name=level.name)
    index = pd.Index(values, object if values.dtype == object else None, tupleize_cols=False)
    index = index.rename(level.name).copy(deep=True)
    if level.dtype is not None:
        # A type that cannot be made here, such as another library's, still has its values.
        with suppress(TypeError, ValueError, NotImplementedError, ImportError):
            return pd.Index(
                values,
                _pandas_type(pd, level.dtype),
                name=level.name,
                copy=True,
                tupleize_cols=False,
            )
    return index.infer_objects()


def _pandas_type(pd: Any, name: str) -> Any:
    """pandas does not read its own names for Arrow's types that have parameters."""
    if re.match(r"(dictionary|decimal|fixed_size_binary).*\[pyarrow]", name):
        return pd.ArrowDtype(_arrow_type(name.removesuffix("[pyarrow]")))
    return name


def _arrow_type(name: str) -> Any:
    import pyarrow as pa

    if found := re.fullmatch(r"dictionary<values=(.*), indices=(\w+), ordered=(\d)>", name):
        return pa.dictionary(_arrow_type(found[2]), _arrow_type(found[1]), found[3] == "1")
    if found := re.fullmatch(r"(decimal\d+)\((\d+), (-?\d+)\)", name):
        return getattr(pa, found[1])(int(found[2]), int(found[3]))
    if found := re.fullmatch(r"fixed_size_binary\[(\d+)]", name):
        return pa.binary(int(found[1]))
    return pa.type_for_alias(name)


def _zoned(pd: Any, times: Array, zone: datetime.tzinfo) -> Any:
    return pd.DatetimeIndex(times).tz_localize("UTC").tz_convert(zone)


def to_polars(result: Fields, details: bool) -> Any:
    pl, table = _library("polars"), in_ticks(table_of(result, details), POLARS_TICKS)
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
        series = pl.Series(level.name, values.copy())
    if level.zone is not None:
        return series.dt.replace_time_zone("UTC").dt.convert_time_zone(_zone_name(level.zone))
    if level.categories is not None and series.dtype == pl.String:
        names = [str(name) for name in level.categories.values]
        return series.cast(pl.Enum(names) if level.is_ordered else pl.Categorical)
    return series


def _zone_name(zone: datetime.tzinfo) -> str:
    """Polars knows fixed offsets only in whole hours, so others are shown in UTC."""
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return str(name)
    hours = (zone.utcoffset(None) or datetime.timedelta()) / datetime.timedelta(hours=1)
    return f"Etc/GMT{-int(hours):+}" if hours and hours.is_integer() else "UTC"


def to_xarray(result: Fields, details: bool) -> Any:
    xr, pd = _library("xarray"), _library("pandas")
    table = in_ticks(table_of(result, details), PANDAS_TICKS)
    dataset = xr.Dataset()
    names: list[Any] = []
    for axis, dimension in enumerate(table.labels.dimensions):
        default = "key" if table.is_grouped else f"index_{axis}"
        names.append(name := unused(first_name(dimension.name, default), [*table.columns, *names]))
        if len(dimension.levels) > 1:
            index = _index(pd, dimension, table.shape[axis])
            # xarray takes only text for the names of levels, and no name twice.
            taken = [*table.columns, *names, *dataset.coords]
            for k, level in enumerate(index.names):
                taken.append(unused(str(first_name(level, f"{name}_{k}")), taken))
            index = index.set_names(taken[-index.nlevels :])
            dataset = dataset.assign_coords(xr.Coordinates.from_pandas_multiindex(index, name))
        elif dimension.levels:
            dataset.coords[name] = (name, _flat_index(pd, dimension.levels[0]).rename(name))
    for name, dimensions, values, attributes in table.labels.coordinates:
        name = unused(name, table.columns)
        if values is not None:
            dataset.coords[name] = ([unused(own, table.columns) for own in dimensions], values)
        dataset[name].attrs.update(attributes)
    for name, column in table.columns.items():
        units = {"units": table.unit} if name in RANGE and table.unit is not None else {}
        dataset[name] = (names, column.copy(), units)
    return dataset
