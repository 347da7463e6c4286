"""Numbers as people write them: decimal commas, thousands separators, missing values."""

import math
import re
import unicodedata

from .errors import quoted

EXACT_FLOAT_LIMIT = 2**53
MISSING = ("", "NA", "N/A", "#N/A", "NaN", "-NaN", "<NA>", "NULL", "None")
_MISSING = frozenset(word.lower() for word in MISSING)

_EXPONENT = r"(?:[eEdD][+-]?[0-9]+)?"
_INTEGER = re.compile(r"[+-]?[0-9]{1,19}")
_FRACTION = re.compile(r"-?[0-9]++\.0*+[1-9][0-9]*")
_INFINITY = re.compile(r"[+-]?inf(?:inity)?", re.IGNORECASE)
_DASHES = str.maketrans({"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "’": "'"})
_TO_PYTHON = {
    mark: str.maketrans({mark: ".", other: None, " ": None, "'": None, "d": "e", "D": "e"})
    for mark, other in (".,", ",.")
}

#: A number in the form that `float` reads.
PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")

_CENSORED = re.compile(
    r"[<>≤≥⩽⩾].+|n\.?d\.?|b\.?d\.?l\.?|b?l?lo[dq]|b[lq][lq]|(below|above|under|over|less) .*",
    re.IGNORECASE,
)
_WITH_ERROR = re.compile(r"\d ?(±|\+/?-|\(\d+\))")
# A decimal that is no part of a name, date or time; or a whole number with a unit or a factor.
_MEASUREMENT = re.compile(
    r"(?<![\w.:/])\d*+[.,]\d++(?![.:/]\d)|^\W*+\d++( ?[×x*] ?10|( \D++\d?)++$|[eE][-+]?\d++\b(?!-))"
)


def _grammar(mark: str, other: str) -> re.Pattern[str]:
    thousands = rf"[1-9][0-9]{{0,2}}([{other} '])[0-9]{{3}}(?:\1[0-9]{{3}})*"
    lakhs = rf"[1-9][0-9]?(?:[{other}][0-9]{{2}})+[{other}][0-9]{{3}}" if mark == "." else "(?!)"
    whole = rf"(?:[0-9]+|{thousands}|{lakhs})"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}")


_GRAMMAR = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def tidy(cell: str) -> str:
    """Return a cell without padding, and with ASCII digits, signs and spaces."""
    if not cell.isascii():
        # Only widths and spaces are folded: NFKC as a whole would turn 10² into 102.
        cell = "".join(
            unicodedata.normalize("NFKC", char)
            if unicodedata.decomposition(char).startswith(("<wide>", "<noBreak>", "<compat> 0020"))
            else char
            for char in cell
            if unicodedata.category(char) != "Cf"
        ).translate(_DASHES)
    return cell.strip()


def is_missing(cell: str) -> bool:
    return tidy(cell).lower() in _MISSING


def possible_marks(cell: str) -> str:
    """Return the decimal marks under which a cell is a number: "", ".", "," or ".,"."""
    return "".join(mark for mark, grammar in _GRAMMAR.items() if grammar.fullmatch(tidy(cell)))


def parse(cell: str, mark: str) -> int | float | None:
    """Return a cell's value: exact if it is an integer, NaN if missing, None if not a number."""
    if mark == "." and _FRACTION.fullmatch(cell):  # The commonest cell, for speed.
        return float(cell)
    cell = tidy(cell)
    if _GRAMMAR[mark].fullmatch(cell):
        plain = cell.translate(_TO_PYTHON[mark])
        whole, _, fraction = plain.partition(".")
        return int(whole) if not fraction.strip("0") and _INTEGER.fullmatch(whole) else float(plain)
    if cell.lower() in _MISSING:
        return math.nan
    return float(cell) if _INFINITY.fullmatch(cell) else None


def is_censored(cell: str) -> bool:
    return _CENSORED.fullmatch(tidy(cell)) is not None


def is_measurement(cell: str) -> bool:
    """Tell whether a cell that may be more than a number is meant as a measured one."""
    cell = tidy(cell)[:100]
    return bool(possible_marks(cell) or _WITH_ERROR.search(cell) or _MEASUREMENT.search(cell))


def why_unreadable(cell: str, missing_option: str = "--missing") -> str:
    """Say what a cell is instead of a number, and the remedy. No reading is advised away."""
    if is_censored(cell):
        return (
            "is censored, and skipping such cells would bias the result; write the limit in their "
            "place and use --model median, whose range is right if it stays clear of every limit"
        )
    if _WITH_ERROR.search(cell):
        remedy = "give the value and its error a column each, and name the second with --sigma"
    elif is_measurement(cell) or re.match(r"\W*\d", cell):
        remedy = "write the number alone, in the unit of the others"
    else:
        remedy = f"correct it, or if it stands for no reading, give {missing_option}"
    return f"is not a plain number; {remedy}"


def fault_of_texts(cells: list[str]) -> str | None:
    """Say why a column's cells cannot be read, if most of them are meant as measurements.

    The text is empty if they are all plain numbers.
    """
    measured = [cell for cell in cells if is_measurement(cell) or is_censored(cell)]
    if 2 * len(measured) <= sum(not is_missing(cell) for cell in cells):
        return None
    unread = (cell for cell in measured if not possible_marks(cell))
    return next((f"{quoted(cell)} {why_unreadable(cell)}" for cell in unread), "")
