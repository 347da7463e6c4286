"""Samples from delimited text, block by block."""

import re
from bisect import bisect_right
from itertools import accumulate

import numpy as np

from ..._input.containers import counted
from ..columns import Request, Selection, select
from ..console import Console
from ..errors import InputError, listed, quoted
from ..numbers import parse, possible_marks
from ..samples import GroupCoder, Samples, assemble
from . import arrow
from .blocks import Block, join_column, to_column
from .decimal_mark import MARK_NAMES, choose_mark
from .encoding import to_utf8
from .layout import Layout, detect_layout, fits, ragged_row
from .records import LINE_END, Place, Record, read_records

# What the slow reader takes at a time. It takes the first block, which settles the decimal mark
# and spares small files the time to import Arrow.
SMALL_BLOCK_BYTES = 1 << 16
# Enough to share among Arrow's threads.
LARGE_BLOCK_BYTES = 1 << 22
TAIL_BYTES = 1 << 14
_CONTENT = re.compile(rb"\S")
_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)


def read_text(data: bytes, request: Request, console: Console) -> Samples:
    data = to_utf8(data, request.words, console)
    data = data.removesuffix(b"\x1a")  # The end-of-file mark of DOS.
    layout = detect_layout(data, request, console)
    if not request.words and _is_one_row(data, layout):
        return _read_one_row(layout, console)
    selection = select(request, layout.names, layout.numeric, console)
    return _TableReader(data, layout, selection, console).read()


def _is_one_row(data: bytes, layout: Layout) -> bool:
    return layout.header is None and not _CONTENT.search(data, layout.rows[0].end.offset)


def _read_one_row(layout: Layout, console: Console) -> Samples:
    """Read numbers that stand side by side, as from ``echo 1 2 3``."""
    row = layout.rows[0]
    reader = _TableReader(b"", layout, Selection([0], None, ["1"]), console)
    block = reader.convert([row._replace(cells=[cell]) for cell in row.cells], row.end)
    return assemble(block.columns, ["1"], None, console, unit="cell")


class _TableReader:
    """Reads the rows under a header, and remembers what one block tells about the next."""

    def __init__(self, data: bytes, layout: Layout, selection: Selection, console: Console) -> None:
        self.data = data
        self.layout = layout
        self.selection = selection
        self.console = console
        self.coder = GroupCoder()
        self.mark: str | None = None
        self.saw_thousands = False
        self.comment_lines: list[int] = []
        self.multiline_rows: list[int] = []

    def read(self) -> Samples:
        blocks = self._read_blocks()
        self._report()
        parts = zip(*(block.columns for block in blocks), strict=True)
        columns = [join_column(list(column)) for column in parts]
        codes = [block.codes for block in blocks if block.codes is not None]
        groups = self.coder.groups(np.concatenate(codes)) if codes else None
        lines = [block.lines for block in blocks]
        firsts = [0, *accumulate(map(len, lines))]
        del blocks, parts

        def line_of(index: int) -> int:
            block = bisect_right(firsts, index) - 1
            return lines[block][index - firsts[block]]

        names = self.selection.names
        return assemble(columns, names, groups, self.console, unit="line", number=line_of)

    def convert(self, rows: list[Record], end: Place) -> Block:
        values, key = self.selection.values, self.selection.key
        self.mark = self.mark or choose_mark(rows, values, self.layout.delimiter, self.console)
        numbers = [[self._number(row, index) for index in values] for row in rows]
        columns = [to_column([row[i] for row in numbers]) for i in range(len(values))]
        codes = None
        if key is not None:
            codes = np.array([self.coder.code(row.cells[key]) for row in rows], np.int64)
        return Block(columns, codes, [row.start.line for row in rows], end)

    def _read_blocks(self) -> list[Block]:
        last = self._end_of_text()

        def stop_after(place: Place, size: int) -> int:
            line_end = LINE_END.search(self.data, place.offset + size, last)
            return line_end.end() if line_end else last

        start = self.layout.start
        blocks = [self._read_slowly(start, stop_after(start, SMALL_BLOCK_BYTES))]
        size = LARGE_BLOCK_BYTES
        while (start := blocks[-1].end).offset < last:
            self.console.activity = f"reading {start.offset / last:.0%}"
            stop = stop_after(start, size)
            block = arrow.read_block(
                self.data, blocks[-1], stop, self.layout, self.selection, self.mark, self.coder
            )
            if block is not None:
                blocks.append(block)
                size = min(2 * size, LARGE_BLOCK_BYTES)
            elif size > SMALL_BLOCK_BYTES:
                size = max(size // 8, SMALL_BLOCK_BYTES)  # Close in on the odd row.
            else:
                blocks.append(self._read_slowly(start, stop))
        self._refuse_summary_row(last, blocks[-1].end.line - 1)
        return blocks

    def _end_of_text(self) -> int:
        """Return the offset at which only blank lines remain, without copying the data."""
        tail = max(len(self.data) - TAIL_BYTES, 0)
        last = tail + len(self.data[tail:].rstrip())
        line_end = LINE_END.search(self.data, last)
        return line_end.end() if line_end else len(self.data)

    def _read_slowly(self, start: Place, stop: int) -> Block:
        """Read up to the end of the first row that reaches the offset `stop`."""
        width, delimiter = self.layout.width, self.layout.delimiter
        rows, end = [], start
        for row in read_records(self.data, delimiter, start):
            if row.is_comment:
                self.comment_lines.append(row.start.line)
            elif len(row.cells) == width or fits(row, width):
                rows.append(row)
            elif row.is_blank:
                rows.append(row._replace(cells=[""] * width))
            else:
                raise ragged_row(row, width, delimiter)
            end = row.end
            if end.line > row.start.line + 1:
                self.multiline_rows.append(row.start.line)
            if end.offset >= stop:
                break
        return self.convert(rows, end)

    def _number(self, row: Record, index: int) -> int | float:
        cell, mark = row.cells[index], self.mark or "."
        number = parse(cell, mark)
        if number is None:
            raise self._not_a_number(row, index)
        if not self.saw_thousands and ("," if mark == "." else ".") in cell:
            self.saw_thousands = True
            self.console.note(f"line {row.start.line}: {quoted(cell)} was read as {number}")
        return number

    def _not_a_number(self, row: Record, index: int) -> InputError:
        cell = row.cells[index]
        name = self.selection.names[self.selection.values.index(index)]
        where = f"line {row.start.line}: {quoted(cell)} in column {quoted(name)}"
        if self.mark and possible_marks(cell):
            return InputError(
                f"{where} does not fit the {MARK_NAMES[self.mark]} of the other numbers; "
                "write them all in one way"
            )
        if cell.strip() == name:
            return InputError(f"{where} repeats the header; remove the line")
        remedy = "correct it or leave the cell empty"
        if self.layout.header is None:
            remedy += ", or if this line is the header, name a column with --column"
        return InputError(f"{where} is not a plain number; {remedy}")

    def _refuse_summary_row(self, stop: int, line: int) -> None:
        """A spreadsheet's total looks like one more sample."""
        tail = self.data[max(stop - TAIL_BYTES, self.layout.start.offset) : stop]
        lines = tail.decode(errors="ignore").replace('"', "").splitlines()
        *others, last = [text.split(self.layout.delimiter) for text in lines]
        for cell in last:
            if _SUMMARY.fullmatch(cell.strip()) and not any(cell in row for row in others):
                raise InputError(
                    f"line {line}: {quoted(cell)} marks a summary of the rows above, not a sample; "
                    "remove the line, or rename it if it is one"
                )

    def _report(self) -> None:
        if lines := self.comment_lines:
            where = f"line{'s' * (len(lines) > 1)} {listed(lines)}"
            self.console.note(f"skipped {counted(len(lines), 'comment')}: {where}")
        if lines := self.multiline_rows:
            self.console.note(
                f"a quoted cell runs over several lines in {counted(len(lines), 'row')}, "
                f"first on line {lines[0]}"
            )
