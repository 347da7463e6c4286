"""Numbers as people write them: decimal commas, thousands separators, missing values."""

import math
import re
import unicodedata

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
