"""Samples from NumPy's .npy format."""

import io
import warnings

import numpy as np

from ..._types import Array
from ..columns import Request, select
from ..console import Console
from ..errors import InputError, quoted
from ..numbers import fault_of_texts
from ..samples import Labels, Samples, assemble
from .layout import HEAD_DATA_ROWS

# Room for the names of as many fields as a text file may have columns.
LONGEST_HEADER = 4_000_000
_FAULTS = {
    "object": "the array holds Python objects, which are never unpickled; save it as numbers",
    "max_header_size": "the names of the fields take over 4 MB, which is the limit; save fewer",
}


def read_npy(source: str | bytes, request: Request, console: Console) -> Samples:
    """Read a file by its path, as a memory map, or read its contents."""
    names, columns = _columns(np.asarray(_load(source)))
    numeric = [i for i, c in enumerate(columns) if c.ndim == 1 and c.dtype.kind in "iuf"]
    if len(columns) == 1 and not numeric:
        raise InputError(f"the array holds {columns[0].dtype}, not real numbers")
    selection = select(request, names, numeric, console, lambda index: _fault(columns[index]))
    for index, name in selection.numbers.items():
        if index not in numeric:
            raise InputError(f"column {quoted(name)} does not hold one real number a row")
    labels = [[_labels(columns[index], names[index])] for index in selection.texts]
    return assemble([columns[index] for index in selection.numbers], labels, selection, console)


def _fault(column: Array) -> str | None:
    """Say why a field of measurements cannot be read."""
    is_text = column.ndim == 1 and column.dtype.kind in "SU"
    if is_text and fault_of_texts([*map(_name, column[:HEAD_DATA_ROWS])]) is not None:
        return "they are text; save them as numbers"
    if column.dtype.kind == "c" or (column.ndim > 1 and column.dtype.kind in "iuf"):
        return "a row is not one real number; save each number as a field"
    return None


def _load(source: str | bytes) -> object:
    file = source if isinstance(source, str) else io.BytesIO(source)
    try:
        with warnings.catch_warnings(action="ignore"):
            return np.load(file, "r" if file is source else None, max_header_size=LONGEST_HEADER)
    except Exception as error:  # A damaged header raises whatever Python's own parser raises.
        known = (text for clue, text in _FAULTS.items() if clue in str(error).lower())
        raise InputError(next(known, f"the .npy file is damaged or cut short ({error})")) from None


def _columns(array: Array) -> tuple[list[str], list[Array]]:
    if array.size == 0:
        raise InputError("there are no samples: the array is empty")
    if array.dtype.names and array.ndim == 1:
        return list(array.dtype.names), [array[name] for name in array.dtype.names]
    if array.ndim > 2:
        raise InputError(f"the array has shape {array.shape}; save it as (n,) or (n, columns)")
    columns = list(array.T) if array.ndim == 2 and len(array) > 1 else [array.reshape(-1)]
    return [""] * len(columns), columns


def _labels(column: Array, name: str) -> Labels:
    if column.ndim != 1 or column.dtype.kind == "V":
        raise InputError(f"column {quoted(name)} does not hold one name a row")
    keys, indices = np.unique(column, return_inverse=True)
    return indices, [_name(key) for key in keys]


def _name(key: object) -> str:
    if isinstance(key, bytes):
        return key.decode("utf-8", "backslashreplace")
    # A plain array has one type, so its group numbers are floats.
    return "" if key != key else str(key).removesuffix(".0" * isinstance(key, np.floating))
