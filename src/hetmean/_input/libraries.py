"""Recognise the objects of optional libraries, without importing any."""

from functools import lru_cache
from typing import Any


def library_of(container: Any) -> str:
    """Name the top-level package that defines the container's type."""
    return str(type(container).__module__).partition(".")[0]


def derives_from(container: Any, library: str) -> bool:
    kind: Any = type(container)
    return library in _libraries_behind(kind)


@lru_cache(maxsize=64)
def _libraries_behind(kind: type) -> frozenset[str]:
    return frozenset(str(base.__module__).partition(".")[0] for base in kind.__mro__)


def is_dask(container: Any) -> bool:
    return library_of(container) in ("dask", "dask_expr") and hasattr(type(container), "ndim")


def is_dask_table(container: Any) -> bool:
    """Tell a Dask frame, series or index from a Dask array."""
    return is_dask(container) and not hasattr(type(container), "chunks")


def is_xarray(container: Any) -> bool:
    """Tell whether it is an array with named dimensions, which a Dataset is not."""
    return derives_from(container, "xarray") and hasattr(type(container), "ndim")


def inside_xarray(container: Any) -> Any:
    """Return the array that xarray holds, and anything else as it is."""
    if not is_xarray(container):
        return container
    inner = container.data
    # Older versions leave their own wrapper around pandas' extension arrays.
    return inner.array if derives_from(inner, "xarray") else inner


def is_null(item: Any) -> bool:
    return item is None or type(item).__name__ in ("NAType", "NaTType", "MaskedConstant")


def columns_of(frame: Any) -> list[tuple[Any, Any]] | None:
    """Return the names and columns of a pandas, Polars or Arrow table, and None for all else."""
    if derives_from(frame, "pandas") and getattr(frame, "ndim", 1) == 2:
        return list(frame.items())
    if derives_from(frame, "polars") and hasattr(frame, "get_columns"):
        return [(column.name, column) for column in frame.get_columns()]
    if derives_from(frame, "pyarrow") and hasattr(frame, "column_names"):
        return list(zip(frame.column_names, frame.columns, strict=True))
    return None
