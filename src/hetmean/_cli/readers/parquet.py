"""Samples from Parquet."""

from typing import Any

from ..._types import Array
from ..columns import Request, select
from ..console import Console
from ..errors import InputError, quoted, require
from ..samples import GroupCoder, Groups, Samples, assemble
from .arrow import arrow_codes, arrow_numbers


def read_parquet(source: str | bytes, request: Request, console: Console) -> Samples:
    """Read the chosen columns of a file by its path, or of its contents."""
    parquet = require("pyarrow.parquet", extra="parquet", purpose="reading Parquet")
    import pyarrow as pa

    try:
        # An open file, because Arrow would take some paths for addresses.
        with pa.OSFile(source) if isinstance(source, str) else pa.BufferReader(source) as stream:
            return _read(parquet.ParquetFile(stream), request, console)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        reason = " ".join(str(error).split())
        raise InputError(f"the Parquet file cannot be read ({reason!r})") from None


def _read(file: Any, request: Request, console: Console) -> Samples:
    fields = list(file.schema_arrow)
    names = [field.name for field in fields]
    numeric = [
        index
        for index, field in enumerate(fields)
        if _is_numeric(field.type) and not field.name.startswith("__index_level_")
    ]
    selection = select(request, names, numeric, console)

    def read(index: int) -> Any:
        table = file.read([names[index]], use_threads=False)
        return table.column(names[:index].count(names[index]))

    for index in selection.values:
        if not _is_numeric(fields[index].type):
            raise InputError(
                f"column {quoted(names[index])} holds {fields[index].type}, not numbers; "
                "cast it, or choose another with --column"
            )
    columns = [_numbers(read(index)) for index in selection.values]
    groups = None if selection.key is None else _groups(read(selection.key))
    return assemble(columns, selection.names, groups, console)


def _is_numeric(kind: Any) -> bool:
    from pyarrow import types

    return bool(types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind))


def _numbers(column: Any) -> Array:
    import pyarrow as pa

    if pa.types.is_decimal(column.type):
        # Through text, which rounds correctly, so the result is that of the same table as CSV.
        fits_int64 = column.type.scale == 0 and column.type.precision <= 19
        column = column.cast(pa.string()).cast(pa.int64() if fits_int64 else pa.float64())
    return arrow_numbers(column)


def _groups(column: Any) -> Groups:
    import pyarrow as pa

    try:
        names = column.cast(pa.large_string()).fill_null("")
    except pa.ArrowException:
        raise InputError(f"the column given to --by holds {column.type}, not names") from None
    coder = GroupCoder()
    return coder.groups(arrow_codes(names.dictionary_encode(), coder))
