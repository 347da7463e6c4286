"""Each sample's share in the estimate, as a lazy array, since it is as large as the samples."""

from collections.abc import Callable
from typing import Any

import dask.array as da
import numpy as np

from ..._bindings.settings import Question, Settings
from ..._columns import Columns
from ..._input.lazy import later
from ..._input.samples import Samples
from .. import slabs, weights
from . import chunks, problems


def shares(samples: Samples, settings: Settings) -> Any:
    """Return the weights with the samples' axes last. Forbidden values are refused at once."""
    stack, kept = slabs.samples_last(samples, samples.shape), len(samples.shape)
    settings = settings._replace(workers=1)
    if samples.size <= chunks.GATHER_LIMIT:
        problems.answer([samples], settings._replace(question=Question.ESTIMATE))
        values = stack.values.rechunk(("auto",) * kept + (-1,) * len(samples.axes))
        return _joined(
            stack._replace(values=values),
            lambda block, _: later(weights.shares, block, kept, settings),
        )
    functions: Any = problems.answer([samples], settings)
    found = _joined(
        stack, lambda block, box: later(weights.weights, functions[*box[:kept], ...], block)
    )
    return found / weights.divisor(found, kept)


def _joined(stack: Columns, task: Callable[[Any, slabs.Index], Any]) -> Any:
    """Make one array of a task for each block, which is given the block and its place."""
    blocks = chunks.blocks(stack)
    parts = np.empty(blocks.shape, object)
    boxes = da.core.slices_from_chunks(stack.values.chunks)
    for index, box in zip(np.ndindex(blocks.shape), boxes, strict=True):
        shape = tuple(own.stop - own.start for own in box)
        parts[index] = da.from_delayed(task(blocks[index], box), shape, np.float64)
    return da.block(parts.tolist())
