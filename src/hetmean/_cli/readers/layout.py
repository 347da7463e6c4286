"""Where the table in a text file starts, what separates its cells, and what its columns are."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from ..._input.containers import counted
from ..columns import Request, folded, position
from ..console import Console
from ..errors import InputError, quoted
from ..numbers import is_missing, parse, possible_marks, tidy
from .records import SINGLE, SPACES, Place, Record, read_records

# In order of preference: a comma or a space is the likeliest to be part of a cell.
DELIMITERS = ("\t", ";", "|", ",", SPACES, SINGLE)
# The head ends after this many rows that hold numbers, or this many of any kind. A delimiter
# has to occur within this many bytes.
HEAD_DATA_ROWS = 200
HEAD_ROWS = 2000
HEAD_BYTES = 1 << 20
_DECLARATION = re.compile(rb'"?sep=([\t;|,: ])"?[ ;,]*(?:\r\n?|\n)', re.IGNORECASE)
# "12 kg", "$5" and "3%" are not read, but no other column should be chosen in their place.
# A date such as 31.12.2024 is not among them.
_QUANTITY = re.compile(r"(?!\d+\.\d\d?\.\d)[-+(<>~$€£¥' ]*[0-9][0-9.,' ]*[^0-9]{0,8}")
_SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")
_DECIMAL_IN_TEXT = re.compile(r"(?<!\S)[-+]?[0-9]+[.,][0-9]+(?!\S)")


@dataclass(frozen=True)
class Layout:
    """A reading of the head of a file. `rows` are its rows of data, of which there is at least one.

    `skipped` are the rows above the table, and `width` is the usual number of cells in a row.
    """

    delimiter: str
    width: int
    skipped: list[Record]
    header: Record | None
    rows: list[Record]

    @property
    def start(self) -> Place:
        return self.header.end if self.header else self.rows[0].start

    @property
    def names(self) -> list[str]:
        cells = self.header.cells if self.header else []
        names = [cell.replace("\ufeff", "").strip() for cell in cells]
        return (names + [""] * self.width)[: self.width]

    @property
    def numeric(self) -> list[int]:
        """The columns that might be meant as samples."""
        found = []
        for index, name in enumerate(self.names):
            cells = [cell for cell in _column(self.rows, index) if not is_missing(cell)]
            may_fill_later = bool(name) and not cells and len(self.rows) >= HEAD_DATA_ROWS
            if may_fill_later or any(_is_number(c) or _QUANTITY.fullmatch(tidy(c)) for c in cells):
                found.append(index)
        return found


def detect_layout(data: bytes, request: Request, console: Console) -> Layout:
    """Return the reading of UTF-8 text that explains its head best, and report what it skips."""
    declared = _DECLARATION.match(data)
    start = Place(declared.end(), 2) if declared else Place(0, 1)
    top = data[:HEAD_BYTES]
    present = [d for d in DELIMITERS if d in (SPACES, SINGLE) or d.encode() in top]
    delimiters = [declared.group(1).decode()] if declared else present
    layouts, faults = [], []
    for delimiter in delimiters:
        head, fault = _head(data, delimiter, start)
        layout = _arrange(head, delimiter, request)
        if layout and (layout.width > 1 or delimiter == SINGLE or declared):
            layouts.append(layout)
        faults += [fault] if fault else []
    if not layouts:
        raise faults[0] if faults else _no_numbers(data, start)
    best = max(layouts, key=lambda layout: _merit(layout, request))
    if best.header is None:
        _check_headless(best, request)
    _report(best, data, console)
    return best


def ragged_row(row: Record, width: int, delimiter: str) -> InputError:
    remedy = {
        ",": "quote any cell that holds a comma, and keep the commas around empty cells",
        SPACES: "quote any cell that holds a space, and write NA for an empty cell",
    }.get(delimiter, "give every row the same number")
    return InputError(
        f"line {row.start.line} has {counted(len(row.cells), 'cell')} "
        f"where the other rows have {width}; {remedy}"
    )


def fits(row: Record, width: int) -> bool:
    """Tell whether a row has `width` cells, not counting further empty ones."""
    return len(row.cells) >= width and not "".join(row.cells[width:]).strip()


@lru_cache(maxsize=4096)
def _is_number(cell: str) -> bool:
    return bool(possible_marks(cell))


def _has_number(row: Record) -> bool:
    return not row.is_comment and any(map(_is_number, row.cells))


def _column(rows: list[Record], index: int) -> list[str]:
    return [row.cells[index] for row in rows if index < len(row.cells)]


def _head(data: bytes, delimiter: str, start: Place) -> tuple[list[Record], InputError | None]:
    """Return the first rows that are not blank, and the fault that cut them short, if any."""
    head: list[Record] = []
    with_numbers = 0
    try:
        for row in read_records(data, delimiter, start):
            if not row.is_blank:
                head.append(row)
                with_numbers += _has_number(row)
            if with_numbers >= HEAD_DATA_ROWS or len(head) >= HEAD_ROWS:
                break
    except InputError as fault:
        return head, fault
    return head, None


def _arrange(head: list[Record], delimiter: str, request: Request) -> Layout | None:
    """Split the head into title, header and data, or return None if it shows no table."""
    for index, row in enumerate(head[:-1]):
        if _names_request(row, request):
            below = [row for row in head[index + 1 :] if not row.is_comment]
            # A title may repeat a column's name, and so may a comment.
            if below and not _names_request(below[0], request) and _heads(row, below, delimiter):
                return Layout(delimiter, _named_width(row), head[:index], row, below)

    with_numbers = [row for row in head if _has_number(row)]
    if not with_numbers:
        return None
    # Among equally common widths the last wins, since titles come first. Rows without the
    # delimiter have their say under SINGLE.
    widths = Counter(len(row.cells) for row in reversed(with_numbers) if len(row.cells) > 1)
    width = widths.most_common(1)[0][0] if widths else 1
    usual = [row for row in with_numbers if len(row.cells) == width]
    numeric = [i for i in range(width) if _mostly_numbers(_column(usual, i))]
    first = next((row for row in usual if _is_data(row, numeric)), usual[0])
    index = head.index(first)
    while index and _is_faulty_data(head[index - 1], numeric, width, is_top=index == 1):
        index -= 1
    above, rows = head[:index], [row for row in head[index:] if not row.is_comment]
    if _is_pandas_header(rows[0]) and len(rows) > 1:
        return Layout(delimiter, width, above, rows[0], rows[1:])
    # Comments may stand between the header and the data, or the last of them may be the header.
    for header in [row for row in above if not row.is_comment][-1:] + above[-1:]:
        named = _named_width(header)
        if named > max(numeric, default=0) and all(fits(row, named) for row in usual):
            width = min(width, len(header.cells))
            return Layout(delimiter, width, above[: above.index(header)], header, rows)
    # Settings such as "Year,2024" pass for data, but a gap and a header follow them.
    for index, (last, header) in enumerate(pairwise(rows[: len(rows) // 2 + 1]), 1):
        is_header = all(cell.strip() and not is_missing(cell) for cell in header.cells)
        is_header &= len(header.cells) == width > 1 and not _has_number(header)
        if is_header and last.end != header.start:
            return Layout(delimiter, width, head[: head.index(header)], header, rows[index + 1 :])
    return Layout(delimiter, width, above, None, rows)


def _names_request(row: Record, request: Request) -> bool:
    """Tell whether a row holds every name that the user gave. Column numbers prove nothing."""
    words = {folded(word) for word in request.words if position(word, len(row.cells)) is None}
    return bool(words) and words <= {folded(cell.replace("\ufeff", "")) for cell in row.cells}


def _heads(header: Record, rows: list[Record], delimiter: str) -> bool:
    """Tell whether `header` may stand over `rows`. Ragged rows are reported when they are read."""
    if header.is_comment or delimiter == SPACES:
        return fits(rows[0], _named_width(header))
    return len(header.cells) > 1 or delimiter == SINGLE


def _named_width(header: Record) -> int:
    return max(index + 1 for index, cell in enumerate(header.cells) if cell.strip())


def _mostly_numbers(cells: list[str]) -> bool:
    return 2 * sum(map(_is_number, cells)) > sum(not is_missing(cell) for cell in cells)


def _is_data(row: Record, numeric: list[int]) -> bool:
    cells = [row.cells[index] for index in numeric]
    return any(map(_is_number, cells)) and all(_is_number(c) or is_missing(c) for c in cells)


def _is_faulty_data(row: Record, numeric: list[int], width: int, *, is_top: bool) -> bool:
    """Tell whether a row above the first sound one is data too, and must not pass for a title."""
    if row.is_comment:
        return False
    if all(_is_number(cell) or is_missing(cell) for cell in row.cells):
        return True
    if len(row.cells) != width:
        return False
    cells = [row.cells[index] for index in numeric]
    is_padded_title = not "".join(row.cells[1:]).strip()
    if all(map(is_missing, cells)):
        return not is_padded_title
    return all(
        is_missing(cell)
        or parse(cell, ".") is not None
        or _QUANTITY.fullmatch(tidy(cell))
        or _SHEET_ERROR.fullmatch(tidy(cell))
        or (not is_top and _DECIMAL_IN_TEXT.search(cell))
        for cell in cells
    )


def _is_pandas_header(row: Record) -> bool:
    """Recognise ",0,1", which pandas writes over unnamed columns."""
    return len(row.cells) > 1 and row.cells == ["", *map(str, range(len(row.cells) - 1))]


def _merit(layout: Layout, request: Request) -> tuple[float, ...]:
    sound = [row for row in layout.rows if fits(row, layout.width)]
    cells = [cell for row in sound for cell in row.cells]
    digits = sum(sum(map(str.isdigit, cell)) for cell in cells if _is_number(cell))
    numbered = [position(word, 10**6) or 0 for word in request.words]
    header = layout.header
    return (
        header is not None and _names_request(header, request) and digits > 0,
        header is not None and _names_request(header, request),
        2 * sum(map(_has_number, sound)) >= len(layout.rows),
        header is not None and not header.is_comment and digits > 0,
        max(numbered, default=0) < layout.width,
        # A header vouches for its delimiter. Without one, the right delimiter cuts no number.
        0 if header and not header.is_comment else digits,
        -DELIMITERS.index(layout.delimiter) if layout.delimiter in DELIMITERS else 0,
    )


def _check_headless(layout: Layout, request: Request) -> None:
    """Refuse what only a header could settle."""
    first = layout.rows[0]
    wants_two = any(position(word, layout.width) for word in request.words if word != "1")
    is_list = len(layout.rows) == 1 and layout.width > 2
    whole = [",".join(row.cells) for row in layout.rows]
    if layout.delimiter == "," and all(map(_is_number, whole)) and not (wants_two or is_list):
        raise InputError(
            f"line {first.start.line}: {quoted(whole[0])} may be one number or "
            f"{layout.width} columns; add a header line with a name for each column"
        )
    above = [row for row in layout.skipped if not row.is_comment][-1:]
    if above and layout.delimiter != SPACES and _named_width(above[0]) > 1:
        raise ragged_row(first, len(above[0].cells), layout.delimiter)


def _report(layout: Layout, data: bytes, console: Console) -> None:
    if layout.skipped:
        first = layout.skipped[0]
        text = data[first.start.offset : first.end.offset].decode().strip()
        top = f"the header {quoted(', '.join(layout.names))}" if layout.header else "the data"
        console.note(
            f"skipped {counted(len(layout.skipped), 'line')} above {top} on line "
            f"{(layout.header or layout.rows[0]).start.line}, starting with {quoted(text)}"
        )
    if layout.header is None and layout.width > 1 and len(layout.rows) > 1:
        console.note(f"found no header, so line {layout.start.line} was read as data")
    if layout.header and any(re.match(r"[-+.]?\d|\S?[.,]\d|.*\d[.,]\d\d", n) for n in layout.names):
        console.note(f"line {layout.header.start.line} was read as the header, not as data")


def _no_numbers(data: bytes, start: Place) -> InputError:
    head, _ = _head(data, SINGLE, start)
    if not head:
        return InputError("there are no samples: the input is empty")
    row = head[min(1, len(head) - 1)]
    if len(head) == 1:
        return InputError(f"there are no samples: the only line is {quoted(row.cells[0])}")
    return InputError(
        f"found no numbers: line {row.start.line} is {quoted(row.cells[0])}; "
        "give a table with a column of plain numbers, without units"
    )
