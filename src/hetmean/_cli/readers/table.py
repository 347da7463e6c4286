"""A table in a text file, and what tells its rows of data from other lines."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from ..._input.messages import counted
from ..errors import InputError
from ..numbers import PLAIN, is_censored, is_missing, possible_marks, tidy
from .records import SPACES, Record

# "12 kg", "$5" and "3%" are not read, but no other column should be chosen in their place.
# A date such as 31.12.2024 is not among them.
_QUANTITY = r"(?!\d+\.\d\d?\.\d)[-+(<>~$€£¥' ]*+[0-9][0-9.,' ]*+[^0-9]{0,8}"
_ERROR = re.compile(r"#[A-Z/0]+[!?]")  # A spreadsheet's.
_READING = re.compile(rf"{_QUANTITY}|{_ERROR.pattern}|[-+]?(?i:inf|infinity)")
_REMEDIES = {
    ",": "quote any cell that holds a comma, and keep the commas around empty cells",
    SPACES: "quote any cell that holds a space, and write NA for an empty cell",
}


@lru_cache(maxsize=4096)
def is_number(cell: str) -> bool:
    return bool(PLAIN.fullmatch(cell) or possible_marks(cell))


def is_reading(cell: str) -> bool:
    """Tell whether a cell is meant as a number, even if it cannot be read as one."""
    return is_number(cell) or _READING.fullmatch(tidy(cell)) is not None


def has_number(row: Record) -> bool:
    return not row.is_comment and any(map(is_number, row.cells))


def texts(row: Record) -> list[str]:
    return [cell.replace("\ufeff", "").strip() for cell in row.cells]


def named_width(row: Record) -> int:
    return max((index + 1 for index, cell in enumerate(row.cells) if cell.strip()), default=0)


def column(rows: list[Record], index: int) -> list[str]:
    """Return a column's cells that are not missing."""
    cells = (row.cells[index] for row in rows if index < len(row.cells))
    return [cell for cell in cells if not is_missing(cell)]


def _shape(cell: str) -> str:
    return "0" if is_reading(cell) else re.sub(r"\d+", "0", cell.strip())


class Comments:
    """Tells a row that was commented out, as "#59001.5 16.0", from one that is named "#1".

    The evidence is `starts`, the first cells of the rows of data that have no comment sign. With
    none, the signs are part of the names.
    """

    def __init__(self, starts: Iterable[str] = ()) -> None:
        self.starts = {cell.strip() for cell in starts}
        self.shapes = {_shape(cell) for cell in self.starts if not is_missing(cell)}

    def marked(self, row: Record, may_be_header: bool = False) -> Record:
        """Return a row, as a comment if it is one."""
        first = row.cells[0].strip()
        if not (row.sign and self.starts) or is_missing(first) or _ERROR.fullmatch(first):
            return row
        rest = first.lstrip(row.sign).strip()
        if row.sign == "#" and first[1:].isdigit() and self.shapes - {"0"}:
            is_comment = rest in self.starts
        else:
            is_sure = row.sign in ("#", "//") or rest != first.lstrip(row.sign) or not rest
            is_comment = _shape(rest) in self.shapes or (is_sure and not may_be_header)
        return row._replace(cells=[rest, *row.cells[1:]], is_comment=True) if is_comment else row


@dataclass(frozen=True)
class Table:
    """A reading of the head of a file. `above` are all the rows before the data, `header` too.

    There is at least one of `rows`, and `width` is the number of cells that they all need.
    """

    delimiter: str
    width: int
    above: list[Record]
    header: Record | None
    rows: list[Record]
    comments: Comments = field(default_factory=Comments)

    @cached_property
    def names(self) -> list[str]:
        return [*(texts(self.header) if self.header else []), *[""] * self.width][: self.width]

    @cached_property
    def unused(self) -> list[str]:
        """The last names of the header, for which most rows have no cell."""
        return texts(self.header)[self.width : named_width(self.header)] if self.header else []

    @cached_property
    def shapes(self) -> list[set[str]]:
        """What the cells of each column look like: "0" is a number, and "0:0" a time of day."""
        rows = [r for r in self.rows if r.cells[self.width - 1 :] and any(map(is_reading, r.cells))]
        return [set(map(_shape, column(rows, index))) for index in range(self.width)]

    @cached_property
    def settings(self) -> set[str]:
        """The first words of the lines above, as in "Samples,10", unless data start with words."""
        words = {texts(row)[0] for row in self.above if _shape(row.cells[0]) not in ("", "0")}
        is_plain = self.shapes[0] <= {"0", *map(_shape, words - {texts(self.rows[0])[0]})}
        return words if is_plain else set()

    def fits(self, row: Record) -> bool:
        """Tell whether a row has `width` cells, then at most remarks in the unused columns."""
        if row.is_open or len(row.cells) <= self.width:
            return not row.is_open and len(row.cells) == self.width
        remarks = row.cells[self.width : self.width + len(self.unused)]
        return named_width(row) <= self.width + len(remarks) and not any(map(is_number, remarks))

    def ragged(self, row: Record, width: int) -> InputError:
        remedy = _REMEDIES.get(self.delimiter, "give every row the same number")
        remedy = remedy if has_number(row) else 'if it is a remark, start it with "# "'
        fault = f" has {counted(len(row.cells), 'cell')} where the other rows have {width}"
        if row.is_open:
            fault, remedy = ": a quote is opened and not closed", "close or remove it"
        return InputError(f"line {row.start.line}{fault}; {remedy}")

    def is_header(self, row: Record) -> bool:
        """Tell whether a row repeats the header or, if there is none, the line above the data."""
        top = self.header or (self.above[-1] if self.above else None)
        return top is not None and top.cells[-1] in row.cells[-1] and texts(row) == texts(top)

    def resembles_data(self, row: Record) -> bool:
        """Tell whether half of a row's cells look like others in their columns, digits aside."""
        if row.cells[0].strip() in self.settings or texts(row) in map(texts, self.above):
            return False
        shapes = ("0" if is_censored(cell) else _shape(cell) for cell in row.cells)
        alike = sum(shape in seen for shape, seen in zip(shapes, self.shapes, strict=False))
        alike += sum(map(is_number, row.cells[self.width :]))
        return 2 * alike >= sum(not is_missing(cell) for cell in row.cells)
