"""Which columns the user means."""

import shlex
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from .console import Console
from .errors import LONGEST_QUOTE, InputError, listed, quoted


class Request(NamedTuple):
    """The words given to the options of the same names."""

    column: Sequence[str] = ()
    by: Sequence[str] = ()
    sigma: Sequence[str] = ()
    cluster: Sequence[str] = ()
    missing: Sequence[str] = ()

    @property
    def words(self) -> list[str]:
        return [*self.column, *self.by, *self.sigma, *self.cluster]


class Selection(NamedTuple):
    """Names by column index: of the samples and then their bars, and of the keys and cluster.

    `masks` gives the column that masks a selected one. `is_guess` is set if the user named no
    column of samples, and the first was taken in place of others.
    """

    request: Request
    numbers: dict[int, str]
    labels: dict[int, str]
    masks: dict[int, int]
    is_guess: bool = False

    @property
    def texts(self) -> list[int]:
        """The columns to read as text."""
        return [*self.labels, *self.masks.values()]

    def missing(self, index: int) -> list[str]:
        """Return what stands for no reading in one of `numbers`."""
        names = folded(self.numbers[index]), str(index + 1)
        scoped = (word.rpartition("=") for word in self.request.missing)
        return [*self.request.missing, *(v for name, _, v in scoped if folded(name) in names)]

    def missing_option(self, index: int, value: str) -> str:
        """Return the option that blanks a value here, and spares readings or bars that equal it."""
        name = self.numbers[index]
        is_plain = name.isprintable() and len(name) <= LONGEST_QUOTE
        is_plain &= [*map(folded, self.numbers.values())].count(folded(name)) == 1
        scope = f"{name if is_plain else index + 1}=" * (len(self.numbers) > 1)
        is_typed = value.isprintable() and len(value) <= LONGEST_QUOTE
        return "--missing" + f" {shlex.quote(scope + value)}" * is_typed


@lru_cache(maxsize=1024)
def folded(name: str) -> str:
    """Return a name without the differences that a person would not count."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def position(word: str, width: int) -> int | None:
    """Return the index of the column that `word` numbers from 1, if there is one."""
    if word.isascii() and word.isdigit() and len(word) < 10 and 1 <= int(word) <= width:
        return int(word) - 1
    return None


def select(
    request: Request,
    names: list[str],
    numeric: list[int],
    console: Console,
    fault: Callable[[int], str | None],
) -> Selection:
    """Resolve a request. A name may be empty; `numeric` lists the columns that may hold samples.

    If a column seems to hold measurements that cannot be read, `fault` says why, and the remedy.
    """
    chosen = [_find(word, names) for word in request.words]
    if twice := [index for index in chosen if chosen.count(index) > 1]:
        raise InputError(f"column {_list(twice[:1], names)} is given twice; give each one once")
    found = dict(zip(request.words, chosen, strict=True))
    values = [found[word] for word in request.column]
    # astropy writes the mask of a column beside it, under this name.
    place = {name: index for index, name in enumerate(names)}
    masks = {i: place[f"{name}.mask"] for i, name in enumerate(names) if f"{name}.mask" in place}
    others = sorted({*range(len(names))} - {*chosen, *masks.values()})
    is_guess = False
    if not values:
        faults = {index: text for index in others if (text := fault(index)) is not None}
        values = [_only_choice(sorted({*numeric, *faults} & {*others}), names, faults)]
        if len(others) > 1:
            is_guess = values == [0]
            console.note(f"using column {_list(values, names)}, the only one with numbers")
    numbers = [*values, *(found[word] for word in request.sigma)]
    labels = [found[word] for word in (*request.by, *request.cluster)]
    masks = {i: masks[i] for i in numbers + labels if i in masks and masks[i] not in chosen}
    named = [{index: names[index] or str(index + 1) for index in own} for own in (numbers, labels)]
    return Selection(request, named[0], named[1], masks, is_guess)


def _find(word: str, names: list[str]) -> int:
    found = [index for index, name in enumerate(names) if name == word] or [
        index for index, name in enumerate(names) if name and folded(name) == folded(word)
    ]
    if len(found) > 1:
        numbers = listed(index + 1 for index in found)
        raise InputError(f"{quoted(word)} names columns {numbers}; give the number of one of them")
    index = found[0] if found else position(word, len(names))
    if index is not None:
        return index
    known = f"are {_list(range(len(names)), names)}"
    if not any(names):
        known = f"have no names, so give a number from 1 to {len(names)}"
    raise InputError(f"there is no column {quoted(word)}; the columns {known}")


def _only_choice(candidates: list[int], names: list[str], faults: dict[int, str]) -> int:
    if candidates[:1] == [0] and len(candidates) > 1 and not names[0] and any(names):
        candidates = candidates[1:]  # The row labels that pandas and R write.
    if not candidates:
        raise InputError("found no column of numbers to fit; name one with --column")
    if len(candidates) > 1:
        several = f"several columns hold numbers ({_list(candidates, names)})"
        unread = [index for index in candidates if faults.get(index)]
        if unread and len(candidates) - len(unread) < 2:
            raise InputError(
                f"{several}; choose one with --column. In {_list(unread[:1], names)}, "
                f"{faults[unread[0]]}"
            )
        raise InputError(
            f"{several}; choose one with --column, or repeat --column for the coordinates of points"
        )
    return candidates[0]


def _list(indices: Iterable[int], names: list[str]) -> str:
    """Name columns. A long name may differ only in its end, and its number is easier to type."""

    def label(index: int) -> str:
        number = f"{index + 1}: " * (len(names[index]) > LONGEST_QUOTE)
        return number + quoted(names[index], longest=200) if names[index] else str(index + 1)

    return listed(map(label, indices), longest=40)
