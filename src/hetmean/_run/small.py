"""Fit problems that are sorted in full."""

import numpy as np

from .._core import batch
from .._core.settings import Settings
from .._input.checks import NonFiniteError, as_floats
from .._types import Array, Counts, Floats


def fit_small(
    values: Floats, edges: Counts, settings: Settings, sigma: Array | None = None
) -> Array:
    """Return the outcomes of the segments between the edges."""
    if sigma is not None:
        order = np.lexsort((sigma, values, np.repeat(np.arange(edges.size - 1), np.diff(edges))))
        values, sigma = values[order], as_floats(sigma[order])
    outcomes = batch.fit_segments(
        values, edges, settings.alpha, settings.resolution, settings.omit_nan, sigma
    )
    if outcomes is None:
        raise NonFiniteError
    return outcomes
