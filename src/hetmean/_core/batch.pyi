from .._types import Array, Counts, Floats

def scale_for(magnitude: float) -> float: ...
def fit_segments(
    values: Floats,
    edges: Counts,
    alpha: float,
    resolution: float,
    omit_nan: bool,
    sigma: Floats | None = None,
) -> Array | None: ...
def fit_summary(
    value: Floats,
    below: Counts,
    exact_start: int,
    exact_stop: int,
    scale: float,
    alpha: float,
    resolution: float,
) -> Array: ...
