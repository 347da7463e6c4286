"""Rows of cells, with their line numbers. The slow reader that understands everything."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import InputError

#: The delimiter of a file with one column. It is ASCII's unit separator, which people never type.
SINGLE = "\x1f"
#: The delimiter that stands for any run of spaces and tabs.
SPACES = " "
# "#1" and "#N/A" are data.
COMMENT = re.compile(rb"#(?:[# \t\r\n]|$)")
LINE_END = re.compile(rb"\r\n?|\n")
_LINE = re.compile(rb"[^\r\n]+(?:\r\n?|\n|\Z)|\r\n?|\n")


class Place(NamedTuple):
    """The start of a line: its byte offset, and its number from 1."""

    offset: int
    line: int


class Record(NamedTuple):
    start: Place
    end: Place
    cells: list[str]
    is_comment: bool

    @property
    def is_blank(self) -> bool:
        return not any(cell.strip() for cell in self.cells)


def read_records(data: bytes, delimiter: str, start: Place) -> Iterator[Record]:
    """Yield the rows of UTF-8 text from `start` on. A comment's cells are those after its #."""
    lines = _LINE.finditer(data, start.offset)
    for match in lines:
        is_comment = COMMENT.match(match.group()) is not None
        text = match.group().decode()
        if is_comment:
            text = text.lstrip("#").replace('"', "")
        if '"' in text:
            cells, more = _split_quoted(text, lines, delimiter, start.line)
        else:
            cells, more = _split(text, delimiter), []
        end = Place((more[-1] if more else match).end(), start.line + 1 + len(more))
        yield Record(start, end, cells, is_comment)
        start = end


def _split(text: str, delimiter: str) -> list[str]:
    text = text.rstrip("\r\n")
    if delimiter == SPACES:  # Not at a no-break space, which may separate thousands.
        return [cell for cell in text.replace("\t", " ").split(" ") if cell]
    return text.split(delimiter)


def _split_quoted(
    first: str, lines: Iterator[re.Match[bytes]], delimiter: str, line: int
) -> tuple[list[str], list[re.Match[bytes]]]:
    """Return a row's cells, and the further lines that its quoted cells ran over."""
    more: list[re.Match[bytes]] = []
    texts: list[str] = []

    def feed() -> Iterator[str]:
        text = first
        while True:
            texts.append(
                text.replace("\t", " ").strip(" \r\n") + "\n" if delimiter == SPACES else text
            )
            yield texts[-1]
            if (match := next(lines, None)) is None:
                raise csv.Error
            more.append(match)
            text = match.group().decode()

    try:
        cells = next(csv.reader(feed(), delimiter=delimiter, skipinitialspace=True))
        if more:
            # Read leniently, two stray quotes would swallow all the rows between them.
            next(csv.reader(texts, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        raise InputError(
            f"line {line}: a quote is opened and not closed; close or remove it"
        ) from None
    return cells, more
