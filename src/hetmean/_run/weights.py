"""Each sample's share in the estimate, for samples in memory."""

import math

import numpy as np

from .._bindings import batch
from .._bindings.settings import Settings
from .._columns import Columns, as_floats
from .._input.checks import without_masked
from .._types import Array, Floats
from . import segments, slabs

# The weight function of each problem takes about a kilobyte.
SLAB_PROBLEMS = 1 << 12


def shares(stack: Columns, kept: int, settings: Settings) -> Floats:
    """Return weights that sum to 1 for each index on the first `kept` axes."""
    stack, shape = stack.broadcast(), stack.values.shape
    found = np.empty(shape)
    limit = max(min(SLAB_PROBLEMS, slabs.SLAB_SAMPLES // math.prod(shape[kept:])), 1)
    for index in slabs.boxes(shape[:kept], limit):
        part = stack.part(index)
        found[index] = weights(segments.answer_rows([part], kept, settings), part)
    found /= divisor(found, kept)
    return found


def weights(functions: Array, part: Columns) -> Floats:
    """Apply each problem's weight function to any of its samples, which lie on the last axes."""
    rows = without_masked(part, omit_nan=True).map(
        lambda own: as_floats(own).reshape(functions.size, -1)
    )
    shape: tuple[int, ...] = part.values.shape
    return batch.apply_weights(functions, rows.values, rows.sigma).reshape(shape)


def divisor(weights: Floats, kept: int) -> Floats:
    """Return each problem's total, or 1 if it has no samples."""
    total = weights.sum(axis=tuple(range(kept, weights.ndim)), keepdims=True)
    return np.where(total == 0, 1.0, total)
