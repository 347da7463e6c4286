from typing import Any

import numpy as np

from .._types import Counts, Floats

SUMMARY: np.dtype[Any]

def hints(n: Counts, stated: Floats, seen: Floats, edges: Counts) -> Floats: ...
