from .._columns import Columns
from .._types import Array, Counts, Floats

def scale_for(magnitude: float) -> float: ...

class Source:
    size: int
    sigma_ignored: Array | None
    def stand_for_clusters(self, steps: Floats, samples: Counts) -> None: ...

class Segments(Source):
    def __init__(
        self, columns: Columns, edges: Counts, resolution: float, omit_nan: bool
    ) -> None: ...

class Condensed(Source):
    def __init__(
        self,
        value: Floats,
        below: Counts,
        exact_start: int,
        exact_stop: int,
        scale: float,
        resolution: float,
        rows: Floats | None = None,
        peak: Array | None = None,
        left_out: int = 0,
    ) -> None: ...
