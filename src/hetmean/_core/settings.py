"""What the compiled fit is asked."""

from typing import NamedTuple


class Settings(NamedTuple):
    alpha: float
    resolution: float  # negative to find it
    omit_nan: bool
    workers: int
