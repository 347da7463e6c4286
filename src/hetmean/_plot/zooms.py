"""Many samples about the estimate: a histogram, or dots for the first two coordinates."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._types import Array, Floats
from .data import Fitted
from .view import (
    DATA_COLOUR,
    LEFT_OUT_COLOUR,
    MOST_DOTS,
    STATUS_COLOURS,
    View,
    half_gaps,
    positive_reach,
    printable,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ZOOM_TITLES = ("all samples", "closer", "around the range")
MOST_BINS = 61
MOST_TICKS = 300
CLOSEST_SAMPLES = 8  # The closest zoom shows at least this many.
# One view alone reaches this many times as far as the nearest three quarters of the weight.
MAIN_REACH = 4


def _gaps(fit: Fitted) -> tuple[Floats, float]:
    """Return half the distance from the estimate to each sample, and to the farthest finite end."""
    ends = half_gaps(np.array([fit.low, fit.high])[:, :2], fit.centre[:2])
    gaps = half_gaps(fit.points[:, :2], fit.centre[:2]).max(axis=1)
    return gaps, float(ends[np.isfinite(ends)].max(initial=0))


def zoom_reaches(fit: Fitted) -> list[float]:
    """Return the half-widths of the three views, in equal ratios."""
    gaps, end = _gaps(fit)
    outer = positive_reach(max(float(gaps.max()), end), fit.centre[:2])
    rank = min(CLOSEST_SAMPLES, len(gaps)) - 1
    closest = max(4 * end, float(np.partition(gaps, rank)[rank]))
    # Where many samples equal the estimate, show its nearest neighbours too.
    closest = closest or float(gaps[gaps > 0].min(initial=np.inf))
    inner = min(2 * closest, outer)
    return [outer, min(math.sqrt(outer) * math.sqrt(inner), outer), inner]


def main_reach(fit: Fitted) -> float:
    """Return the half-width of one view, which holds the range and the samples that decided it."""
    gaps, end = _gaps(fit)
    order = np.argsort(gaps)
    total = np.cumsum(np.ones(len(gaps)) if fit.weights is None else fit.weights[order])
    core = max(float(gaps[order[np.searchsorted(total, 0.75 * total[-1])]]), end)
    whole = max(float(gaps.max()), end)
    return positive_reach(min(MAIN_REACH * core, whole) or whole, fit.centre[:2])


def draw_zoom(
    axes: "Axes", fit: Fitted, reach: float, names: Sequence[str], has_legend: bool
) -> int:
    """Draw what lies within `reach` of the estimate, and return the number of those samples."""
    x, *others = (View.around(middle, reach) for middle in fit.centre[:2])
    inside = _gaps(fit)[0] <= reach / 2
    points, is_left_out, colour = (
        fit.points[inside],
        fit.is_left_out[inside],
        STATUS_COLOURS[fit.status],
    )
    x.apply(axes, names[0])
    across = x.clipped(fit.low[0], fit.high[0])
    if others:
        (y,) = others
        _draw_dots(axes, x.place(points[:, 0]), y.place(points[:, 1]), is_left_out)
        bottom, top = y.clipped(fit.low[1], fit.high[1])
        axes.fill_between(across, bottom, top, color=colour, alpha=0.25, label="box")
        centre = x.place(fit.centre[0]), y.place(fit.centre[1])
        axes.plot(*centre, "+", color=colour, markersize=9, label="estimate")
        axes.set_ylim(y.left, y.right)
        axes.set_ylabel(printable(y.label(names[1])), parse_math=False)
        axes.locator_params(nbins=4)
    else:
        _draw_histogram(axes, x, x.place(points[:, 0]), is_left_out)
        axes.axvspan(*across, color=colour, alpha=0.25, label="range")
        axes.axvline(float(x.place(fit.centre[0])), color=colour, linewidth=1, label="estimate")
    if has_legend:
        axes.legend(loc="upper right", fontsize="small", framealpha=0.7, edgecolor="none")
    return len(points)


def _draw_histogram(axes: "Axes", view: View, places: Floats, is_left_out: Array) -> None:
    # An odd number, so that the estimate is in the middle of a bin.
    bins = min(2 * math.isqrt(len(places)) + 9, MOST_BINS)
    counts, edges = np.histogram(places, bins, (view.left, view.right))
    if is_left_out.any():
        axes.stairs(counts, edges, fill=True, color=LEFT_OUT_COLOUR, alpha=0.6, label="left out")
    axes.stairs(np.histogram(places[~is_left_out], edges)[0], edges, fill=True, color=DATA_COLOUR)
    if len(places) <= MOST_TICKS:
        along_foot = axes.get_xaxis_transform()
        axes.plot(places, np.full(len(places), 0.025), "k|", alpha=0.6, transform=along_foot)
    axes.set(ylim=(0, 1.08 * max(int(counts.max()), 1)), ylabel="samples")
    axes.locator_params(axis="x", nbins=4)
    axes.locator_params(axis="y", integer=True)


def _draw_dots(axes: "Axes", x: Floats, y: Floats, is_left_out: Array) -> None:
    shown = np.arange(len(x))
    if len(x) > MOST_DOTS:
        # Thin out the crowd, but keep the farthest points, which set the zoom.
        extremes = [x.argmin(), x.argmax(), y.argmin(), y.argmax()]
        shown = np.append(shown[:: math.ceil(len(x) / MOST_DOTS)], extremes)
    size = 4 if len(x) > MOST_TICKS else 16
    if (unused := shown[is_left_out[shown]]).size:
        axes.scatter(x[unused], y[unused], size, LEFT_OUT_COLOUR, linewidths=0, label="left out")
    used = shown[~is_left_out[shown]]
    axes.scatter(x[used], y[used], size, DATA_COLOUR, linewidths=0)
