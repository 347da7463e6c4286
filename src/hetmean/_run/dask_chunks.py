"""A Dask column as the pieces that the passes over a large sample take."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from .._input.lazy import later
from .passes import Piece

Summary = TypeVar("Summary")

# Summaries are merged this many at a time, on the workers.
FAN_IN = 16
# A problem of up to this many samples may be brought to one worker.
GATHER_LIMIT = 1 << 22


class DaskChunks:
    def __init__(self, pieces: list[Any], size: int, has_sigma: bool) -> None:
        self.size = size
        self.has_sigma = has_sigma
        self._pieces = pieces

    def reduce(
        self, summarise: Callable[[Piece], Summary], merge: Callable[[Sequence[Summary]], Summary]
    ) -> Summary:
        tasks = [later(summarise, piece) for piece in self._pieces]
        while len(tasks) > 1:
            tasks = [later(merge, tasks[i : i + FAN_IN]) for i in range(0, len(tasks), FAN_IN)]
        summary: Summary = tasks[0].compute()
        return summary
