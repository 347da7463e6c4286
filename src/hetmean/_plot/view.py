"""What the panels share: colours, safe text, and an axis for numbers of any size."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._result.display import one_line
from .._types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DATA_COLOUR = "#3f6fa3"
LEFT_OUT_COLOUR = "#858585"
STATUS_COLOURS = {"ok": "#d9541e", "misfit": "#8e44ad", "too_few": "#777777"}
MOST_DOTS = 5_000
# Up to this many samples or ranges get a labelled row each.
MOST_ROWS = 60
ROW_INCHES = 0.18
LONGEST_LINE = 160


class View(NamedTuple):
    """An axis that shows (value - origin) / unit from `left` to `right`.

    Matplotlib fails on spans that are huge, tiny, or narrow beside their distance from zero.
    """

    origin: float
    unit: float
    left: float
    right: float

    @classmethod
    def around(cls, centre: float, reach: float, margin: float = 1.03) -> "View":
        origin = float(centre) if abs(centre) / 1e4 > reach else 0.0
        unit = 1.0 if 1e-30 < reach < 1e30 else 10.0 ** max(math.floor(math.log10(reach)), -307)
        middle, half = (centre - origin) / unit, reach / unit * margin
        return cls(origin, unit, middle - half, middle + half)

    @classmethod
    def holding(cls, values: Floats, margin: float = 1.03) -> "View":
        known = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
        middle = known.min() / 2 + known.max() / 2
        return cls.around(middle, positive_reach(half_gaps(known, middle).max(), middle), margin)

    def place(self, values: Any) -> Any:
        with np.errstate(over="ignore"):
            return np.subtract(values, self.origin) / self.unit

    def clipped(self, low: Any, high: Any) -> tuple[Any, Any]:
        """Place the ends of ranges, an infinite end just out of sight."""
        span = self.right - self.left
        low, high = np.clip(self.place([low, high]), self.left - span, self.right + span)
        return low, high

    def label(self, name: str) -> str:
        if self.origin:
            name += f" {'−' if self.origin > 0 else '+'} {abs(self.origin)!r}"
        return name if self.unit == 1 else f"{name}, in units of {self.unit:.0e}"

    def apply(self, axes: "Axes", name: str) -> None:
        """Make this the horizontal axis."""
        axes.set_xlim(self.left, self.right)
        axes.set_xlabel(printable(self.label(name)), parse_math=False)


def half_gaps(values: Floats, centre: Any) -> Floats:
    """Return half of each distance from the centre, since the whole may overflow."""
    return np.asarray(np.abs(values / 2 - centre / 2))


def positive_reach(half_gap: float, centre: Any) -> float:
    """Return a positive, finite half-width for a view."""
    whole = min(2 * float(half_gap), float(np.finfo(float).max))
    return whole or float(np.max(np.abs(centre))) / 100 or 1.0


def printable(text: str) -> str:
    """Escape what would break an SVG file. Draw the text with ``parse_math=False`` too."""
    return "\n".join(one_line(line, LONGEST_LINE) for line in text.split("\n"))


def label_size(rows: int) -> float:
    return 9 if rows <= MOST_ROWS // 2 else 8
