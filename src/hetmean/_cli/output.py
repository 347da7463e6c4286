"""A result as text, JSON or CSV."""

import csv
import io
import json
import math
import re
from collections.abc import Sequence
from typing import Any
from unicodedata import combining, east_asian_width

from .._result import ConfidenceRange
from .._result.display import digits_for, one_line
from .._result.table import unused
from .numbers import PLAIN

# Every row of text is padded to the longest name.
LONGEST_NAME = 80
# The first characters that make a spreadsheet evaluate a cell, in both widths.
_FORMULA = re.compile(r"[=+\-@\t\r＝＋－＠]")


def render(
    result: ConfidenceRange,
    columns: list[str],
    style: str,
    by: Sequence[str] = (),
    details: bool = False,
) -> str:
    """Return the whole output for a fit of `columns` in groups `by`, as text, JSON or CSV."""
    fields = ({"column": columns} if len(columns) > 1 else {}) | result.to_dict(details)
    if len(by) > 1 and result.keys is not None:
        keys: dict[str, Any] = {}
        for index, name in enumerate(by):
            keys[unused(f"key_{name}", keys)] = [key[index] for key in result.keys]
        keys = {"by": list(by), "key": list(result.keys)} if style == "json" else keys
        fields = keys | {name: v for name, v in fields.items() if not name.startswith("key")}
    if style == "json":
        return json.dumps(fields, allow_nan=False) + "\n"
    count = len(fields["low"]) if isinstance(fields["low"], list) else 1
    table = {name: v if isinstance(v, list) else [v] * count for name, v in fields.items()}
    rows = [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
    return _csv(rows) if style == "csv" else _text(rows, result.confidence_level)


def _csv(rows: list[dict[str, Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    # Names are quoted if they hold any delimiter, since a spreadsheet may split at any of them.
    careful = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for row in [rows[0], *(row.values() for row in rows)]:
        cells = [_inert(cell) if isinstance(cell, str) else cell for cell in row]
        risky = any(isinstance(cell, str) and re.search(r"[;\t\r]", cell) for cell in cells)
        (careful if risky else writer).writerow(cells)
    return text.getvalue()


def _inert(name: str) -> str:
    is_negative_number = name.startswith("-") and PLAIN.fullmatch(name)
    return "'" + name if _FORMULA.match(name) and not is_negative_number else name


def _text(rows: list[dict[str, Any]], level: float) -> str:
    label = [name for name in rows[0] if name.startswith(("key", "column"))]
    percent = f"{100 * level:.12g}%"
    titles = [one_line(name.removeprefix("key_"), LONGEST_NAME) for name in label]
    details = [name for name in rows[0] if name == "effective_n"]
    lines = [[*titles, "estimate", f"{percent} low", f"{percent} high", "n", *details, "status"]]
    for row in rows:
        names = [one_line(row[name], LONGEST_NAME) for name in label]
        counts = [str(row["n"]), *(f"{row[name] or 0:.1f}" for name in details)]
        lines.append([*names, *_rounded(row), *counts, row["status"]])
    widths = [max(map(_columns_taken, cells)) for cells in zip(*lines, strict=True)]

    def pad(cell: str, index: int) -> str:
        spaces = " " * (widths[index] - _columns_taken(cell))
        return spaces + cell if len(label) <= index < len(widths) - 1 else cell + spaces

    return "".join("  ".join(map(pad, line, range(len(line)))).rstrip() + "\n" for line in lines)


def _rounded(row: dict[str, Any]) -> list[str]:
    """Return the estimate and the ends, with enough digits to tell them apart."""
    if row["estimate"] is None:
        return ["nan"] * 3
    low = -math.inf if row["low"] is None else row["low"]
    high = math.inf if row["high"] is None else row["high"]
    digits = digits_for(low, high) if low < high else 15
    return [f"{value:.{digits}g}" for value in (row["estimate"], low, high)]


def _columns_taken(text: str) -> int:
    visible = (char for char in text if not combining(char))
    return len(text) if text.isascii() else sum(1 + (east_asian_width(c) in "WF") for c in visible)
