"""What every reader produces, and the account of rows that are left out."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .._input.containers import counted
from .._types import Array, Counts
from .console import Console
from .errors import LONGEST_LIST, InputError, listed, quoted
from .numbers import EXACT_FLOAT_LIMIT, PLAIN

NO_KEY = -1


@dataclass(frozen=True)
class Groups:
    """Row i belongs to ``names[codes[i]]``, or to no group if its code is `NO_KEY`."""

    codes: Counts
    names: list[str]


@dataclass(frozen=True)
class Samples:
    """`values` has shape (n,) for one column and (n, d) for several.

    Missing values remain only beside `groups`, so that a group with no samples keeps its row.
    """

    values: Array
    columns: list[str]
    groups: Groups | None


class GroupCoder:
    """Numbers group names as they come, since integers group far faster than text."""

    def __init__(self) -> None:
        self._codes: dict[str, int] = {}

    def code(self, text: str) -> int:
        name = unicodedata.normalize("NFC", text.strip())
        return self._codes.setdefault(name, len(self._codes)) if name else NO_KEY

    def recode(self, indices: Array, texts: Sequence[str]) -> Counts:
        """Return the codes of ``texts[indices]``."""
        known = self._codes
        codes = [known[text] if text in known else self.code(text) for text in texts]
        return np.array(codes, np.int64)[indices]

    def groups(self, codes: Counts) -> Groups:
        """Renumber the groups in sorted order: by value if every name is a number."""
        names = sorted(self._codes)
        if all(PLAIN.fullmatch(name) for name in names):
            names.sort(key=float)
        # The extra last entry maps NO_KEY to itself.
        rank = np.full(len(names) + 1, NO_KEY, np.int64)
        rank[[self._codes[name] for name in names]] = np.arange(len(names))
        return Groups(rank[codes], names)


def assemble(
    columns: list[Array],
    names: list[str],
    groups: Groups | None,
    console: Console,
    *,
    unit: str = "row",
    number: Callable[[int], int] = lambda index: index + 1,
) -> Samples:
    """Check columns, in which NaN or a mask marks a missing value, and join them.

    Messages call the row at `index` "`unit` `number(index)`".
    """

    def report(rows: Array, reason: str) -> None:
        indices = np.flatnonzero(rows)
        where = listed(number(int(index)) for index in indices[: LONGEST_LIST + 1])
        plural = "s" * (len(indices) > 1)
        console.note(f"skipped {counted(len(indices), 'row')} {reason}: {unit}{plural} {where}")

    missing = np.zeros(len(columns[0]), bool)
    for column, name in zip(columns, names, strict=True):
        if np.ma.is_masked(column):
            missing |= np.ma.getmaskarray(column)
        # Two reductions clear a clean column without an array of flags.
        elif column.size and not (np.isfinite(column.min()) and np.isfinite(column.max())):
            infinite = np.flatnonzero(np.isinf(column))
            if infinite.size:
                raise InputError(
                    f"{unit} {number(int(infinite[0]))}: the value in column {quoted(name)} is "
                    f"infinite or too large ({infinite.size:,} in all); correct or remove it"
                )
            missing |= np.isnan(column)
        if missing.all():
            raise InputError(f"there are no samples: column {quoted(name)} leaves no complete row")
    if missing.any():
        report(missing, "with an empty or missing value")

    values = columns[0] if len(columns) == 1 else _points(columns, names)
    if groups is None:
        return Samples(np.ma.getdata(values[~missing] if missing.any() else values), names, None)
    named = groups.codes != NO_KEY
    if not named.all():
        if not (named & ~missing).any():
            raise InputError("no sample has a group name; choose another column for --by")
        if (~named & ~missing).any():
            report(~named & ~missing, "with an empty group name")
        values, groups = values[named], Groups(groups.codes[named], groups.names)
    return Samples(values, names, groups)


def _points(columns: list[Array], names: list[str]) -> Array:
    points = np.column_stack([np.ma.getdata(column) for column in columns])
    for column, name in zip(columns, names, strict=True):
        rounded = points.dtype.kind == "f" and column.dtype.kind in "iu"
        if rounded and max(int(column.max()), -int(column.min())) > EXACT_FLOAT_LIMIT:
            raise InputError(
                f"column {quoted(name)} holds integers that would be rounded to match the other "
                "columns; subtract an offset from it, or fit it alone"
            )
    return points
