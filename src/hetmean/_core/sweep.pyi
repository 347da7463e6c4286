from .._types import Counts, Floats

def trace(
    value: Floats, below: Counts, start: float, left_width: float, right_width: float
) -> list[tuple[float, tuple[int, int, int], tuple[int, int, int]]]: ...
