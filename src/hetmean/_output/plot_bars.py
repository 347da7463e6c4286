"""The panel of the picture that sets the stated error bars against the scatter that was seen."""

import math
from typing import TYPE_CHECKING

import numpy as np

from .._types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Half of Gaussian samples lie within this many standard deviations.
QUARTILE = 0.6745
MOST_BINS = 12
FEWEST_IN_BIN = 5
MOST_DOTS = 3_000


def scatter_by_bar(bars: Floats, distances: Floats) -> tuple[Floats, Floats]:
    """Return the median bar and a robust standard deviation, in bins of samples with like bars."""
    bins = max(min(len(bars) // FEWEST_IN_BIN, math.isqrt(len(bars)) // 2 + 1, MOST_BINS), 1)
    edges = np.quantile(bars, np.arange(1, bins) / bins, method="lower")
    codes = np.searchsorted(edges, bars)
    members = [codes == code for code in np.unique(codes)]
    stated, seen = np.array([(np.median(bars[m]), np.median(distances[m])) for m in members]).T
    return stated, seen / QUARTILE


def draw_bars(axes: "Axes", bars: Floats, distances: Floats, colours: tuple[str, str]) -> None:
    """Draw powers of ten on linear axes, since log axes overflow at the ends of float64."""
    known = (bars > 0) & np.isfinite(bars) & np.isfinite(distances)
    bars, distances = bars[known], distances[known]
    if not np.any(distances > 0):
        axes.text(0.5, 0.5, "No scatter with error bars to show.", ha="center", color="grey")
        axes.set_axis_off()
        return
    with np.errstate(all="ignore"):
        stated, seen = np.log10(scatter_by_bar(bars, distances))
        ratio = np.median(distances / bars) / QUARTILE
        dots = np.log10([bars, distances])[:, :: math.ceil(len(bars) / MOST_DOTS)]
    size = 3 if len(bars) > 300 else 14
    axes.scatter(dots[0], dots[1], size, colours[0], alpha=0.5, linewidths=0, label="samples")
    axes.plot(stated, seen, "o-", color=colours[1], ms=4, label="scatter seen")
    ends = [math.floor(dots[0].min()) - 0.05, math.floor(dots[0].max()) + 1.05]
    axes.plot(ends, ends, "k--", linewidth=1, label="if the bars were right")
    heights = np.concatenate([dots[1], seen, stated])
    bottom, top = np.quantile(heights[np.isfinite(heights)], [0.02, 1])
    axes.set(xlim=ends, ylim=(math.floor(bottom), math.ceil(top + 0.05)))
    axes.locator_params(integer=True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda exponent, _: f"$10^{{{round(exponent)}}}$")
    axes.set(xlabel="stated error bar", ylabel="distance from the estimate")
    axes.set_title(f"the scatter is {float(f'{ratio:.2g}'):g} times the bars", fontsize="medium")
    axes.legend(frameon=False, fontsize="small")
