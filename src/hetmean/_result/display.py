"""Numbers to as many digits as matter, and a batch as a short table in text or HTML."""

from typing import Any

import numpy as np

from .._input.labels import Level
from .._types import Array
from .fields import Fields, Status
from .remarks import gaussian_would_help
from .table import RANGE, Table, table_of

# A longer batch shows half this many rows from each end.
MOST_ROWS = 10
LONGEST_LABEL = 36
COLUMNS = (*RANGE, "n", "status")
GAP = "..."


def digits_for(low: Any, high: Any) -> int:
    """Return enough significant digits to tell the ends apart."""
    with np.errstate(all="ignore"):
        ratio = np.max(np.maximum(np.abs(low), np.abs(high)) / np.subtract(high, low))
    return 6 if np.isnan(ratio) else int(np.clip(np.log10(max(ratio, 1.0)) + 4, 4, 17))


def brief(value: Any, digits: int) -> str:
    if np.ndim(value) == 0:
        return f"{value:.{digits}g}" if np.asarray(value).dtype.kind in "iuf" else str(value)
    shown = [brief(item, digits) for item in value[:4]]
    return f"[{', '.join(shown + [GAP] * (len(value) > 4))}]"


def describe(result: Fields) -> str:
    return f"{_described(result)}\n{gaussian_would_help(result)}".rstrip("\n")


def _described(result: Fields) -> str:
    table = table_of(result)
    level = f"confidence_level={result.confidence_level}"
    if table.unit is not None:
        level = f"unit={table.unit!r}, {level}"
    if isinstance(result.status, np.ndarray):
        heading = f"ConfidenceRange(shape={table.shape}, {level}, status={_tally(table)})"
        return f"{heading}\n{_as_text(table)}"
    if table.columns["low"].dtype.kind in "mM":
        ends, digits = {name: getattr(result, name) for name in RANGE}, 0
    else:
        ends = {name: table.columns[name][()] for name in RANGE}
        digits = digits_for(ends["low"], ends["high"])
    numbers = ", ".join(f"{name}={brief(own, digits)}" for name, own in ends.items())
    return f"ConfidenceRange({numbers}, {level}, n={result.n}, status='{result.status}')"


def _tally(table: Table) -> dict[str, int]:
    counts = {own.value: np.count_nonzero(table.columns["status"] == own.value) for own in Status}
    return {name: int(count) for name, count in counts.items() if count}


def _as_text(table: Table) -> str:
    rows, labels = _cells(table)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    is_text = [k < labels or k == len(widths) - 1 for k in range(len(widths))]
    lines = (
        "  ".join(
            cell.ljust(width) if is_left else cell.rjust(width)
            for cell, width, is_left in zip(row, widths, is_text, strict=True)
        )
        for row in rows
    )
    return "\n".join(line.rstrip() for line in lines)


def as_html(result: Fields) -> str:
    from html import escape

    table = table_of(result)
    unit = f", in {table.unit}" if table.unit else ""
    tally = ", ".join(f"{count:,} {name}" for name, count in _tally(table).items()) or "none"
    caption = f"{result.confidence_level * 100:.10g}% confidence ranges{unit}: {tally}"
    caption += f"; {remark}" if (remark := gaussian_would_help(result)) else ""
    (head, *body), labels = _cells(table)

    def line(row: list[str], headings: int) -> str:
        cells = []
        for k, cell in enumerate(row):
            tag = "th" if k < headings else "td"
            side = "left" if k < labels or k == len(row) - 1 else "right"
            style = f"text-align:{side};padding:0.15em 0.6em"
            cells.append(f'<{tag} style="{style}">{escape(cell)}</{tag}>')
        return f"<tr>{''.join(cells)}</tr>"

    return (
        '<div><table style="font-variant-numeric:tabular-nums;white-space:nowrap">'
        f"<thead>{line(head, len(head))}</thead>"
        f"<tbody>{''.join(line(row, labels) for row in body)}</tbody>"
        f"</table><p>{escape(caption)}</p></div>"
    )


def _cells(table: Table) -> tuple[list[list[str]], int]:
    """Return the heading and the rows to show, and how many of their columns are labels."""
    size, half = table.columns["low"].size, MOST_ROWS // 2
    places = np.arange(size) if size <= MOST_ROWS else np.r_[:half, size - half : size]
    levels = table.levels(places)
    labels = [[one_line(item) for item in level.objects()] for level in levels]
    low, high, estimate, n, status = (table.columns[name].flat[places] for name in COLUMNS)
    if low.dtype.kind == "M":
        times = [Level(None, own, table.labels.zone).objects() for own in (low, high, estimate)]
        numbers = [[str(item) for item in own] for own in times]
    elif low.dtype.kind == "m":
        unit, _ = np.datetime_data(low.dtype)
        unit = "s" if unit in ("ms", "us", "ns") else unit
        ticks = _numbers(*(own / np.ones((), f"m8[{unit}]") for own in (low, high, estimate)))
        numbers = [["NaT" if cell == "nan" else f"{cell} {unit}" for cell in own] for own in ticks]
    else:
        numbers = _numbers(low, high, estimate)
    columns = [*labels, *numbers, [f"{count:,}" for count in n], [str(own) for own in status]]
    body = [list(row) for row in zip(*columns, strict=True)]
    if size > MOST_ROWS:
        body.insert(half, [GAP] * len(columns))
    return [[*(one_line(level.name) for level in levels), *COLUMNS], *body], len(levels)


def _numbers(low: Array, high: Array, estimate: Array) -> list[list[str]]:
    """Write each row to the third digit of its width, in line with the others if that is near."""
    with np.errstate(all="ignore"):
        decimals = 2 - np.floor(np.log10(high - low))
    if np.isfinite(decimals).any():
        usual = np.ceil(np.median(decimals[np.isfinite(decimals)]))
        decimals[np.abs(decimals - usual) <= 1] = usual
    rows = [_row(*row) for row in zip(low, high, estimate, decimals, strict=True)]
    return [[row[k] for row in rows] for k in range(len(RANGE))]


def _row(low: float, high: float, estimate: float, decimals: float) -> list[str]:
    if -3 <= decimals <= 9 and max(abs(low), abs(high)) < 1e12:
        return [f"{value:.{max(int(decimals), 0)}f}" for value in (low, high, estimate)]
    digits = digits_for(low, high) if low < high else 10
    return [brief(value, digits) for value in (low, high, estimate)]


def one_line(item: Any, longest: int = LONGEST_LABEL) -> str:
    """Keep a label to one short line, with nothing that a terminal would obey or XML refuses."""
    if isinstance(item, np.datetime64):
        item = np.datetime_as_string(item, "auto")
    text = str(item)[: longest + 1]
    text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
    return text if len(text) <= longest else text[: longest - len(GAP)] + GAP
