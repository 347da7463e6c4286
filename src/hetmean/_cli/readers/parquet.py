"""Samples from Parquet."""

import json
from contextlib import suppress
from typing import Any

from ..._types import Array
from ..columns import Request, select
from ..console import Console
from ..errors import InputError, quoted, require
from ..samples import Labels, Samples, assemble
from .arrow import arrow_labels, arrow_numbers


def read_parquet(source: str | bytes, request: Request, console: Console) -> Samples:
    """Read the chosen columns of a file by its path, or of its contents."""
    parquet = require("pyarrow.parquet", package="hetmean[parquet]", purpose="reading Parquet")
    import pyarrow as pa

    try:
        # An open file, because Arrow would take some paths for addresses.
        with pa.OSFile(source) if isinstance(source, str) else pa.BufferReader(source) as stream:
            return _read(parquet.ParquetFile(stream), request, console)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        reason = " ".join(str(error).split())
        raise InputError(f"the Parquet file cannot be read ({reason!r})") from None


def _read(file: Any, request: Request, console: Console) -> Samples:
    fields, names = list(file.schema_arrow), file.schema_arrow.names
    numeric = [i for i, f in enumerate(fields) if _is_numeric(f.type) and "__index_" not in f.name]
    selection = select(request, names, numeric, console)

    def read(index: int) -> Any:
        # The name "a.b" also selects the field b of a struct a, and names may repeat.
        table = file.read([names[index]], use_threads=False)
        namesakes = table.schema.get_all_field_indices(names[index])
        return table.column(namesakes[names[:index].count(names[index])])

    for index, name in selection.numbers.items():
        if not _is_numeric(kind := fields[index].type):
            raise InputError(f"column {quoted(name)} holds {kind}, not numbers; cast it first")
    columns = [_numbers(read(index)) for index in selection.numbers]
    labels = [[_labels(read(index), fields[index])] for index in selection.labels]
    return assemble(columns, labels, selection, console)


def _is_numeric(kind: Any) -> bool:
    return str(kind).startswith(("int", "uint", "halffloat", "float", "double", "decimal"))


def _numbers(column: Any) -> Array:
    if str(column.type).startswith("decimal"):
        # Through text, which rounds correctly, so the result is that of the same table as CSV.
        is_whole = column.type.scale == 0 and column.type.precision <= 19
        for kind in ["int64", "uint64"] * is_whole + ["float64"]:
            with suppress(ValueError):
                return arrow_numbers(column.cast("string").cast(kind))
    return arrow_numbers(column)


def _labels(column: Any, field: Any) -> Labels:
    try:
        names = column.cast("large_string").fill_null("")
    except (ValueError, NotImplementedError):
        raise InputError(f"column {quoted(field.name)} holds {column.type}, not names") from None
    indices, texts = arrow_labels(names.dictionary_encode())
    if _is_numeric(getattr(column.type, "value_type", column.type)):
        texts = ["" if text == "nan" else text for text in texts]
    # A period is stored as a count. Its type is known by name only until pandas is imported.
    extension = (field.metadata or {}).get(b"ARROW:extension:metadata", b"")
    period = json.loads(extension) if extension.startswith(b'{"freq"') else {}
    if unit := getattr(column.type, "freq", period.get("freq")):
        pandas = require("pandas", package="pandas", purpose="naming periods")
        texts = [text and str(pandas.Period(ordinal=int(text), freq=unit)) for text in texts]
    return indices, texts
