"""The peak of a large sample among junk, as a fit of its evenly spaced quantiles shows it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from .._bindings import batch
from .._bindings.settings import Question, Settings
from .._bindings.source import Segments
from .._columns import Columns, as_floats
from .._types import Array, Floats
from .passes import Chunks, Summary


class Outlined(NamedTuple):
    chunks: Chunks  # without the heaps
    quantiles: Floats  # likewise
    middle: float = 0.5  # the share of those that is below the peak's middle
    peak: Array | None = None
    left_out: int = 0  # the samples of the heaps


class Without(NamedTuple):
    """Chunks less the samples of some values."""

    chunks: Chunks
    values: Floats

    @property
    def size(self) -> int:
        return self.chunks.size

    def reduce(
        self, summarise: Callable[[Columns], Summary], merge: Callable[[Sequence[Summary]], Summary]
    ) -> Summary:
        return self.chunks.reduce(partial(_of_others, summarise, self.values), merge)

    def quantiles(self, count: int) -> Floats:
        return self.chunks.quantiles(count)


def outlined(chunks: Chunks, count: int, settings: Settings) -> Outlined:
    quantiles = chunks.quantiles(count)
    if not (quantiles.size and np.isfinite(quantiles).all()):  # A later pass explains that.
        return Outlined(chunks, quantiles)
    source = Segments(Columns(quantiles), np.array([0, count], np.int64), settings.resolution, True)
    peak = batch.answer(settings._replace(question=Question.PEAK), source)
    if np.isnan(peak["middle"][0]):
        return Outlined(chunks, quantiles)
    heaps = peak["heap"][~np.isnan(peak["heap"])]
    present, left_out = chunks.size, 0
    if heaps.size or peak["rival_samples"][0]:
        present, left_out = chunks.reduce(partial(_count, heaps), _add)
        chunks, quantiles = Without(chunks, heaps), quantiles[~np.isin(quantiles, heaps)]
    peak["rival_samples"] *= present / count
    ranks = [quantiles.searchsorted(peak["middle"][0], side) for side in ("left", "right")]
    return Outlined(chunks, quantiles, float(np.mean(ranks)) / quantiles.size, peak, left_out)


def _of_others(summarise: Callable[[Columns], Summary], values: Floats, piece: Columns) -> Summary:
    return summarise(piece.part(~np.isin(as_floats(piece.values), values)))


def _count(heaps: Floats, piece: Columns) -> tuple[int, int]:
    values = as_floats(piece.values)
    return int(np.sum(~np.isnan(values))), int(np.isin(values, heaps).sum())


def _add(counts: Sequence[tuple[int, int]]) -> tuple[int, int]:
    present, left_out = map(sum, zip(*counts, strict=True))
    return present, left_out
