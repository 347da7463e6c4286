"""A run of rows from a text file, and the numbers in its cells."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._types import Array
from ..console import Console
from ..errors import InputError, quoted
from ..numbers import EXACT_FLOAT_LIMIT, parse, possible_marks
from ..samples import Labels
from .records import Place, Record

MARK_NAMES = {".": "decimal point", ",": "decimal comma"}


class Block(NamedTuple):
    """A column is float64 with NaN, or masked int64 where float64 would round it."""

    columns: list[Array]
    labels: list[Labels]
    lines: Array
    end: Place


class NumberReader:
    """Reads all the numbers of a file with one decimal mark. Messages call a row a `unit`."""

    def __init__(self, delimiter: str, console: Console, unit: str) -> None:
        self.delimiter, self.console, self.unit = delimiter, console, unit
        self.mark: str | None = None
        self.saw_thousands = False

    def read(self, rows: list[Record], columns: list[list[str]]) -> list[Array]:
        """Convert columns of the cells of `rows`, each of which is a number under some mark."""
        self.mark = self.mark or self._choose_mark(rows, columns)
        return [_to_column(list(map(self._number, rows, cells))) for cells in columns]

    def _about(self, row: Record, cell: str) -> str:
        return f"{self.unit} {row.start.line}: {quoted(cell)}"

    def _number(self, row: Record, cell: str) -> int | float:
        if (number := parse(cell, mark := self.mark or ".")) is None:
            raise InputError(
                f"{self._about(row, cell)} is a number that does not fit the {MARK_NAMES[mark]} "
                "of the others; write them all in one way"
            )
        if not self.saw_thousands and ("." if mark == "," else ",") in cell:
            self.saw_thousands = True
            self.console.note(f"{self._about(row, cell)} was read as {number}")
        return number

    def _choose_mark(self, rows: list[Record], columns: list[list[str]]) -> str | None:
        cells = ((row, column[at]) for at, row in enumerate(rows) for column in columns)
        if not (marked := [(row, cell) for row, cell in cells if "." in cell or "," in cell]):
            return None
        for row, cell in marked:
            if len(mark := possible_marks(cell)) == 1:
                if mark == "," and self.delimiter != ";":
                    self.console.note(f"{self._about(row, cell)} was read with a decimal comma")
                return mark

        # Every mark is followed by three digits, as in 1,234, so it may separate thousands.
        about, mark = self._about(*marked[0]), "." if "." in marked[0][1] else ","
        others = (possible_marks(c) for row in rows for c in row.cells if "." in c or "," in c)
        proven = next((marks for marks in others if len(marks) == 1), None)
        if mark == "." and (self.delimiter == "," or (self.delimiter != ";" and proven != ",")):
            return "."
        # A writer of three decimals gives them to all numbers; 987 beside 1,234 suggests thousands.
        uniform = all(len({mark in c for c in cs if possible_marks(c)}) <= 1 for cs in columns)
        if uniform and (proven == mark or (proven is None and self.delimiter == ";")):
            self.console.note(f"{about} was read with a {MARK_NAMES[mark]}")
            return mark
        raise InputError(
            f"{about} may have a {MARK_NAMES[mark]} or a thousands separator; "
            "save the numbers without thousands separators, or with one more decimal place"
        )


def is_large(column: Array) -> bool:
    """Tell whether floats include one that may have been rounded from a 64-bit integer."""
    largest = max(np.fmax.reduce(column, initial=0.0), -np.fmin.reduce(column, initial=0.0))
    return bool(EXACT_FLOAT_LIMIT <= largest <= 2.0**63)


def _to_column(numbers: list[int | float]) -> Array:
    floats = np.array(numbers, np.float64)
    if is_large(floats):
        missing = np.isnan(floats)
        whole = [0 if gap else number for number, gap in zip(numbers, missing, strict=True)]
        if all(isinstance(number, int) and -(2**63) <= number < 2**63 for number in whole):
            return np.ma.MaskedArray(np.array(whole, np.int64), missing)
    return floats


def join_column(parts: Sequence[Array]) -> Array:
    """Join one column of all blocks, as integers if any block needs that and all allow it."""
    floats = [part for part in parts if part.dtype.kind == "f"]
    known = (part[~np.isnan(part)] for part in floats)
    is_whole = (
        np.all((part == np.trunc(part)) & (abs(part) < EXACT_FLOAT_LIMIT)) for part in known
    )
    if len(floats) == len(parts) or not all(is_whole):
        return np.concatenate([np.ma.filled(p.astype(float, copy=False), np.nan) for p in parts])
    whole = [np.ma.fix_invalid(part, fill_value=0).astype(np.int64) for part in parts]
    joined: Array = np.ma.concatenate(whole)
    return joined
