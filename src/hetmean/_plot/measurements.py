"""A few measurements, one a row, with their bars and weights, and the range as a band behind."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._result.display import brief
from .._types import Floats
from .data import Fitted
from .view import DATA_COLOUR, LEFT_OUT_COLOUR, STATUS_COLOURS, View, half_gaps, label_size
from .zooms import main_reach

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The areas of the markers of no weight and of the greatest, in square points.
LEAST_AREA, MOST_AREA = 6, 70


def draw_measurements(axes: "Axes", fit: Fitted, name: str, is_alone: bool) -> None:
    """`is_alone` says that the figure holds nothing else, so that the legend may go below."""
    values, rows = fit.points[:, 0], np.arange(len(fit.points))
    bars = np.full(len(rows), np.nan) if fit.bars is None else fit.bars[:, 0]
    view = _view(fit, values, bars)
    view.apply(axes, name)
    colour = STATUS_COLOURS[fit.status]
    if np.isfinite([fit.low, fit.high]).all():
        band = view.clipped(fit.low[0], fit.high[0])
        axes.axvspan(*band, color=colour, alpha=0.2, linewidth=0, label="range")
    axes.axvline(float(view.place(fit.centre[0])), color=colour, linewidth=1, label="estimate")

    colours = np.where(fit.is_left_out, LEFT_OUT_COLOUR, DATA_COLOUR)
    with np.errstate(over="ignore"):
        starts, ends = view.clipped(values - bars, values + bars)
    has_bar = np.isfinite(bars)
    if has_bar.any():
        lines: Any = colours[has_bar]
        axes.hlines(rows[has_bar], starts[has_bar], ends[has_bar], lines, linewidth=1.2)
    places = view.place(values)
    is_seen = (view.left <= places) & (places <= view.right)
    areas = np.full(len(rows), 24.0)
    if fit.weights is not None:
        areas = LEAST_AREA + (MOST_AREA - LEAST_AREA) * fit.weights / fit.weights.max()
    label = "samples" if fit.weights is None else "samples, sized by weight"
    if (used := is_seen & ~fit.is_left_out).any():
        axes.scatter(
            places[used], rows[used], areas[used], DATA_COLOUR, marker="s", zorder=3, label=label
        )
    if (unused := is_seen & fit.is_left_out).any():
        style: Any = {"edgecolors": LEFT_OUT_COLOUR, "zorder": 3, "label": "left out"}
        axes.scatter(places[unused], rows[unused], 24, "white", **style)
    size = label_size(len(rows))
    for row in rows[~is_seen]:
        _draw_arrow(axes, row, places[row] > view.right, brief(values[row], 4), colours[row], size)

    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.set_yticks(rows, fit.labels, parse_math=False, fontsize=size)
    axes.tick_params(axis="y", length=0)
    if fit.weights is not None:
        right = axes.secondary_yaxis("right")
        right.set_ticks(rows, [*map(_share, fit.weights)], fontsize=size)
        right.tick_params(length=0)
        right.set_ylabel("weight")
    if is_alone and axes.figure is not None:
        axes.figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize="small")


def _view(fit: Fitted, values: Floats, bars: Floats) -> View:
    """Hold the range and the samples with their bars, but none that would squeeze the others."""
    known = bars[np.isfinite(bars)]
    usual_bar = float(np.quantile(known, 0.5, method="lower")) if known.size else 0.0
    is_near = half_gaps(values, fit.centre) <= max(main_reach(fit), 2 * usual_bar)
    values, bars = values[is_near], bars[is_near]
    held = np.concatenate([values, fit.centre, fit.low, fit.high])
    with np.errstate(over="ignore", invalid="ignore"):
        bars = np.minimum(bars, max(np.ptp(held[np.isfinite(held)]) / 2, 2 * usual_bar))
        held = np.concatenate([held, values - bars, values + bars])
    # A far sample becomes an arrow at the edge, which needs room.
    return View.holding(held, margin=1.08 if is_near.all() else 1.3)


def _draw_arrow(
    axes: "Axes", row: int, is_right: bool, text: str, colour: str, size: float
) -> None:
    axes.text(
        0.995 if is_right else 0.005,
        row,
        f"{text} →" if is_right else f"← {text}",
        transform=axes.get_yaxis_transform(),
        ha="right" if is_right else "left",
        va="center",
        color=colour,
        fontsize=size,
        bbox={"facecolor": "white", "linewidth": 0, "pad": 0.5},
    )


def _share(weight: float) -> str:
    return "left out" if weight == 0 else "< 0.1%" if weight < 0.0005 else f"{weight:.1%}"
