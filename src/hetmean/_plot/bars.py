"""The panel of the picture that sets the stated error bars against the scatter that was seen."""

import math
from typing import TYPE_CHECKING

import numpy as np

from .._types import Floats
from .view import DATA_COLOUR, STATUS_COLOURS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Half of Gaussian samples lie within this many standard deviations.
QUARTILE = 0.6745
MOST_BINS = 12
FEWEST_IN_BIN = 5
MOST_DOTS = 3_000
SMALLEST_BARS = 100


def scatter_by_bar(bars: Floats, distances: Floats) -> tuple[Floats, Floats]:
    """Return the median bar and a robust standard deviation, in bins of the ascending bars."""
    # Equal steps in the logarithm keep a few precise samples apart from a crowd of noisy ones.
    logs = np.log(bars)
    steps = np.linspace(logs[0], logs[-1], min(math.isqrt(len(bars)), MOST_BINS) + 1)[1:-1]
    edges = [0]
    for edge in np.searchsorted(logs, steps):
        if min(edge - edges[-1], len(bars) - edge) >= FEWEST_IN_BIN:
            edges.append(int(edge))
    stated, seen = (
        np.array([np.median(part) for part in np.split(values, edges[1:])])
        for values in (bars, distances)
    )
    return stated, seen / QUARTILE


def draw_bars(axes: "Axes", bars: Floats, distances: Floats) -> None:
    """Draw powers of ten on linear axes, since log axes overflow at the ends of float64."""
    known = np.isfinite(bars) & np.isfinite(distances)
    order = np.flatnonzero(known)[np.argsort(bars[known], kind="stable")]
    bars, distances = bars[order], distances[order]
    if not np.any(distances > 0):
        axes.text(0.5, 0.5, "No scatter with error bars to show.", ha="center", color="grey")
        axes.set_axis_off()
        return
    with np.errstate(all="ignore"):
        stated, seen = np.log10(scatter_by_bar(bars, distances))
        ratio = np.median(distances / bars) / QUARTILE
        # Thin out the crowd, but keep the smallest bars, which may decide the range.
        shown = np.r_[
            : min(SMALLEST_BARS, len(bars)), SMALLEST_BARS : len(bars) : len(bars) // MOST_DOTS + 1
        ]
        dots = np.log10([bars[shown], distances[shown]])
    sizes = np.where(shown < SMALLEST_BARS, 12, 3)
    axes.scatter(dots[0], dots[1], sizes, DATA_COLOUR, alpha=0.5, linewidths=0, label="samples")
    axes.plot(stated, seen, "o-", color=STATUS_COLOURS["ok"], ms=4, label="scatter seen")
    ends = [math.floor(dots[0].min()) - 0.05, math.floor(dots[0].max()) + 1.05]
    axes.plot(ends, ends, "k--", linewidth=1, label="if the bars were right")
    heights = np.concatenate([dots[1], stated])
    bottom = min(np.quantile(heights[np.isfinite(heights)], 0.02), stated[0] - 0.5)
    axes.set(xlim=ends, ylim=(math.floor(bottom), math.floor(heights.max()) + 1))
    axes.locator_params(integer=True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda exponent, _: f"$10^{{{round(exponent)}}}$")
    axes.set(xlabel="stated error bar", ylabel="distance from the estimate")
    axes.set_title(f"the scatter is {float(f'{ratio:.2g}'):g} times the bars", fontsize="medium")
    axes.legend(frameon=False, fontsize="small")
