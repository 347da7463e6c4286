"""Where the table in a text file starts, what separates its cells, and what its columns are."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from ..._input.messages import counted
from ..columns import Request, folded, position
from ..console import Console
from ..errors import InputError, listed, quoted
from ..numbers import is_censored, is_missing
from .records import MOST_COLUMNS, SINGLE, SPACES, Place, Record, read_records
from .table import Comments, Table, column, has_number, is_number, is_reading, named_width, texts

# In order of preference: a comma or a space is the likeliest to be part of a cell.
DELIMITERS = ("\t", ";", "|", ",", SPACES, SINGLE)
# The head ends after this many rows that hold numbers, this many of any kind, or this many cells
# in three or more rows with numbers. A delimiter has to occur within this many bytes.
HEAD_DATA_ROWS = 200
HEAD_ROWS = 2000
HEAD_CELLS = 50_000
HEAD_BYTES = 1 << 20
MOST_UNIT_ROWS = 5
_DECLARATION = re.compile(rb'"?sep=([\t;|,: ])"?[ ;,]*(?:\r\n?|\n)', re.IGNORECASE)
_SYMBOL = "[nµumchkM]?([smKNVAWJ]|Pa|bar|Hz|[Vv]olts?|sec)|[µmk]g|deg.*|min|pp[mb]|psi|rpm|[dhC]"
_UNIT = re.compile(rf"{_SYMBOL}|[\[(].*[\])]|\S*[°%]\S*|\w{{1,4}}/\S{{1,6}}")
_STARTS_WITH_DIGIT = re.compile(rb"[\r\n] *+[-+]?[0-9]")
_DECIMAL = re.compile(r"(?<!\S)[-+]?[0-9]+[.,][0-9]+(?!\S)")


def find_table(data: bytes, request: Request) -> Table | None:
    """Return the reading of UTF-8 text that explains its head best."""
    declared = _DECLARATION.match(data)
    start = Place(declared.end(), 2) if declared else Place(0, 1)
    present = [d for d in DELIMITERS if d in (SPACES, SINGLE) or d.encode() in data[:HEAD_BYTES]]
    tables = []
    for delimiter in [declared.group(1).decode()] if declared else present:
        head = _head(data, delimiter, start, request)
        comments = _comments(head, data, delimiter)
        top = next((row.start for row in head if has_number(row)), start)
        head = [comments.marked(row, may_be_header=row.start < top) for row in head]
        table = _arrange(head, delimiter, request)
        if table and (table.width + len(table.unused) > 1 or delimiter == SINGLE or declared):
            tables.append(replace(table, comments=comments))
    return max(tables, key=lambda table: _merit(table, request), default=None)


def numeric_columns(table: Table) -> list[int]:
    """Return the columns that might be meant as samples."""
    may_fill_later = len(table.rows) >= HEAD_DATA_ROWS
    pairs = enumerate(zip(table.names, table.shapes, strict=True))
    return [i for i, (name, seen) in pairs if "0" in seen or (name and may_fill_later and not seen)]


def _head(data: bytes, delimiter: str, start: Place, request: Request) -> list[Record]:
    """Return the first rows that are not blank."""
    head: list[Record] = []
    words = {*request.missing, *(word.rpartition("=")[2] for word in request.missing)}
    gaps = {word for word in words if word and not is_number(word)}
    rows = cells = 0
    for row in read_records(data, delimiter, start):
        if not row.is_blank:
            head.append(row._replace(cells=["NA" if c.strip() in gaps else c for c in row.cells]))
            rows, cells = rows + (has_number(row) and not row.sign), cells + len(row.cells)
        if rows >= (3 if cells > HEAD_CELLS else HEAD_DATA_ROWS) or len(head) >= HEAD_ROWS:
            break
    return head


def _comments(head: list[Record], data: bytes, delimiter: str) -> Comments:
    # A first row with a word in it may be a title or a header that has a number too.
    rows = head if head and all(map(is_number, head[0].cells)) else head[1:]
    plain = [row for row in rows if has_number(row) and not row.sign]
    if not plain and any(row.sign for row in head[-1:]):
        later = _STARTS_WITH_DIGIT.search(data, head[-1].end.offset - 1)
        plain = [next(read_records(data, delimiter, Place(later.start() + 1, 0)))] if later else []
    return Comments(row.cells[0] for row in plain)


def _arrange(head: list[Record], delimiter: str, request: Request) -> Table | None:
    """Split the head into title, header and data, or return None if it shows no table."""
    # A number within the table's width names no header, even in a narrow row such as "3,2009".
    request = Request([w for w in request.words if head and not position(w, len(head[-1].cells))])
    for row, after in pairwise(head):
        # A title may repeat a column's name, and so may a comment.
        is_last = after.is_comment or not _names_request(after, request)
        if is_last and _names_request(row, request) and (table := _below(row, head, delimiter)):
            must_fit = row.is_comment or delimiter == SPACES
            if table.fits(table.rows[0]) if must_fit else len(row.cells) > 1 or delimiter == SINGLE:
                return table

    with_numbers = [row for row in head if has_number(row)]
    if not with_numbers:
        return None
    # Among equally common widths the last wins, since titles come first. Rows without the
    # delimiter have their say under SINGLE.
    widths = Counter(len(row.cells) for row in reversed(with_numbers) if len(row.cells) > 1)
    width = widths.most_common(1)[0][0] if widths else 1
    usual = [row for row in with_numbers if len(row.cells) == width]
    if width > MOST_COLUMNS:
        return Table(delimiter, width, [], None, usual)
    columns = enumerate(column(usual, index) for index in range(width))
    numeric = [i for i, cells in columns if 2 * sum(map(is_number, cells)) > len(cells)]
    unlabelled = 2 * len(column(usual, 0)) < len(usual)
    sound = (row for row in usual if _is_data(row, [0] * unlabelled + numeric))
    index = head.index(next(sound, usual[0]))
    while index and _is_faulty_data(head[index - 1], numeric, width, is_top=index == 1):
        index -= 1
    above, rows = head[:index], [row for row in head[index:] if not row.is_comment]
    if len(rows) > 1 and width > 1 and rows[0].cells == ["", *map(str, range(width - 1))]:
        return Table(delimiter, width, head[: index + 1], rows[0], rows[1:])  # As pandas writes.
    # Comments or a rule may stand between the header and the data, or be the header.
    worded = [row for row in above if not row.is_comment and re.search(r"\w", "".join(row.cells))]
    last_above = [row for row in above if not (row.is_comment and row.sign)][-1:]
    for header in _names_over_units(worded, numeric) + last_above:
        named = named_width(header)
        may_name_more = delimiter != SPACES and not header.is_comment and width > 1
        table = Table(delimiter, min(width, len(header.cells)), above, header, rows)
        is_wide_enough = named > max(numeric, default=0) and max(map(named_width, usual)) <= named
        if is_wide_enough and (named <= width or may_name_more):
            return table
    # Settings such as "Year,2024" pass for data, but a gap and a header follow them.
    for last, header in pairwise(rows[: len(rows) // 2 + 1]):
        is_header = len(header.cells) == width > 1 and not any(map(is_missing, header.cells))
        if is_header and not has_number(header) and last.end != header.start:
            return _below(header, head, delimiter)
    return Table(delimiter, width, above, None, rows)


def _below(header: Record, head: list[Record], delimiter: str) -> Table | None:
    """Return the table under a known header, less any rows of units."""
    if not (rows := [row for row in head[head.index(header) + 1 :] if not row.is_comment]):
        return None
    width, body = named_width(header), [row for row in rows if has_number(row)]
    if body and delimiter != SPACES and not header.is_comment:  # The last columns may be unused.
        width = min(width, sorted(len(row.cells) for row in body)[len(body) // 2])
    data = Table(delimiter, width, [], header, body[len(body) > 1 :])
    numeric = numeric_columns(data)
    for row in rows[: min(len(rows) - 1, MOST_UNIT_ROWS) if body else 0]:
        is_text = not row.is_open and named_width(row) <= named_width(header)
        is_text &= not data.fits(row) or not _has_readings(row, numeric)
        if not is_text or data.resembles_data(row):
            break
        rows = rows[1:]
    return Table(delimiter, width, head[: head.index(rows[0])], header, rows)


def _names_over_units(rows: list[Record], numeric: list[int]) -> list[Record]:
    """Pick the header among the last rows of one width. Names have more letters than units."""
    stack = rows[-1:]
    for upper, row in reversed(list(pairwise(rows))):
        is_alike = upper.end == row.start and len(upper.cells) == len(row.cells)
        if not is_alike or has_number(upper) or named_width(upper) < max(named_width(row), 2):
            break
        stack.append(upper)
    if not any(_UNIT.fullmatch(cell) for row in stack[:-1] for cell in texts(row)):
        return rows[-1:]  # The rows above it are titles or settings.
    first = min(numeric, default=0)
    return [max(stack, key=lambda row: sum(map(str.isalpha, "".join(row.cells[first:]))))]


def _names_request(row: Record, request: Request) -> bool:
    """Tell whether a row holds every name that the user gave. Column numbers prove nothing."""
    words = {folded(word) for word in request.words if position(word, len(row.cells)) is None}
    return bool(words) and words <= set(map(folded, texts(row)))


def _is_data(row: Record, numeric: list[int]) -> bool:
    cells = [row.cells[index] for index in numeric if not is_missing(row.cells[index])]
    return bool(cells) and all(map(is_number, cells))


def _is_faulty_data(row: Record, numeric: list[int], width: int, *, is_top: bool) -> bool:
    """Tell whether a row above the first sound one is data too, and must not pass for a title."""
    if row.is_comment or all(is_number(cell) or is_missing(cell) for cell in row.cells):
        return not row.is_comment
    if len(row.cells) != width:  # The first row may have a remark in an unused column.
        return len(row.cells) > width == len(numeric) and _is_data(row, numeric)
    if all(is_missing(row.cells[index]) for index in numeric):
        return named_width(row) > 1  # Or else it is a padded title.
    return _has_readings(row, numeric, in_text=not is_top)


def _has_readings(row: Record, numeric: list[int], *, in_text: bool = True) -> bool:
    cells = (row.cells[index] for index in numeric)
    return all(
        is_missing(c) or is_reading(c) or (in_text and (_DECIMAL.search(c) or is_censored(c)))
        for c in cells
    )


def _merit(table: Table, request: Request) -> tuple[float, ...]:
    sound = [row for row in table.rows if table.fits(row)]
    cells = [cell for row in sound for cell in row.cells[:HEAD_CELLS]]
    digits = sum(map(str.isdigit, "".join(filter(is_number, cells))))
    is_named = table.header is not None and _names_request(table.header, request)
    has_header = table.header is not None and not table.header.is_comment
    return (
        is_named and digits > 0,
        is_named,
        2 * sum(map(has_number, sound)) >= len(table.rows),
        has_header and digits > 0 and (table.width > 1 or not table.unused),
        max((position(word, 10**6) or 0 for word in request.words), default=0) < table.width,
        # A header vouches for its delimiter. Without one, the right delimiter cuts no number.
        0 if has_header else digits,
        -DELIMITERS.index(table.delimiter) if table.delimiter in DELIMITERS else 0,
    )


def check_table(table: Table | None, data: bytes, request: Request) -> Table:
    """Refuse text with no table, too wide a one, and what only a header could settle."""
    if table is None:
        head = _head(data, SINGLE, Place(0, 1), request)
        if len(head) < 2:
            fault = f"the only line is {quoted(head[0].cells[0])}" if head else "the input is empty"
            raise InputError(f"there are no samples: {fault}")
        raise InputError(
            f"found no numbers: line {head[1].start.line} is {quoted(head[1].cells[0])}; "
            "give a table with a column of plain numbers, without units"
        )
    first = table.rows[0]
    if len(first.cells) > MOST_COLUMNS:
        raise InputError(
            f"line {first.start.line} has over {MOST_COLUMNS:,} columns, which is the limit; "
            "write one sample a line, or save the array as .npy"
        )
    if table.header:
        return table
    wants_two = any(position(word, table.width) for word in request.words if word != "1")
    is_settled = wants_two or (len(table.rows) == 1 and table.width > 2)
    whole = [",".join(row.cells) for row in table.rows]
    if table.delimiter == "," and all(map(is_number, whole)) and not is_settled:
        raise InputError(
            f"line {first.start.line}: {quoted(whole[0])} may be one number or "
            f"{table.width} columns; add a header line with a name for each column"
        )
    above = [row for row in table.above if not row.is_comment][-1:]
    if above and table.delimiter != SPACES and named_width(above[0]) > 1:
        raise table.ragged(first, len(above[0].cells))
    return table


def report_table(table: Table, data: bytes, console: Console) -> None:
    top = table.header or table.rows[0]
    titles = [row for row in table.above if row.start < top.start]
    under = table.above[len(titles) + 1 :]
    console.note_places(
        "skipped {}", "comment", "line", [r.start.line for r in under if r.is_comment]
    )
    units = [row for row in under if not row.is_comment]
    for place, rows in ("above", titles), ("of units under", units):
        if rows:
            text = data[rows[0].start.offset : rows[0].end.offset].decode().strip()
            what = f"the header {quoted(', '.join(table.names))}" if table.header else "the data"
            console.note(
                f"skipped {counted(len(rows), 'line')} {place} {what} on line {top.start.line}, "
                f"starting with {quoted(text)}"
            )
    if table.unused:
        console.note(f"ignored {listed(map(quoted, table.unused))}, which the rows leave out")
    if table.header is None and table.width > 1 and len(table.rows) > 1:
        console.note(f"found no header, so line {top.start.line} was read as data")
    if any(re.match(r"[-+.]?\d|\S?[.,]\d|.*\d[.,]\d\d", name) for name in table.names):
        console.note(f"line {top.start.line} was read as the header, not as data")
