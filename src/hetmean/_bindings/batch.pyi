from typing import Any

import numpy as np

from .._types import Array, Floats
from .settings import Settings
from .source import Source

def record_type(settings: Settings) -> np.dtype[Any]: ...
def answer(settings: Settings, source: Source, other: Source | None = None) -> Array: ...
def apply_weights(records: Array, values: Floats, sigma: Floats | None) -> Floats: ...
