"""What the compiled fit is asked, and how it refuses."""

from enum import Enum
from typing import NamedTuple


class Question(Enum):
    RANGE = "a range for the mean, or for the difference of two"
    COORDINATE = "a range, with what a box needs to narrow it or to fall back"
    ESTIMATE = "the estimate alone"
    WEIGHTS = "the function that gives each sample its weight in the estimate"
    PVALUE = "the p-value of a mean, or of the difference of two"
    PEAK = "the peak among junk, which the outline of a large sample shows"
    SUMMARY = "the summary of a cluster"


class Settings(NamedTuple):
    alpha: float
    resolution: float  # negative to find it
    omit_nan: bool
    workers: int
    model: str = "symmetric"
    question: Question = Question.RANGE
    mean: float = 0.0  # for a p-value
    side: int = 0  # its alternative: 1 for greater, -1 for less, 0 for either
    # For each side of a difference of times, how many common ticks its own tick holds.
    ticks: tuple[float, ...] = (1.0, 1.0)

    def of_side(self, side: int) -> "Settings":
        """Return the settings for loading one side, whose resolution counts its own ticks."""
        return self._replace(resolution=self.resolution * self.ticks[side], ticks=(1.0, 1.0))


class NonFiniteError(Exception):
    """A pass met a forbidden value or bar. The caller, who knows the shape, says where it is."""
