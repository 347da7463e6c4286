"""Whether a file's numbers have a decimal point or a decimal comma."""

from ..console import Console
from ..errors import InputError, quoted
from ..numbers import possible_marks, proven_mark
from .records import Record

MARK_NAMES = {".": "decimal point", ",": "decimal comma"}


def choose_mark(
    rows: list[Record], columns: list[int], delimiter: str, console: Console
) -> str | None:
    """Return the decimal mark of `columns`, or None if no number in them has a point or a comma."""
    cells = [(row.start.line, row.cells[index]) for row in rows for index in columns]
    marked = [(line, cell) for line, cell in cells if "." in cell or "," in cell]
    if proven := proven_mark(cell for _, cell in marked):
        if proven == "," and delimiter != ";":
            line, cell = next(pair for pair in marked if possible_marks(pair[1]) == ",")
            console.note(f"line {line}: {quoted(cell)} was read with a decimal comma")
        return proven
    doubtful = [(line, cell) for line, cell in marked if possible_marks(cell)]
    if not doubtful:
        return None

    # Every mark is followed by three digits, as in 1,234, so it may separate thousands.
    line, cell = doubtful[0]
    seen = "." if "." in cell else ","
    elsewhere = proven_mark(cell for row in rows for cell in row.cells)
    if seen == "." and (delimiter == "," or (delimiter != ";" and elsewhere != ",")):
        return "."
    # A writer of three decimals gives them to every number; 987 beside 1,234 suggests thousands.
    uniform = all(_all_or_none(seen, [row.cells[index] for row in rows]) for index in columns)
    if uniform and (elsewhere == seen or (elsewhere is None and delimiter == ";")):
        console.note(f"line {line}: {quoted(cell)} was read with a {MARK_NAMES[seen]}")
        return seen
    raise InputError(
        f"line {line}: {quoted(cell)} may have a {MARK_NAMES[seen]} or a thousands separator; "
        "save the numbers without thousands separators, or with one more decimal place"
    )


def _all_or_none(mark: str, cells: list[str]) -> bool:
    return len({mark in cell for cell in cells if possible_marks(cell)}) <= 1
