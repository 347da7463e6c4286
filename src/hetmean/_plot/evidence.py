"""The panel that shows at which distances from the estimate the samples and their weight lie."""

import math
from typing import TYPE_CHECKING

import numpy as np

from .data import Fitted
from .view import DATA_COLOUR, STATUS_COLOURS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SHELLS_PER_DECADE = 4
MOST_SHELLS = 120


def draw_evidence(axes: "Axes", fit: Fitted) -> None:
    """Draw exponents on a linear axis, because a log axis overflows at the ends of float64."""
    with np.errstate(over="ignore"):
        distances = np.hypot.reduce(np.abs(fit.points - fit.centre), axis=1)
    is_apart = distances > 0
    if fit.weights is None or not is_apart.any():
        reason = fit.why_no_weights if is_apart.any() else "all samples are equal"
        axes.text(0.5, 0.5, f"No weights to show: {reason}.", ha="center", color="grey")
        axes.set_axis_off()
        return
    # Samples at the estimate itself join the nearest shell.
    decades = np.log10(np.clip(distances, distances[is_apart].min(), np.finfo(float).max))
    start, stop = decades.min() - 0.01, decades.max() + 0.01
    shells = min(math.ceil((stop - start) * SHELLS_PER_DECADE), MOST_SHELLS)
    counts, exponents = np.histogram(decades, shells, (start, stop))
    share, _ = np.histogram(decades, exponents, weights=fit.weights)
    label = "weight" if len(fit.centre) == 1 else "weight, each coordinate fitted alone"
    colour = STATUS_COLOURS[fit.status]
    axes.stairs(100 * share, exponents, fill=True, color=colour, alpha=0.6, label=label)
    axes.stairs(100 * counts / len(decades), exponents, color=DATA_COLOUR, lw=2, label="samples")
    axes.set_xlim(math.floor(exponents[0]), math.floor(exponents[-1]) + 1)
    axes.locator_params(axis="x", integer=True)
    axes.xaxis.set_major_formatter(lambda exponent, _: f"$10^{{{round(exponent)}}}$")
    axes.set(xlabel="distance from the estimate", ylabel="share (%)")
    axes.set_title("which distances carried the weight", fontsize="medium")
    axes.legend(frameon=False)
