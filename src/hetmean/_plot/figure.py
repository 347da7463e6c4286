"""Which panels a result gets, and their titles."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._result import ConfidenceRange, Status
from .._result.display import brief, digits_for
from .._result.fields import provenance_of
from .._result.remarks import rests_on_few
from .._result.table import RANGE, table_of
from .._types import Counts
from . import batch
from .bars import draw_bars
from .data import Fitted, Scale, fitted, read
from .evidence import draw_evidence
from .measurements import draw_measurements
from .view import MOST_ROWS, ROW_INCHES, half_gaps, printable
from .zooms import ZOOM_TITLES, draw_zoom, main_reach, zoom_reaches

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot(
    samples: Any,
    result: ConfidenceRange,
    *,
    sigma: Any = None,
    clusters: Any = None,
    ax: "Axes | None" = None,
) -> "Figure":
    """Draw the samples and their range. This needs the ``plot`` extra.

    Up to 60 samples get a row each, with their error bars, labels and weights, and the range is a
    band behind them. More samples, and points, are drawn at three zooms, above the share of the
    weight at each distance from the estimate. Samples that the fit left out are grey. A batch
    (groups or an axis) shows its ranges side by side, or as images if it is a large stack.

    Parameters
    ----------
    samples : array_like
        What was given to `Estimator.fit` or `Estimator.fit_vector`. Missing values are not drawn.
        The index of a pandas or xarray object labels the rows.
    result : ConfidenceRange
        What that call returned. It remembers the model and the resolution.
    sigma, clusters : array_like, optional
        What that call was given, if anything.
    ax : matplotlib.axes.Axes, optional
        Draw only the main panel, and draw it here.

    Returns
    -------
    matplotlib.figure.Figure
        A new pyplot figure, or the one that holds `ax`.

    See Also
    --------
    Estimator.weights : The weights that are drawn.
    ConfidenceRange.to_pandas : The numbers, for a picture of your own.

    References
    ----------
    S. Compton and G. Valiant, "Near-Optimal Mean Estimation with Unknown, Heteroskedastic
    Variances", on why the evidence lies at some distances from the mean and not at others.

    Examples
    --------
    >>> import hetmean
    >>> samples = [9.8, 10.1, 10.0, 9.9, 10.4, 10.2, 9.7, 31.0]
    >>> figure = hetmean.plot(samples, hetmean.Estimator().fit(samples))
    """
    try:
        from matplotlib import axes, pyplot
    except ImportError as error:
        raise ImportError("hetmean.plot needs matplotlib: pip install 'hetmean[plot]'") from error
    if not (ax is None or isinstance(ax, axes.Axes)):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
    return draw(ax or pyplot.figure, samples, result, sigma=sigma, clusters=clusters)


def draw(
    where: "Axes | Callable[..., Figure]",
    samples: Any,
    result: ConfidenceRange,
    names: Sequence[str] = (),
    sigma: Any = None,
    clusters: Any = None,
    groups: Counts | None = None,
    places: Sequence[str] = (),
) -> "Figure":
    """Do the work of `plot`, on given axes or a new figure, calling the coordinates `names`.

    `groups` has each sample's place in a grouped result, which lets its bars be drawn too.
    `places` says where in a file each of a few samples stands.
    """
    if not isinstance(result, ConfidenceRange):
        raise TypeError(
            f"result must be what a fit returned, not {type(result).__name__}: "
            "call plot(samples, Estimator().fit(samples))"
        )
    has_clusters = clusters is not None or provenance_of(result).design == "clusters"
    remark = rests_on_few(result, has_clusters)
    if isinstance(result.status, np.ndarray):
        with_bars = (samples, sigma, groups) if sigma is not None and groups is not None else None
        return _batch(where, result, names or _names_of(samples, 1), remark, with_bars)

    fit = fitted(samples, result, sigma, clusters, places)
    size, dimensions = fit.points.shape
    names = [name + Scale.of(result).words for name in names or _names_of(samples, dimensions)]
    title = f"{_headline(result, dimensions)}\n{remark}".strip()
    has_rows = dimensions == 1 and size <= MOST_ROWS
    if callable(where) and not has_rows:
        figure = where(figsize=(11, 6.5 if dimensions == 1 else 7), layout="constrained")
        figure.suptitle(printable(title), parse_math=False)
        _draw_panels(figure, fit, names)
        return figure

    if callable(where):
        figure = where(figsize=(7.5, 2.3 + ROW_INCHES * size), layout="constrained")
        figure.suptitle(printable(title), parse_math=False, fontsize="medium")
        axes = figure.subplots()
    else:
        axes = where
        axes.set_title(printable(title), parse_math=False, fontsize="medium")
    if has_rows:
        draw_measurements(axes, fit, names[0], is_alone=callable(where))
    elif (shown := draw_zoom(axes, fit, main_reach(fit), names, has_legend=True)) < size:
        axes.set_title(
            f"{axes.get_title()}\n{size - shown:,} samples lie beyond the panel",
            fontsize="medium",
            parse_math=False,
        )
    return _figure_of(axes)


def _figure_of(axes: "Axes") -> "Figure":
    figure: Any = axes.figure
    root: Figure = figure.figure  # It differs for a subfigure.
    return root


def _names_of(samples: Any, dimensions: int) -> list[str]:
    if dimensions > 1:
        columns = getattr(samples, "columns", ())
        is_named = len(columns) == dimensions and all(isinstance(own, str) for own in columns)
        return list(columns) if is_named else ["coordinate 0", "coordinate 1"]
    # A Dask array's name is a hash.
    name = None if hasattr(samples, "dask") else getattr(samples, "name", None)
    return [name if isinstance(name, str) and name else "value"]


def _draw_panels(figure: "Figure", fit: Fitted, names: Sequence[str]) -> None:
    grid = figure.add_gridspec(2, len(ZOOM_TITLES), height_ratios=(3, 2 if fit.bars is None else 3))
    for index, reach in enumerate(zoom_reaches(fit)):
        axes = figure.add_subplot(grid[0, index])
        shown = draw_zoom(axes, fit, reach, names, has_legend=index == 0)
        axes.set_title(f"{ZOOM_TITLES[index]}: {shown:,}", fontsize="medium")
    below = grid[1, :].subgridspec(1, 1 if fit.bars is None else 2)
    draw_evidence(figure.add_subplot(below[0]), fit)
    if fit.bars is not None:
        with np.errstate(over="ignore"):
            distances = np.abs(fit.points - fit.centre).ravel()
        draw_bars(figure.add_subplot(below[1]), fit.bars.ravel(), distances)


def _batch(
    where: "Axes | Callable[..., Figure]",
    result: ConfidenceRange,
    names: Sequence[str],
    remark: str,
    with_bars: tuple[Any, Any, Counts] | None,
) -> "Figure":
    scale = Scale.of(result)
    name, is_image = names[0] + scale.words, batch.is_image(result)
    if not callable(where):
        (batch.draw_estimates if is_image else batch.draw_ranges)(where, result, name)
        return _figure_of(where)
    has_bars = with_bars is not None
    height = max(2 + ROW_INCHES * min(result.status.size, MOST_ROWS * 2 // 3), 4 * has_bars)
    figure = where(
        figsize=(13, 4.2) if is_image else (8 + 4 * has_bars, height), layout="constrained"
    )
    figure.suptitle(printable(remark), parse_math=False, fontsize="medium")
    if is_image:
        estimates, widths, statuses = figure.subplots(1, 3)
        batch.draw_estimates(estimates, result, name)
        batch.draw_widths(widths, result, name)
        batch.draw_statuses(statuses, result)
        return figure
    panels = figure.subplots(1, 1 + has_bars, squeeze=False)[0]
    batch.draw_ranges(panels[0], result, name)
    if with_bars is not None:
        samples, sigma, groups = with_bars
        values, bars = read(samples, sigma, scale)
        centres = scale.ends(result)[2][groups]
        draw_bars(panels[1], np.asarray(bars), 2 * half_gaps(values, centres))
    return figure


def _headline(result: ConfidenceRange, dimensions: int) -> str:
    table, model = table_of(result), provenance_of(result).model
    is_time = table.columns["low"].dtype.kind in "mM"
    ends = [getattr(result, name) if is_time else table.columns[name][()] for name in RANGE]
    digits = 0 if is_time else digits_for(*ends[:2])
    low, high, estimate = (f"{brief(end, digits)} {table.unit or ''}".strip() for end in ends)
    shape = "range" if dimensions == 1 else "box"
    shape = f"{100 * result.confidence_level:.12g}% {shape}"
    text = f"{shape} from {low} to {high}\n"
    if result.status == Status.TOO_FEW:
        text = f"too few samples for a finite {shape}\n"
    text += f"estimate {estimate}, n = {result.n:,}" + f", {model} model" * (model != "symmetric")
    if dimensions > 2:
        text += f"; the first 2 of {dimensions} coordinates are drawn"
    if result.status == Status.MISFIT:
        fallback = "holds any rival peak" if model == "peak" else "is the median's"
        text += f"\nmisfit: the data contradict the model, so the range {fallback}"
    return text
