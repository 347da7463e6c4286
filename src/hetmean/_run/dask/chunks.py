"""Lazy columns as tasks that each give a block, for the passes over a large sample."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import dask.array as da
import numpy as np

from ..._columns import Columns
from ..._input.containers import unwrap
from ..._input.lazy import in_chunks_of, later
from ..._large.quantiles import select
from ..._types import Array, Floats

Summary = TypeVar("Summary")

# Summaries are merged this many at a time, on the workers.
FAN_IN = 16
# A problem of up to this many samples may be brought to one worker.
GATHER_LIMIT = 1 << 22


def blocks(columns: Columns) -> Array:
    """Return a task for each block of the values. It gives all the columns there, in memory."""
    values = columns.values
    others = columns._replace(values=None).map(partial(in_chunks_of, values))
    given = others._replace(values=values).given()
    meta = np.empty((0,) * values.ndim, object)
    joined = da.map_blocks(partial(_named, tuple(given)), *given.values(), meta=meta)
    tasks: Array = joined.to_delayed()
    return tasks


def _named(names: tuple[str, ...], *arrays: Any) -> Columns:
    columns = Columns(**dict(zip(names, arrays, strict=True)))
    values, mask, _ = unwrap(columns.values)
    return columns._replace(values=values, mask=mask)


class DaskChunks(NamedTuple):
    """Tasks that each give 1-D columns with no mask."""

    tasks: list[Any]
    size: int

    def map(self, function: Any, *arguments: Any) -> "DaskChunks":
        return self._replace(tasks=[later(function, task, *arguments) for task in self.tasks])

    def reduce(
        self, summarise: Callable[[Columns], Summary], merge: Callable[[Sequence[Summary]], Summary]
    ) -> Summary:
        tasks = self.map(summarise).tasks
        while len(tasks) > 1:
            tasks = [later(merge, tasks[i : i + FAN_IN]) for i in range(0, len(tasks), FAN_IN)]
        summary: Summary = tasks[0].compute()
        return summary

    def quantiles(self, count: int) -> Floats:
        return select(self, count)
