"""What every reader produces, and the account of rows that are left out."""

import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._types import Array, Counts
from .columns import Selection
from .console import Console
from .errors import InputError, quoted
from .numbers import EXACT_FLOAT_LIMIT, PLAIN, parse

#: A stretch of a column of names, ``texts[indices]``. Integers group far faster than text.
Labels = tuple[Array, Sequence[str]]
NO_KEY = -1
MOST_PLACES = 1_000
# A run of consecutive integers as long as this is no coincidence.
SHORTEST_COUNTER = 6
_MASK_WORDS = {"true": 1, "t": 1, "false": 0, "f": 0, "": 0}
_INFINITE = "infinite or too large; correct it, or if it stands for no reading, give {}"
_INFINITE_BAR = (
    "infinite or too large, which marks a sample as worthless; remove such rows, or empty the "
    "cells of their samples"
)
_IMPOSSIBLE_BAR = (
    "zero or negative, which no error bar can be; correct it, or if it stands for an unknown "
    "error, give {}"
)


class Groups(NamedTuple):
    """Row i belongs to ``names[codes[i]]``: a text, or a tuple of one for each key column."""

    codes: Counts
    names: list[Any]


class Samples(NamedTuple):
    """`values` has shape (n,) for one column and (n, d) for several.

    Missing values remain only beside `groups`, so that a group with no samples keeps its row.
    """

    values: Array
    columns: list[str]
    sigma: Array | None
    groups: Groups | None
    by: list[str]
    clusters: Groups | None
    places: list[str]  # Where each row stands, if there are few enough to label in a picture.


def assemble(
    columns: list[Array],
    labels: list[list[Labels]],
    selection: Selection,
    console: Console,
    unit: str = "row",
    places: Array | None = None,
) -> Samples:
    """Check the selected columns, in which NaN or a mask marks a missing value, and join them.

    `labels` are the columns of ``selection.texts``. Messages call the row at `index`
    "`unit` `places[index]`", or count from 1.
    """
    request, names = selection.request, list(selection.numbers.values())
    width = len(columns) - len(request.sigma)

    def locate(rows: Array) -> Array:
        return np.flatnonzero(rows) + 1 if places is None else places[np.flatnonzero(rows)]

    def report(rows: Array, text: str) -> None:
        console.note_places(text, "row", unit, locate(rows))

    def refuse(rows: Array, index: int, fault: str) -> None:
        """`fault` may name, as {}, the option that blanks the first of these values."""
        if (found := locate(rows)).size:
            value = str(columns[index][np.argmax(rows)]).removesuffix(".0")
            option = selection.missing_option([*selection.numbers][index], value)
            what, _, remedy = fault.format(option).partition("; ")
            raise InputError(
                f"{unit} {found[0]}: the value in column {quoted(names[index])} is {what} "
                f"({found.size:,} in all); {remedy}"
            )

    masks = {}
    for source, parts in zip(selection.masks, labels[len(selection.labels) :], strict=True):
        name = (selection.numbers | selection.labels)[source]
        masks[source] = _mask(parts, name)
        report(masks[source], f"left out {{}} that {quoted(name + '.mask')} masks")

    missing: Any = np.False_  # A flag stays a scalar while all rows agree, to spare a mapped file.
    for index, (source, name) in enumerate(selection.numbers.items()):
        column = np.ma.getdata(columns[index])
        gaps = _gaps(columns[index], selection.missing(source)) | masks.get(source, np.False_)
        if gaps.ndim:
            unused = gaps | (missing & (index >= width))
            refuse(
                np.isinf(column) & ~unused, index, _INFINITE_BAR if index >= width else _INFINITE
            )
        if index >= width:
            refuse((column <= 0) & ~gaps & ~missing, index, _IMPOSSIBLE_BAR)
            report(gaps & ~missing, "kept {} with no error bar")
            column = np.where(gaps | missing, np.nan, column)
        elif (missing := missing | gaps).all():
            raise InputError(f"there are no samples: column {quoted(name)} leaves no complete row")
        columns[index] = column
    report(missing, "skipped {} with an empty or missing value")

    if selection.is_guess and _is_counter(columns[0]):
        raise InputError(
            f"column {quoted(names[0])} only counts the rows, and no other holds plain numbers; "
            "write the samples as plain numbers, or name a column with --column"
        )

    keys = [_sorted_groups(parts) for parts in labels[: len(selection.labels)]]
    for source, key in zip(selection.labels, keys, strict=True):
        key.codes[masks.get(source, np.False_)] = NO_KEY
    kept = np.True_ if request.by else ~missing
    for index, key in enumerate(keys):
        noun = "group" if index < len(request.by) else "cluster"
        report(kept & ~missing & (key.codes == NO_KEY), f"skipped {{}} with an empty {noun} name")
        kept &= (key.codes != NO_KEY) | (missing & (noun == "cluster"))
        if not (kept & ~missing).any():
            raise InputError(f"no sample has a {noun} name; choose another column for it")
    rows = slice(None) if kept.all() else kept
    values = _side_by_side(columns[:width], names)[rows]
    if (missing & kept).any():
        values = np.ma.MaskedArray(values, missing[rows])
    sigma = _side_by_side(columns[width:], names[width:])[rows] if request.sigma else None
    keys = [Groups(key.codes[rows], key.names) for key in keys]
    clusters = keys.pop() if request.cluster else None
    by = list(selection.labels.values())[: len(keys)]
    few = locate(np.broadcast_to(kept, len(columns[0]))) if len(values) <= MOST_PLACES else ()
    groups = _crossed(keys) if keys else None
    return Samples(values, names[:width], sigma, groups, by, clusters, [f"{unit} {n}" for n in few])


def _gaps(column: Array, words: Sequence[str]) -> Any:
    data = np.ma.getdata(column)
    is_clean = data.size and not words and np.isfinite([data.min(), data.max()]).all()
    gaps = np.ma.getmask(column) if is_clean else np.isnan(data) | np.ma.getmask(column)
    for word in words:
        for value in [v for mark in ".," if (v := parse(word, mark)) is not None][:1]:
            with np.errstate(over="ignore"):  # -999.9 is another number in float32.
                gaps |= data == (data.dtype.type(value) if data.dtype.kind == "f" else value)
    return gaps


def _mask(parts: list[Labels], name: str) -> Array:
    def hides(text: str) -> bool:
        flag = _MASK_WORDS.get(text.strip().lower(), parse(text, "."))
        if flag is None:
            raise InputError(
                f"column {quoted(name + '.mask')} is taken for a mask, but holds {quoted(text)}; "
                "write True or False in it, or rename it"
            )
        return abs(flag) > 0

    return np.concatenate([np.array([*map(hides, texts)], bool)[at] for at, texts in parts])


def _is_counter(column: Array) -> bool:
    head = column[:1000]
    return len(head) >= SHORTEST_COUNTER and bool(np.all(head[1:] == head[:-1] + 1))


def _sorted_groups(parts: list[Labels]) -> Groups:
    """Number the names in sorted order: by value if every name is a number."""
    seen = {text for _, texts in parts for text in texts}
    name_of = {text: unicodedata.normalize("NFC", text.strip()) for text in seen}
    names = sorted(set(name_of.values()) - {""})
    if all(PLAIN.fullmatch(name) for name in names):
        names.sort(key=float)
    rank = {name: code for code, name in enumerate(names)} | {"": NO_KEY}
    codes = [np.array([rank[name_of[t]] for t in texts], np.int64)[at] for at, texts in parts]
    return Groups(np.concatenate(codes), names)


def _crossed(keys: list[Groups]) -> Groups:
    """Make a group of each combination of names that occurs."""
    if len(keys) == 1:
        return keys[0]
    codes = keys[0].codes
    for key in keys[1:]:
        pairs = codes * len(key.names) + key.codes
        _, firsts, codes = np.unique(pairs, return_index=True, return_inverse=True)
    return Groups(codes, [tuple(key.names[key.codes[row]] for key in keys) for row in firsts])


def _side_by_side(columns: list[Array], names: list[str]) -> Array:
    points = columns[0] if len(columns) == 1 else np.column_stack(columns)
    for column, name in zip(columns, names, strict=False):
        rounded = points.dtype.kind == "f" and column.dtype.kind in "iu"
        if rounded and max(int(column.max()), -int(column.min())) > EXACT_FLOAT_LIMIT:
            raise InputError(
                f"column {quoted(name)} holds integers that would be rounded to match the other "
                "columns; subtract an offset from it, or fit it alone"
            )
    return points
