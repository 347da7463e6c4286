"""Rows of cells, with their line numbers. The slow reader that understands everything."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

#: The delimiter of a file with one column. It is ASCII's unit separator, which people never type.
SINGLE = "\x1f"
#: The delimiter that stands for any run of spaces and tabs.
SPACES = " "
MOST_COLUMNS = 100_000
LONGEST_LINE = 64_000_000
# This is always a comment. Other lines that start with a sign may be data, as "#1" and "#N/A" are.
COMMENT = re.compile(rb"#(?:[# \t\r\n]|$)")
SIGNS = ("#", "%", "//", "!", ";")
_REST_OF_LINE = re.compile(rb"[^\r\n]*+(?:\r\n?|\n|\Z)")


class Place(NamedTuple):
    """The start of a line: its byte offset, and its number from 1."""

    offset: int
    line: int


class Record(NamedTuple):
    """A row. One that `is_open` has a quote that is never closed, and only its first line.

    `sign` is a comment sign that it starts with, outside quotes, if it may yet be data.
    """

    start: Place
    end: Place
    cells: list[str]
    is_comment: bool = False
    is_open: bool = False
    sign: str = ""

    @property
    def is_blank(self) -> bool:
        return not self.is_open and not "".join(self.cells).strip()


def end_of_line(data: bytes, offset: int) -> int:
    return match.end() if (match := _REST_OF_LINE.match(data, offset)) else len(data)


def start_of_line(data: bytes, offset: int, after: int = 0) -> int:
    newline = data.rfind(b"\n", after, offset)
    return max(newline, data.rfind(b"\r", max(newline, after), offset)) + 1


def read_records(
    data: bytes, delimiter: str, start: Place, most: int = MOST_COLUMNS + 1
) -> Iterator[Record]:
    """Yield the rows of UTF-8 text up to an open one. A comment's cells are those after its #."""
    csv.field_size_limit(LONGEST_LINE)
    while start.offset < len(data):
        end = Place(end_of_line(data, start.offset), start.line + 1)
        is_comment = COMMENT.match(data, start.offset) is not None
        text = data[start.offset : end.offset].decode()
        text = text.lstrip("#").replace('"', "") if is_comment else text
        spaced = single_spaced(text.rstrip("\r\n")) if delimiter == SPACES else text.rstrip("\r\n")
        cells = spaced.split(delimiter, most)
        try:
            cells, end = _split_quoted(data, start, delimiter) if '"' in text else (cells, end)
        except csv.Error:
            yield Record(start, end, cells, is_open=True)
            return
        sign = "" if is_comment or text.lstrip().startswith('"') else _sign(cells[0].lstrip())
        yield Record(start, end, cells[:most], is_comment, sign=sign)
        start = end


def _sign(cell: str) -> str:
    return next(filter(cell.startswith, SIGNS)) if cell.startswith(SIGNS) else ""


def single_spaced(text: str) -> str:
    """Leave one space between cells. A no-break space is kept, as it may separate thousands."""
    text = text.replace("\t", " ")
    while "  " in text:
        text = text.replace("  ", " ")
    return text.strip(" ")


def _split_quoted(data: bytes, start: Place, delimiter: str) -> tuple[list[str], Place]:
    """Return a row's cells and its end, which is lines away if a quoted cell runs over them."""
    stops, texts = [start.offset], []

    def feed() -> Iterator[str]:
        while (quote := data.find(b'"', stops[-1], start.offset + LONGEST_LINE)) >= 0:
            stops.append(end_of_line(data, quote))
            text = data[stops[-2] : stops[-1]].decode()
            is_spaced = delimiter == SPACES
            texts.append(text.replace("\t", " ").strip(" \r\n") + "\n" if is_spaced else text)
            yield texts[-1]
        raise csv.Error

    cells = next(csv.reader(feed(), delimiter=delimiter, skipinitialspace=True))
    if len(texts) > 1:
        # Read leniently, two stray quotes would swallow all the rows between them.
        next(csv.reader(texts, delimiter=delimiter, skipinitialspace=True, strict=True))
    return cells, Place(stops[-1], start.line + len(data[start.offset : stops[-1]].splitlines()))
