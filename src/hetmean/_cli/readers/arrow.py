"""The fast reader of text, for blocks with one sound row on every line.

It declines any other block, so that the slow reader alone decides what is an error.
"""

import codecs
import re
from typing import Any

import numpy as np

from ..._types import Array
from ..columns import Selection
from ..numbers import MISSING
from ..samples import Labels
from .blocks import Block, is_large
from .records import COMMENT, SIGNS, SPACES, Place, read_records, single_spaced, start_of_line
from .table import Table

BYTES_A_TASK = 1 << 19
# As Arrow's decimal point, it makes a block with either real mark fail.
_NO_MARK = "\x01"
_NUMPY_NAMES = {"halffloat": "float16", "float": "float32"}
_MISSING = sorted({form for word in MISSING for form in (word, word.lower(), word.upper())})


def read_block(
    data: bytes, previous: Block, stop: int, table: Table, selection: Selection, mark: str | None
) -> Block | None:
    """Read the whole lines from the end of `previous` to the offset `stop`, or return None."""
    try:
        import pyarrow as pa
        from pyarrow import csv
    except ImportError:
        return None
    start = previous.end
    text = data[start.offset : stop]
    if header := table.header:  # It may come again, after settings that look like data.
        line = data[max(header.start.offset - 1, 0) : header.end.offset].lstrip(b"\r\n")
        parts = *line[:8], b"\n" + line  # One byte's absence is far quicker to show.
        if all(data.find(p, start.offset - 1, stop + 2 * header.end.offset) >= 0 for p in parts):
            return None
    if table.delimiter == SPACES:
        spaced = single_spaced(text.decode().replace("\r\n", "\n").replace("\r", "\n"))
        text = spaced.replace("\n ", "\n").replace(" \n", "\n").encode()
    before = dict(zip(map(str, selection.numbers), previous.columns, strict=True))
    types = {name: pa.from_numpy_dtype(column.dtype) for name, column in before.items()}
    if not _is_plain(text, table, pa.int64() in types.values()):
        return None
    types |= {str(index): pa.dictionary(pa.int32(), pa.string()) for index in selection.texts}
    # Arrow's threads may drop a buffer while Python exits, which aborts if Python owns it.
    buffer = pa.allocate_buffer(len(text))
    memoryview(buffer).cast("B")[:] = text
    dialect = {"delimiter": table.delimiter, "newlines_in_values": b'"' in text}
    try:
        parsed = csv.read_csv(
            pa.BufferReader(buffer),
            csv.ReadOptions(column_names=map(str, range(table.width)), block_size=BYTES_A_TASK),
            # Blank lines count as rows, so that a row's index gives its line.
            csv.ParseOptions(**dialect, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=[*_MISSING, *selection.request.missing],
                decimal_point=mark or _NO_MARK,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if b'"' in text and not _has_row_a_line(text, table.delimiter, len(parsed)):
        return None

    columns = [arrow_numbers(parsed[name]) for name in before]
    for (name, earlier), column in zip(before.items(), columns, strict=True):
        if column.dtype.kind == "f" and np.isnan(column).sum() != parsed[name].null_count:
            return None  # Arrow takes more spellings of NaN, such as "nan(1)".
        is_news = column.dtype.kind == "f" and is_large(column) and not is_large(earlier)
        if is_news and np.array_equal(column, np.trunc(column), equal_nan=True):
            return None  # The slow reader will tell whether these were written as integers.
    labels = [arrow_labels(parsed[str(index)]) for index in selection.texts]
    end = Place(stop, start.line + len(parsed))
    return Block(columns, labels, np.arange(start.line, end.line), end)


def arrow_numbers(column: Any) -> Array:
    """Return an Arrow column in its own type, with NaN or a mask for its nulls.

    Arrow's own conversion rounds integers beside nulls, and spends half a second importing pandas.
    """
    array = column.combine_chunks() if hasattr(column, "chunks") else column
    dtype = np.dtype(_NUMPY_NAMES.get(str(array.type), str(array.type)))
    valid, content = array.buffers()
    rows = slice(array.offset, array.offset + len(array))
    values = np.frombuffer(content or b"", dtype, rows.stop)[rows]
    if not array.null_count:
        return values
    nulls = np.unpackbits(np.frombuffer(valid, np.uint8), bitorder="little")[rows] == 0
    values = np.where(nulls, dtype.type(np.nan if dtype.kind == "f" else 0), values)
    return values if dtype.kind == "f" else np.ma.MaskedArray(values, nulls)


def arrow_labels(column: Any) -> Labels:
    """Convert chunks of dictionary-encoded text, without nulls."""
    whole = column.combine_chunks()
    return arrow_numbers(whole.indices), whole.dictionary.to_pylist()


def _is_plain(text: bytes, table: Table, has_integers: bool) -> bool:
    """Tell whether text is free of what Arrow would read in its own way."""

    def holds(rare: bytes, pattern: bytes) -> bool:
        # A search for one byte is many times faster than a search for a pattern.
        return rare in text and re.search(pattern, text) is not None

    delimiter = table.delimiter
    signs = [sign.encode() for sign in SIGNS if table.comments.starts and sign != delimiter]
    return not (
        text.startswith((codecs.BOM_UTF8, b"#"))
        or any(
            sign[:1] in text and holds(sign, rb"(?:^|[\r\n])[^\S\r\n]*+" + sign) for sign in signs
        )
        or _NO_MARK.encode() in text
        or holds(b"#", rb"[\r\n]" + COMMENT.pattern)
        or (b" " in text and holds(b'"', b'"' if delimiter == SPACES else b' "'))
        or (has_integers and (holds(b"x", b"0x") or holds(b"X", b"0X")))
    )


def _has_row_a_line(text: bytes, delimiter: str, rows: int) -> bool:
    """Tell whether every quote is closed on the line that opens it."""
    last = Place(start_of_line(text, len(text.rstrip(b"\r\n"))), 1)
    breaks = text.count(b"\n") + (b"\r" in text and text.count(b"\r") - text.count(b"\r\n"))
    is_closed = not next(read_records(text, delimiter, last)).is_open
    return is_closed and rows == breaks + (not text.endswith((b"\r", b"\n")))
