"""Cut problems into tasks, load each task's problems, and share the tasks among threads."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from .._bindings import batch
from .._bindings.settings import Settings
from .._bindings.source import Source
from .._columns import Columns, as_floats
from .._large import condense
from .._large.passes import even_ranks
from .._types import Array, Counts, Floats
from .threads import interruptible, run_all

# Samples in one compiled call: few enough for Ctrl-C and for sharing among threads.
TASK = 1 << 15
# A thread's share of a large sample. It takes milliseconds, and its table of cells a few percent.
CHUNK = 1 << 21

Summary = TypeVar("Summary")
# It loads the segments of 1-D columns that lie between some edges.
Load = Callable[[Columns, Counts, Settings], Source]
# Given a range of problems and the settings for their task, it returns one source, or two.
Loader = Callable[[int, int, Settings], Sequence[Source]]


class ArrayChunks:
    def __init__(self, columns: Columns, workers: int) -> None:
        self.size = columns.values.size
        self._values = columns.values
        self._chunks, self._workers = list(columns.parts(CHUNK)), workers

    def reduce(
        self, summarise: Callable[[Columns], Summary], merge: Callable[[Sequence[Summary]], Summary]
    ) -> Summary:
        return merge(run_all(summarise, self._chunks, self._workers))

    def quantiles(self, count: int) -> Floats:
        ordered = interruptible(lambda: np.sort(self._values), self.size)
        present = int(ordered.searchsorted(np.nan)) if ordered.dtype.kind == "f" else ordered.size
        return as_floats(ordered[even_ranks(present, count)])


def load(columns: Columns, edges: Counts | None, settings: Settings) -> Source:
    """Load values and bars between the edges, or the whole. Several segments must all be small."""
    if (edges is None or edges.size == 2) and columns.values.size > condense.SORT_LIMIT:
        return condense.load(ArrayChunks(columns, settings.workers), settings)
    return condense.load_sorted(columns, edges, settings)


def answer_even(loader: Loader, problems: int, size: int, settings: Settings) -> Array:
    """Return the answers to problems that all have this many samples."""
    step = 1 if size > condense.SORT_LIMIT else max(TASK // max(size, 1), 1)
    tasks = list(pairwise([*range(0, problems, step), problems]))
    return _answer(loader, problems, *(([], tasks) if _is_huge(size) else (tasks, [])), settings)


def answer_ragged(loader: Loader, edges: Counts, settings: Settings) -> Array:
    """Return the answers to problems whose sizes are the gaps between the edges."""
    is_large = np.diff(edges) > condense.SORT_LIMIT
    is_cut = np.ones(edges.size, bool)
    is_cut[1:-1] = (np.diff(edges[:-1] // TASK) > 0) | is_large[1:] | is_large[:-1]
    tasks: tuple[list[tuple[int, int]], list[tuple[int, int]]] = [], []
    for first, stop in pairwise(np.flatnonzero(is_cut).tolist()):
        tasks[_is_huge(int(edges[stop] - edges[first]))].append((first, stop))
    return _answer(loader, edges.size - 1, *tasks, settings)


class Ordered(NamedTuple):
    """Problem k has the rows ``order[edges[k]:edges[k + 1]]``, which are in place if no order."""

    columns: Columns
    order: Counts | None
    edges: Counts

    def between(self, first: int, stop: int) -> tuple[Columns, Counts]:
        span = slice(self.edges[first], self.edges[stop])
        rows = span if self.order is None else self.order[span]
        part = interruptible(lambda: self.columns.part(rows), span.stop - span.start)
        return part, self.edges[first : stop + 1] - span.start


def answer_ordered(load: Load, sides: Sequence[Ordered], settings: Settings) -> Array:
    def loader(first: int, stop: int, settings: Settings) -> list[Source]:
        return [load(*own.between(first, stop), settings.of_side(k)) for k, own in enumerate(sides)]

    return answer_ragged(loader, np.sum([side.edges for side in sides], axis=0), settings)


def _is_huge(size: int) -> bool:
    return size > 2 * CHUNK


def _answer(
    loader: Loader,
    problems: int,
    tasks: list[tuple[int, int]],
    huge_tasks: list[tuple[int, int]],
    settings: Settings,
) -> Array:
    """A huge or lone task shares the threads among its chunks, and others take one thread each."""
    if len(tasks) + len(huge_tasks) == 1:
        return batch.answer(settings, *loader(0, problems, settings))
    answers = np.empty(problems, batch.record_type(settings))

    def run(settings: Settings, task: tuple[int, int]) -> None:
        answers[slice(*task)] = batch.answer(settings, *loader(*task, settings))

    run_all(partial(run, settings._replace(workers=1)), tasks, settings.workers)
    for task in huge_tasks:
        run(settings, task)
    return answers
