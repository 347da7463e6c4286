"""Many ranges: side by side, or as images of a stack's pixels."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._result import ConfidenceRange
from .._result.table import Table, table_of
from .._types import Array, Floats
from .data import Scale, row_labels
from .view import MOST_DOTS, MOST_ROWS, STATUS_COLOURS, View, label_size, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LINES_OF_STACK = 100
# An image's colours span these quantiles, so that a few wild pixels do not take them all.
COLOURED = (0.005, 0.995)


def is_image(result: ConfidenceRange) -> bool:
    shape = np.shape(result.status)
    return len(shape) == 2 and min(shape) > 1 and result.status.size > MOST_LINES_OF_STACK


def draw_ranges(axes: "Axes", result: ConfidenceRange, name: str) -> None:
    table = table_of(result)
    low, high, estimate = Scale.of(result).ends(result)
    size, view = len(estimate), View.holding(np.concatenate([low, high, estimate]))
    is_few = size <= MOST_ROWS
    for status, colour in STATUS_COLOURS.items():
        rows = np.flatnonzero(np.ravel(result.status) == status)
        if rows.size:
            style: Any = {"color": colour, "rasterized": size > MOST_DOTS}
            # An infinite range is faint, so that it does not hide the others.
            line: Any = {"linewidth": 2 if is_few else 0.5}
            line = {"linewidth": 0.5, "linestyle": ":"} if status == "too_few" else line
            axes.hlines(rows, *view.clipped(low[rows], high[rows]), **line, **style)  # type: ignore[misc]
            dot = 5 if is_few else 1.5
            axes.plot(view.place(estimate[rows]), rows, "o", ms=dot, label=status, **style)
    ticks = np.arange(0, size, 1 if is_few else size // 20)
    levels = table.levels(ticks)
    axes.set_yticks(ticks, row_labels(levels), parse_math=False, fontsize=label_size(len(ticks)))
    axes.set_ylim(max(size, 1) - 0.5, -0.5)
    view.apply(axes, name)
    axes.set_ylabel(printable(", ".join(str(level.name) for level in levels)), parse_math=False)
    axes.set_title(f"{100 * result.confidence_level:.12g}% ranges", fontsize="medium")
    if size:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def draw_estimates(axes: "Axes", result: ConfidenceRange, name: str) -> None:
    _draw_numbers(axes, table_of(result), Scale.of(result).ends(result)[2], name, "viridis")
    axes.set_title("estimate", fontsize="medium")


def draw_widths(axes: "Axes", result: ConfidenceRange, name: str) -> None:
    low, high, _ = Scale.of(result).ends(result)
    with np.errstate(over="ignore"):
        widths = high - low
    name = name.partition(" after ")[0] + ")" * (" after " in name)  # A width has no origin.
    _draw_numbers(axes, table_of(result), widths, name, "magma")
    axes.set_title(f"width of the {100 * result.confidence_level:.12g}% range", fontsize="medium")


def draw_statuses(axes: "Axes", result: ConfidenceRange) -> None:
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    table, colours = table_of(result), STATUS_COLOURS | {"ok": "#f3e3dc"}
    flags = [table.columns["status"] == status for status in colours]
    codes = np.argmax(flags, axis=0)
    _draw_image(axes, table, codes, cmap=ListedColormap([*colours.values()]), vmin=0, vmax=2)
    keys = [
        Patch(color=colour, label=f"{status}: {np.count_nonzero(own):,}")
        for (status, colour), own in zip(colours.items(), flags, strict=True)
    ]
    axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    axes.set_title("status", fontsize="medium")


def _draw_numbers(axes: "Axes", table: Table, numbers: Floats, name: str, colours: str) -> None:
    known = numbers[np.isfinite(numbers)]
    ends = np.quantile(known, COLOURED, method="nearest") if known.size else known
    view = View.holding(ends, margin=1)
    places = np.clip(view.place(numbers), view.left, view.right)
    pixels = np.where(np.isfinite(numbers), places, np.nan).reshape(table.shape)
    image = _draw_image(axes, table, pixels, cmap=colours, vmin=view.left, vmax=view.right)
    if known.size and axes.figure is not None:
        key = axes.figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.04, 1)), extend="both")
        key.set_label(printable(view.label(name)), parse_math=False)


def _draw_image(axes: "Axes", table: Table, pixels: Array, **style: Any) -> Any:
    aspect: Any = "equal" if max(table.shape) <= 3 * min(table.shape) else "auto"
    image = axes.imshow(pixels, aspect=aspect, interpolation="nearest", **style)
    for number, axis in enumerate((axes.yaxis, axes.xaxis)):
        dimension = table.labels.dimensions[number]
        ticks = np.arange(0, table.shape[number], -(-table.shape[number] // 5))
        if dimension.levels:
            labels = row_labels([level.take(ticks) for level in dimension.levels])
            axis.set_ticks(ticks, labels, parse_math=False)
        name = f"index_{number}" if dimension.name is None else str(dimension.name)
        axis.set_label_text(printable(name), parse_math=False)
    return image
