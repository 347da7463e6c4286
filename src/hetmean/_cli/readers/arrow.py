"""The fast reader of text, for blocks with one sound row on every line.

It declines any other block, so that the slow reader alone decides what is an error.
"""

import codecs
import re
from typing import Any

import numpy as np

from ..._types import Array, Counts
from ..columns import Selection
from ..errors import InputError
from ..numbers import MISSING
from ..samples import GroupCoder
from .blocks import Block, is_large
from .layout import Layout
from .records import COMMENT, SPACES, Place, read_records

BYTES_A_TASK = 1 << 19
# As Arrow's decimal point, it makes a block with either real mark fail.
_NO_MARK = "\x01"
_NUMPY_NAMES = {"halffloat": "float16", "float": "float32"}
_MISSING = sorted({form for word in MISSING for form in (word, word.lower(), word.upper())})


def read_block(
    data: bytes,
    previous: Block,
    stop: int,
    layout: Layout,
    selection: Selection,
    mark: str | None,
    coder: GroupCoder,
) -> Block | None:
    """Read the whole lines from the end of `previous` to the offset `stop`, or return None."""
    try:
        import pyarrow as pa
    except ImportError:
        return None
    start = previous.end
    text = data[start.offset : stop]
    if layout.delimiter == SPACES:
        if b'"' in text:
            return None
        text = _single_spaced(text)
    before = dict(zip(selection.values, previous.columns, strict=True))
    types = {index: pa.from_numpy_dtype(column.dtype) for index, column in before.items()}
    if not _is_plain(text, pa.int64() in types.values()):
        return None
    if selection.key is not None:
        types[selection.key] = pa.dictionary(pa.int32(), pa.string())
    table = _parse(text, layout, types, mark)
    if table is None or (b'"' in text and not _has_row_a_line(text, layout.delimiter, len(table))):
        return None

    columns = [arrow_numbers(table[str(index)]) for index in selection.values]
    for index, column in zip(selection.values, columns, strict=True):
        if column.dtype.kind != "f":
            continue
        if np.count_nonzero(np.isnan(column)) != table[str(index)].null_count:
            return None  # Arrow takes more spellings of NaN, such as "nan(1)".
        is_news = is_large(column) and not is_large(before[index])
        if is_news and np.array_equal(column, np.trunc(column), equal_nan=True):
            return None  # The slow reader will tell whether these were written as integers.
    codes = None if selection.key is None else arrow_codes(table[str(selection.key)], coder)
    end = Place(stop, start.line + len(table))
    return Block(columns, codes, range(start.line, end.line), end)


def arrow_numbers(column: Any) -> Array:
    """Return a chunked Arrow column in its own type, with NaN or a mask for its nulls.

    Arrow's own conversion rounds integers beside nulls, and spends half a second importing pandas.
    """
    chunks = [chunk for chunk in column.chunks if len(chunk)]
    dtype = np.dtype(_NUMPY_NAMES.get(str(column.type), str(column.type)))
    values = np.concatenate([np.empty(0, dtype), *(_values(chunk, dtype) for chunk in chunks)])
    if not column.null_count:
        return values
    nulls = np.concatenate([_nulls(chunk) for chunk in chunks])
    values[nulls] = np.nan if dtype.kind == "f" else 0
    return values if dtype.kind == "f" else np.ma.MaskedArray(values, nulls)


def arrow_codes(column: Any, coder: GroupCoder) -> Counts:
    """Return the group codes of chunks of dictionary-encoded text, without nulls."""
    if not len(column):
        return np.empty(0, np.int64)
    whole = column.combine_chunks()
    return coder.recode(_values(whole.indices, np.dtype(np.int32)), whole.dictionary.to_pylist())


def _values(array: Any, dtype: np.dtype[Any]) -> Array:
    return np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * dtype.itemsize)


def _nulls(array: Any) -> Array:
    if not array.null_count:
        return np.zeros(len(array), bool)
    valid = np.unpackbits(np.frombuffer(array.buffers()[0], np.uint8), bitorder="little")
    return np.asarray(valid[array.offset : array.offset + len(array)] == 0)


def _parse(text: bytes, layout: Layout, types: dict[int, Any], mark: str | None) -> Any:
    import pyarrow as pa
    from pyarrow import csv

    names = [str(index) for index in range(layout.width)]
    # Arrow's threads may drop a buffer while Python exits, which aborts if Python owns it.
    buffer = pa.allocate_buffer(len(text))
    memoryview(buffer).cast("B")[:] = text
    try:
        return csv.read_csv(
            pa.BufferReader(buffer),
            csv.ReadOptions(column_names=names, block_size=BYTES_A_TASK),
            # Blank lines count as rows, so that a row's index gives its line.
            csv.ParseOptions(
                delimiter=layout.delimiter,
                ignore_empty_lines=False,
                newlines_in_values=b'"' in text,
            ),
            csv.ConvertOptions(
                column_types={names[index]: kind for index, kind in types.items()},
                include_columns=[names[index] for index in types],
                null_values=_MISSING,
                decimal_point=mark or _NO_MARK,
            ),
        )
    except pa.ArrowInvalid:
        return None


def _single_spaced(text: bytes) -> bytes:
    """Turn aligned columns into cells with one space between them."""
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    text = b"\n" + text.replace(b"\t", b" ").removesuffix(b"\n") + b"\n"
    while b"  " in text:
        text = text.replace(b"  ", b" ")
    return text.replace(b"\n ", b"\n").replace(b" \n", b"\n")[1:]


def _is_plain(text: bytes, has_integers: bool) -> bool:
    """Tell whether text is free of what Arrow would read in its own way."""

    def holds(rare: bytes, pattern: bytes) -> bool:
        # A search for one byte is many times faster than a search for a pattern.
        return rare in text and re.search(pattern, text) is not None

    return not (
        text.startswith((codecs.BOM_UTF8, b"#"))
        or _NO_MARK.encode() in text
        or holds(b"#", rb"[\r\n]" + COMMENT.pattern)
        or (b" " in text and holds(b'"', b' "'))
        or (has_integers and (holds(b"x", b"0x") or holds(b"X", b"0X")))
    )


def _has_row_a_line(text: bytes, delimiter: str, rows: int) -> bool:
    """Tell whether every quote is closed on the line that opens it."""
    breaks = text.count(b"\n")
    if b"\r" in text:
        breaks += text.count(b"\r") - text.count(b"\r\n")
    body = text.rstrip(b"\r\n")
    last = body[max(body.rfind(b"\n"), body.rfind(b"\r")) + 1 :]
    try:
        list(read_records(last, delimiter, Place(0, 1)))
    except InputError:
        return False
    return rows == breaks + (not text.endswith((b"\r", b"\n")))
