"""Samples from Parquet."""

import json
import os
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any
from urllib.parse import unquote

from ..._input.messages import counted
from ..._types import Array
from ..columns import Request, select
from ..console import Console
from ..errors import InputError, quoted, require
from ..numbers import fault_of_texts
from ..samples import Labels, Samples, assemble
from .arrow import arrow_labels, arrow_numbers
from .layout import HEAD_DATA_ROWS

# Such a table's folder also holds rows that were deleted or replaced, as its log tells.
LOGS = ("_delta_log", ".hoodie")


def read_parquet(source: str | bytes, request: Request, console: Console) -> Samples:
    """Read the chosen columns of a file by its path, or of its contents."""
    parquet = require("pyarrow.parquet", package="hetmean[parquet]", purpose="reading Parquet")
    import pyarrow as pa

    try:
        # An open file, because Arrow would take some paths for addresses.
        with pa.OSFile(source) if isinstance(source, str) else pa.BufferReader(source) as stream:
            file = parquet.ParquetFile(stream)
            names = file.schema_arrow.names

            def read(index: int) -> Any:
                # The name "a.b" also selects the field b of a struct a, and names may repeat.
                table = file.read([names[index]], use_threads=False)
                namesakes = table.schema.get_all_field_indices(names[index])
                return table.column(namesakes[names[:index].count(names[index])])

            return _samples(file.schema_arrow, read, request, console)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"the Parquet file cannot be read ({_reason(error)})") from None


def read_folder(path: str, request: Request, console: Console) -> Samples:
    """Read all the Parquet files under a folder as one table. A subfolder key=value is a column."""
    purpose = "this is a directory, and reading it as Parquet"
    datasets = require("pyarrow.dataset", package="hetmean[parquet]", purpose=purpose)
    import pyarrow as pa
    from pyarrow.fs import LocalFileSystem

    if logs := [log for log in LOGS if os.path.isdir(os.path.join(path, log))]:
        raise InputError(
            f"this is a directory with a log of changes ({logs[0]}), so its files may hold deleted "
            "rows; export the table as plain Parquet"
        )
    find = partial(datasets.dataset, os.path.abspath(path), filesystem=LocalFileSystem())
    try:
        found = find()
        if not found.files:
            raise InputError(
                "this is a directory with no files; name a file or a folder of Parquet"
            )
        # Arrow would take the types of the first file for all, and the key 007 for the number 7.
        schemas = [file.physical_schema for file in found.get_fragments()]
        stored = pa.unify_schemas(schemas, promote_options="permissive")
        inside = "\n".join(os.path.relpath(file, path) for file in found.files)
        named = dict.fromkeys(map(unquote, re.findall(r"([^/\\\n=]+)=[^/\\\n]*[/\\]", inside)))
        keys = [(name, pa.string()) for name in named if name not in stored.names]
        folders = datasets.partitioning(pa.schema(keys), flavor="hive")
        table = find(schema=pa.schema([*stored, *keys]), partitioning=folders)
        console.note(f"reading {counted(len(schemas), 'Parquet file')} as one table")

        def read(index: int) -> Any:
            return table.to_table(columns={"it": datasets.field(table.schema.names[index])})["it"]

        return _samples(table.schema, read, request, console, [name for name, _ in keys])
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(
            f"this is a directory, but not of one table in Parquet ({_reason(error)}); "
            "name a file in it, or move the others out"
        ) from None


def _reason(error: Exception) -> str:
    return repr(" ".join(str(error).split()))


def _samples(
    schema: Any,
    read: Callable[[int], Any],
    request: Request,
    console: Console,
    keys: Sequence[str] = (),
) -> Samples:
    """`read` gives a column by its index. `keys` are the columns that come from folders' names."""
    fields = list(schema)
    numeric = [i for i, f in enumerate(fields) if _is_numeric(f.type) and "__index_" not in f.name]

    def fault(index: int) -> str | None:
        kind, name = str(fields[index].type), fields[index].name
        if index in numeric or name in keys or "__index_" in name:
            return None
        is_meant = (
            re.search(r"^(?!dictionary).*: (u?int|half|float|double|decimal)", kind) is not None
        )
        if "string" in kind and not fields[index].type.num_fields:
            cells = read(index)[:HEAD_DATA_ROWS].drop_null().to_pylist()
            is_meant = fault_of_texts(cells) is not None
        return f"their type is {kind}; cast them to numbers first" if is_meant else None

    selection = select(request, schema.names, numeric, console, fault)
    for index, name in selection.numbers.items():
        if not _is_numeric(kind := fields[index].type):
            raise InputError(f"column {quoted(name)} holds {kind}, not numbers; cast it first")
    columns = [_numbers(read(index)) for index in selection.numbers]
    labels = [[_labels(read(index), fields[index])] for index in selection.texts]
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
