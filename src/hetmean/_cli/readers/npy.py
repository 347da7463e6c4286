"""Samples from NumPy's .npy format."""

import io
import warnings

import numpy as np

from ..._types import Array
from ..columns import Request, select
from ..console import Console
from ..errors import InputError, quoted
from ..samples import GroupCoder, Groups, Samples, assemble


def read_npy(source: str | bytes, request: Request, console: Console) -> Samples:
    """Read a file by its path, as a memory map, or read its contents."""
    names, columns = _columns(_load(source))
    numeric = [index for index, column in enumerate(columns) if _is_numeric(column)]
    if len(columns) == 1 and not numeric:
        raise InputError(f"the array holds {columns[0].dtype}, not real numbers")
    selection = select(request, names, numeric, console)
    for index, name in zip(selection.values, selection.names, strict=True):
        if index not in numeric:
            raise InputError(f"column {quoted(name)} does not hold one real number a row")
    groups = None if selection.key is None else _groups(columns[selection.key])
    return assemble([columns[i] for i in selection.values], selection.names, groups, console)


def _load(source: str | bytes) -> Array:
    try:
        with warnings.catch_warnings(action="ignore"):
            if isinstance(source, str):
                return np.asarray(np.load(source, mmap_mode="r", allow_pickle=False))
            return np.asarray(np.load(io.BytesIO(source), allow_pickle=False))
    except Exception as error:  # A damaged header raises whatever Python's own parser raises.
        if "object" in str(error).lower():
            raise InputError(
                "the array holds Python objects, which are never unpickled; save it as numbers"
            ) from None
        raise InputError(f"the .npy file is damaged or cut short ({error})") from None


def _columns(array: Array) -> tuple[list[str], list[Array]]:
    if array.size == 0:
        raise InputError("there are no samples: the array is empty")
    if array.dtype.names and array.ndim == 1:
        return list(array.dtype.names), [array[name] for name in array.dtype.names]
    if array.ndim > 2:
        raise InputError(f"the array has shape {array.shape}; save it as (n,) or (n, columns)")
    columns = list(array.T) if array.ndim == 2 and len(array) > 1 else [array.reshape(-1)]
    return [""] * len(columns), columns


def _is_numeric(column: Array) -> bool:
    return column.ndim == 1 and column.dtype.kind in "iuf"


def _groups(column: Array) -> Groups:
    if column.ndim != 1 or column.dtype.kind == "V":
        raise InputError("the column given to --by does not hold one name a row")
    keys, indices = np.unique(column, return_inverse=True)
    coder = GroupCoder()
    return coder.groups(coder.recode(indices, [_name(key) for key in keys]))


def _name(key: object) -> str:
    if isinstance(key, bytes):
        return key.decode("utf-8", "backslashreplace")
    if isinstance(key, np.floating):
        # A plain array has one type, so its group numbers are floats.
        return "" if np.isnan(key) else str(key).removesuffix(".0")
    return str(key)
