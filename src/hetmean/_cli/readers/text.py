"""Samples from delimited text, block by block."""

import re
from collections import defaultdict

import numpy as np

from ..columns import Request, Selection, select
from ..console import Console
from ..errors import InputError, quoted
from ..numbers import fault_of_texts, parse, why_unreadable
from ..samples import Samples, assemble
from . import arrow
from .blocks import Block, NumberReader, join_column
from .encoding import line_at, to_utf8
from .layout import HEAD_ROWS, check_table, find_table, numeric_columns, report_table
from .records import LONGEST_LINE, SINGLE, Place, Record, end_of_line, read_records, start_of_line
from .table import Table, column, is_number

# What the slow reader takes at a time. It takes the first block, which settles the decimal mark
# and spares small files the time to import Arrow, and the tail, where the table may end.
SMALL_BLOCK_BYTES = 1 << 16
TAIL_BYTES = 1 << 13
# Enough to share among Arrow's threads.
LARGE_BLOCK_BYTES = 1 << 22
# Enough of a lone line to find its delimiter.
GLIMPSE_BYTES = 1 << 13
_CONTENT = re.compile(rb'[^\s,;|"]')
_SUMMARY = re.compile(r"\s*(grand )?(totals?|sum|summe|gesamt|mean|average):?\s*", re.IGNORECASE)


def read_text(data: bytes, request: Request, console: Console) -> Samples:
    data = to_utf8(data, request.words, console).removesuffix(b"\x1a")  # The end mark of DOS.
    offset = 0
    while offset + LONGEST_LINE < len(data):
        if not (later := start_of_line(data, offset + LONGEST_LINE + 1, offset)):
            raise InputError(
                f"line {line_at(data, offset)} is over {LONGEST_LINE // 10**6} MB long, which is "
                "the limit; write one sample a line, or save the array as .npy"
            )
        offset = later
    if not request.words and (samples := _read_lone_line(data, request, console)):
        return samples
    table = check_table(find_table(data, request), data, request)
    report_table(table, data, console)
    selection = select(
        request,
        table.names,
        numeric_columns(table),
        console,
        lambda index: fault_of_texts(column(table.rows, index)),
    )
    return _TableReader(data, table, selection, console, "line").read()


def _read_lone_line(data: bytes, request: Request, console: Console) -> Samples | None:
    """Read numbers that stand side by side, as from ``echo 1 2 3``, as a column."""
    glimpse = find_table(data[:GLIMPSE_BYTES].decode(errors="ignore").encode(), request)
    start = glimpse.rows[0].start if glimpse and not glimpse.header else None
    if not glimpse or not start or _CONTENT.search(data, end_of_line(data, start.offset)):
        return None
    report_table(check_table(glimpse, data, request), data, console)
    data = "\n".join(next(read_records(data, glimpse.delimiter, start, len(data))).cells).encode()
    delimiter = ";" if glimpse.delimiter == ";" else SINGLE  # A semicolon hints at decimal commas.
    table = Table(delimiter, 1, [], None, [next(read_records(data, delimiter, Place(0, 1)))])
    return _TableReader(data, table, Selection(request, {0: "1"}, {}, {}), console, "cell").read()


class _TableReader:
    """Reads the rows of a table, and remembers what one block tells about the next."""

    def __init__(
        self, data: bytes, table: Table, selection: Selection, console: Console, unit: str
    ) -> None:
        self.data, self.table, self.selection = data, table, selection
        self.console, self.unit = console, unit
        self.numbers = NumberReader(table.delimiter, console, unit)
        self.missing = {index: selection.missing(index) for index in selection.numbers}
        self.recent_rows: list[Record] = []
        self.lines_to_note: dict[tuple[str, str], list[int]] = defaultdict(list)

    def read(self) -> Samples:
        blocks = self._read_blocks()
        self._refuse_summary_row()
        for (text, noun), lines in self.lines_to_note.items():
            self.console.note_places(text, noun, self.unit, lines)
        columns = [join_column(parts) for parts in zip(*(b.columns for b in blocks), strict=True)]
        labels = [list(parts) for parts in zip(*(b.labels for b in blocks), strict=True)]
        places = np.concatenate([block.lines for block in blocks])
        del blocks
        return assemble(columns, labels, self.selection, self.console, self.unit, places)

    def _read_blocks(self) -> list[Block]:
        data, table, size = self.data, self.table, LARGE_BLOCK_BYTES
        blocks = [self._read_slowly(table.rows[0].start)]
        while (offset := blocks[-1].end.offset) < len(data):
            self.console.activity = f"reading {offset / len(data):.0%}"
            # Arrow stops after a row with content, since a gap may set off a legend.
            last = _CONTENT.search(data, min(offset + size, len(data) - TAIL_BYTES))
            stop = end_of_line(data, last.start()) if last and last.pos >= offset else 0
            job = (data, blocks[-1], stop, table, self.selection, self.numbers.mark)
            if stop and (block := arrow.read_block(*job)):
                blocks.append(block)
                size = min(2 * size, LARGE_BLOCK_BYTES)
            elif size > SMALL_BLOCK_BYTES:
                size = max(size // 8, SMALL_BLOCK_BYTES)  # Close in on the odd row.
            else:
                blocks.append(self._read_slowly(blocks[-1].end))
        return blocks

    def _read_slowly(self, start: Place) -> Block:
        """Read a small block, and on to the end of any run of rows that are not data."""
        rows: list[Record] = []
        odd: list[Record] = []
        for row in read_records(self.data, self.table.delimiter, start):
            if row.is_open and _CONTENT.search(self.data, row.end.offset):
                raise self._fault(row)
            if row.end.line > row.start.line + 1:
                self._note("a quoted cell runs over several lines in {}", "row", [row])
            if row.sign and row.cells[0].strip() not in self.missing.get(0, ()):
                row = self.table.comments.marked(row)
            if row.is_comment:
                self._note("skipped {}", "comment", [row])
            elif not (is_data := self._is_data(row)) and len(odd) < HEAD_ROWS:
                odd.append(row)
            else:
                rows += [*self._explain(odd), row] if is_data else self._explain([*odd, row])
                odd = []
            if not odd and row.end.offset >= start.offset + SMALL_BLOCK_BYTES:
                break
        self._explain(odd, is_last=True)
        self.recent_rows = (self.recent_rows + rows)[-HEAD_ROWS:]
        cells = [[self._cell(row, index) for row in rows] for index in self.selection.numbers]
        names = [[row.cells[index] for row in rows] for index in self.selection.texts]
        lines = np.array([row.start.line for row in rows], int)
        end = row.end._replace(offset=len(self.data)) if odd else row.end
        columns = self.numbers.read(rows, cells)
        return Block(columns, [(np.arange(len(rows)), texts) for texts in names], lines, end)

    def _cell(self, row: Record, index: int) -> str:
        cell = row.cells[index]
        return "" if cell.strip() in self.missing[index] else cell

    def _is_data(self, row: Record) -> bool:
        is_row = self.table.fits(row) and row.cells[0].strip() not in self.table.settings
        return is_row and not (row.is_blank or self.table.is_header(row) or self._unreadable(row))

    def _unreadable(self, row: Record) -> list[int]:
        """Return the selected columns in which a row has no number, whatever the mark."""
        odd = [index for index in self.selection.numbers if not is_number(row.cells[index])]
        return odd and [index for index in odd if parse(self._cell(row, index), ".") is None]

    def _explain(self, odd: list[Record], *, is_last: bool = False) -> list[Record]:
        """Skip a run of rows that are not data, or refuse it. Return blank ones as missing."""
        if not (text := [row for row in odd if not row.is_blank]):
            return [row._replace(cells=[""] * self.table.width) for row in odd]
        table, first = self.table, text[0]
        # A logger that is stopped leaves part of a row, and starts again with a header.
        is_short = first.is_open or len(first.cells) < table.width
        if is_short and (re.match(r'[ "+-]*\d', first.cells[0]) or table.resembles_data(first)):
            self._note("skipped {} cut short", "row", [text.pop(0)])
        # One word right under the last row is more likely a faulty reading than a legend.
        is_word = first is odd[0] and re.fullmatch(r"\s*\w\S*\s*", first.cells[0])
        is_legend = is_last and not (is_word and table.fits(first))
        is_legend &= first not in table.rows[:2]  # One row does not make a table.
        is_header = any(map(table.is_header, text))
        if not (is_header or is_legend) or any(map(table.resembles_data, text)):
            raise self._fault(first)
        kind = "a repeated header" if is_header else "text below the table"
        self._note("skipped {} of " + kind, "line", text)
        return []

    def _note(self, text: str, noun: str, rows: list[Record]) -> None:
        self.lines_to_note[text, noun] += [row.start.line for row in rows]

    def _fault(self, row: Record) -> InputError:
        if not self.table.fits(row):
            return self.table.ragged(row, self.table.width)
        index = (self._unreadable(row) or [*self.selection.numbers])[0]
        cell = row.cells[index]
        why = why_unreadable(cell, self.selection.missing_option(index, cell.strip()))
        advice = "; if this line is the header, name a column with --column"
        return InputError(
            f"{self.unit} {row.start.line}: {quoted(cell)} in column "
            f"{quoted(self.selection.numbers[index])} {why}{advice * (not self.table.header)}"
        )

    def _refuse_summary_row(self) -> None:
        """A spreadsheet's total looks like one more sample."""
        for last in self.recent_rows[-1:]:
            for cell in filter(_SUMMARY.fullmatch, last.cells):
                if sum(cell in row.cells for row in self.recent_rows) == 1:
                    raise InputError(
                        f"line {last.start.line}: {quoted(cell)} marks a summary of the rows "
                        "above, not a sample; remove the line, or rename it if it is one"
                    )
