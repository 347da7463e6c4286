"""Check error bars, and lay them beside the samples."""

from typing import Any

import numpy as np

from .._types import Array
from .containers import to_array


def checked_sigma(sigma: Any, shape: tuple[int, ...], axis: int) -> Array | None:
    if sigma is None:
        return None
    bars = to_array(sigma)
    if np.any(bars <= 0) or np.any(np.isinf(bars)):
        raise ValueError("sigma must be positive and finite")
    if bars.ndim == 1:
        bars = bars.reshape([-1 if k == axis else 1 for k in range(len(shape))])
    return np.broadcast_to(bars, shape)
