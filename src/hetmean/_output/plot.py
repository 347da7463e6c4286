"""A picture of a fit: the data at several zooms, and the scales that carried the evidence."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._input.containers import unwrap
from .._input.libraries import is_dask
from .._input.samples import Given, convert
from .._input.times import durations_like
from .._input.unwrapped import fill_masked
from .._result import ConfidenceRange, Status
from .._result.display import brief, digits_for
from .._result.table import RANGE, table_of
from .._types import Array, Counts, Floats
from .evidence import evidence_by_scale, rests_on_few
from .plot_bars import draw_bars

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

DATA_COLOUR = "#5b84b1"
STATUS_COLOURS = {"ok": "#d9541e", "misfit": "#8e44ad", "too_few": "#777777"}
ZOOM_TITLES = ("all samples", "closer", "around the range")
MOST_BINS = 61
CLOSEST_SAMPLES = 8  # The closest zoom shows at least this many.
MOST_DOTS = 5_000
MOST_TICKS = 300
MOST_LABELS = 40


def plot(
    samples: Any, result: ConfidenceRange, *, sigma: Any = None, clusters: Any = None
) -> "Figure":
    """Draw the samples and their range. This needs the ``plot`` extra.

    Parameters
    ----------
    samples : array_like
        What was given to `Estimator.fit` or `Estimator.fit_vector`. Missing values are left out.
    result : ConfidenceRange
        What that call returned.
    sigma, clusters : array_like, optional
        What that call was given, if anything.

    Returns
    -------
    matplotlib.figure.Figure
        A new pyplot figure. Above are the samples and the range at three zooms; points show their
        first two coordinates. Below is the share of the evidence at each distance from the
        estimate, and any error bars against the scatter that was seen. For a batch (groups or an
        axis) it shows only the ranges, side by side.

    Examples
    --------
    >>> import hetmean
    >>> samples = [9.8, 10.1, 10.0, 9.9, 10.4, 10.2, 9.7, 31.0]
    >>> figure = hetmean.plot(samples, hetmean.Estimator().fit(samples))
    """
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("hetmean.plot needs matplotlib: pip install 'hetmean[plot]'") from error
    return draw(pyplot.figure, samples, result, sigma=sigma, has_clusters=clusters is not None)


def draw(
    new_figure: Callable[..., "Figure"],
    samples: Any,
    result: ConfidenceRange,
    names: Sequence[str] = (),
    sigma: Any = None,
    has_clusters: bool = False,
    groups: Counts | None = None,
) -> "Figure":
    """Do the work of `plot` on a figure from `new_figure`, calling the coordinates `names`.

    `groups` has each sample's place in a grouped result, which lets its bars be drawn too.
    """
    if not isinstance(result, ConfidenceRange):
        raise TypeError(
            f"result must be what a fit returned, not {type(result).__name__}: "
            "call plot(samples, Estimator().fit(samples))"
        )
    scale = _Scale.of(result)
    low, high, centre = (scale.numbers(table_of(result).columns[name]).ravel() for name in RANGE)
    remark = rests_on_few(result, has_clusters)
    colours = DATA_COLOUR, STATUS_COLOURS["ok"]
    if isinstance(result.status, np.ndarray):
        has_bars = sigma is not None and groups is not None
        height = max(2 + 0.18 * min(result.status.size, MOST_LABELS), 4 * has_bars)
        figure = new_figure(figsize=(8 + 4 * has_bars, height), layout="constrained")
        figure.suptitle(remark, fontsize="medium", parse_math=False)
        panels = figure.subplots(1, 1 + has_bars, squeeze=False)[0]
        name = (names[0] if names else "value") + scale.words
        _draw_batch(panels[0], result, (low, high, centre), name)
        if has_bars:
            values, bars = _read(samples, sigma, scale)
            draw_bars(panels[1], np.asarray(bars), 2 * _half_gaps(values, centre[groups]), colours)
        return figure

    points, bars = _complete_rows(*_read(samples, sigma, scale), np.shape(result.low))
    dimensions = points.shape[1]
    names = names or (["value"] if dimensions == 1 else ["coordinate 0", "coordinate 1"])
    names = [name + scale.words for name in names]
    reaches = _zoom_reaches(points[:, :2], centre[:2], low[:2], high[:2])
    colour = STATUS_COLOURS[result.status]

    figure = new_figure(figsize=(11, 6.5 if dimensions == 1 else 7), layout="constrained")
    figure.suptitle(f"{_headline(result, dimensions)}\n{remark}".strip())
    grid = figure.add_gridspec(2, len(reaches), height_ratios=(3, 2 if bars is None else 3))
    for index, reach in enumerate(reaches):
        axes = figure.add_subplot(grid[0, index])
        views = [_View.around(middle, reach) for middle in centre[:2]]
        inside = np.all(_half_gaps(points[:, :2], centre[:2]) <= reach / 2, axis=1)
        if dimensions == 1:
            _draw_histogram(axes, views[0], points[inside, 0], names[0])
            axes.axvspan(*views[0].clipped(low[0], high[0]), color=colour, alpha=0.25)
            axes.axvline(float(views[0].place(centre[0])), color=colour, linewidth=1)
        else:
            _draw_dots(axes, views, points[inside], names)
            _draw_box(axes, views, centre, low, high, colour)
        axes.set_title(f"{ZOOM_TITLES[index]}: {np.count_nonzero(inside):,}", fontsize="medium")
    below = grid[1, :].subgridspec(1, 1 if bars is None else 2)
    _draw_evidence(figure.add_subplot(below[0]), points, bars, centre, result, has_clusters)
    if bars is not None:
        with np.errstate(over="ignore"):
            distances = np.abs(points - centre).ravel()
        draw_bars(figure.add_subplot(below[1]), bars.ravel(), distances, colours)
    return figure


class _Scale(NamedTuple):
    """Draws times as ticks from an `origin` near the result. `words` follow an axis's name."""

    origin: Any
    words: str

    @classmethod
    def of(cls, result: ConfidenceRange) -> "_Scale":
        table = table_of(result)
        times = table.columns["estimate"]
        if times.dtype.kind not in "mM":
            return cls(None, f" ({table.unit})" if table.unit else "")
        tick, known = np.datetime_data(times.dtype)[0], times[~np.isnat(times)]
        if times.dtype.kind == "m" or not known.size:
            return cls(np.zeros((), times.dtype), f" ({tick})")
        return cls(known[0], f" ({tick} after {known[0]}{' UTC' * bool(table.labels.zone)})")

    def numbers(self, values: Array) -> Floats:
        if (values.dtype.kind in "mM") != (self.origin is not None):
            raise TypeError("only one of samples and result holds times; pass what was fitted")
        if self.origin is not None:
            values = (values - self.origin) / _tick(self.origin)
        return np.asarray(values, np.float64)


class _View(NamedTuple):
    """An axis that shows (value - origin) / unit from `left` to `right`.

    Matplotlib fails on spans that are huge, tiny, or narrow beside their distance from zero.
    """

    origin: float
    unit: float
    left: float
    right: float

    @classmethod
    def around(cls, centre: float, reach: float) -> "_View":
        origin = float(centre) if abs(centre) / 1e4 > reach else 0.0
        unit = 1.0 if 1e-30 < reach < 1e30 else 10.0 ** max(math.floor(math.log10(reach)), -307)
        middle, margin = (centre - origin) / unit, reach / unit * 1.03
        return cls(origin, unit, middle - margin, middle + margin)

    def place(self, values: Any) -> Any:
        with np.errstate(over="ignore"):
            return np.subtract(values, self.origin) / self.unit

    def clipped(self, low: Any, high: Any) -> tuple[Any, Any]:
        """Place the ends of ranges, an infinite end just out of sight."""
        span = self.right - self.left
        low, high = np.clip(self.place([low, high]), self.left - span, self.right + span)
        return low, high

    def label(self, name: str) -> str:
        name = name.replace("$", r"\$")
        if self.origin:
            name += f" {'−' if self.origin > 0 else '+'} {abs(self.origin)!r}"
        return name if self.unit == 1 else f"{name}, in units of {self.unit:.0e}"


def _tick(times: Any) -> Any:
    return np.ones((), durations_like(times.dtype))


def _read(samples: Any, sigma: Any, scale: _Scale) -> tuple[Floats, Floats | None]:
    """Return the samples and their bars in one shape and unit, with NaN for the missing."""
    record = convert(Given(samples, sigma=sigma), True)
    values, mask, _ = unwrap(record.values.compute() if is_dask(record.values) else record.values)
    points = scale.numbers(fill_masked(fill_masked(values, mask), record.columns.mask))
    if sigma is None:
        return points, None
    tick = 1.0
    if scale.origin is not None and (own := unwrap(sigma, "sigma").values).dtype.kind == "m":
        tick = _tick(own) / _tick(scale.origin)
    bars = np.asarray(record.columns.sigma, np.float64) * tick
    return points, np.broadcast_to(
        np.where((bars > 0) & (bars < np.inf), bars, np.nan), points.shape
    )


def _complete_rows(
    points: Floats, bars: Floats | None, shape: tuple[int, ...]
) -> tuple[Floats, Floats | None]:
    """Return the rows with no missing value, with shape (n, d)."""
    if points.shape[1:] != shape:
        raise ValueError(
            f"samples have shape {points.shape}, but the result is for shape "
            f"{f'(n, {shape[0]})' if shape else '(n,)'}; pass the samples that were fitted, "
            "flattened if all axes were pooled"
        )
    points = points.reshape(len(points), math.prod(shape))
    complete = np.isfinite(points).all(axis=1)
    if not complete.any():
        raise ValueError("there are no finite samples to draw; pass the samples that were fitted")
    rows = slice(None) if complete.all() else complete
    return points[rows], None if bars is None else bars.reshape(points.shape)[rows]


def _half_gaps(values: Floats, centre: Any) -> Floats:
    """Return half of each distance from the centre, since the whole may overflow."""
    return np.asarray(np.abs(values / 2 - centre / 2))


def _reach(half_gap: float, centre: Any) -> float:
    """Return a positive, finite half-width for a view."""
    whole = min(2 * float(half_gap), float(np.finfo(float).max))
    return whole or float(np.max(np.abs(centre))) / 100 or 1.0


def _zoom_reaches(points: Floats, centre: Floats, low: Floats, high: Floats) -> list[float]:
    """Return the half-widths of the three views, in equal ratios."""
    gaps = _half_gaps(points, centre).max(axis=1)
    ends = _half_gaps(np.array([low, high]), centre)
    end = float(ends[np.isfinite(ends)].max(initial=0))
    outer = _reach(max(float(gaps.max()), end), centre)
    rank = min(CLOSEST_SAMPLES, len(gaps)) - 1
    closest = max(4 * end, float(np.partition(gaps, rank)[rank]))
    # Where many samples equal the estimate, show its nearest neighbours too.
    closest = closest or float(gaps[gaps > 0].min(initial=np.inf))
    inner = min(2 * closest, outer)
    return [outer, min(math.sqrt(outer) * math.sqrt(inner), outer), inner]


def _headline(result: ConfidenceRange, dimensions: int) -> str:
    table = table_of(result)
    is_time = table.columns["low"].dtype.kind in "mM"
    ends = [getattr(result, name) if is_time else table.columns[name][()] for name in RANGE]
    digits = 0 if is_time else digits_for(*ends[:2])
    low, high, estimate = (f"{brief(end, digits)} {table.unit or ''}".strip() for end in ends)
    shape = "range" if dimensions == 1 else "box"
    text = f"{100 * result.confidence_level:.12g}% {shape} from {low} to {high}"
    text += ", " if dimensions == 1 and not is_time else "\n"
    text += f"estimate {estimate}, n = {result.n:,}"
    if dimensions > 2:
        text += f"; the first 2 of {dimensions} coordinates are drawn"
    if result.status == Status.MISFIT:
        text += "\nmisfit: the data contradict the model, so this is the median's range"
    if result.status == Status.TOO_FEW:
        text += "\ntoo few samples for a finite range at this level"
    return text


def _draw_histogram(axes: "Axes", view: _View, values: Floats, name: str) -> None:
    places = view.place(values)
    # An odd number, so that the estimate is in the middle of a bin.
    bins = min(2 * math.isqrt(len(places)) + 9, MOST_BINS)
    counts, edges = np.histogram(places, bins, (view.left, view.right))
    axes.stairs(counts, edges, fill=True, color=DATA_COLOUR)
    if len(places) <= MOST_TICKS:
        along_foot = axes.get_xaxis_transform()
        axes.plot(places, np.full(len(places), 0.025), "k|", alpha=0.6, transform=along_foot)
    axes.set(xlim=(view.left, view.right), xlabel=view.label(name), ylabel="samples")
    axes.set_ylim(0, 1.08 * max(int(counts.max()), 1))
    axes.locator_params(axis="x", nbins=4)
    axes.locator_params(axis="y", integer=True)


def _draw_dots(axes: "Axes", views: list[_View], points: Floats, names: Sequence[str]) -> None:
    if len(points) > MOST_DOTS:
        # Thin out the crowd, but keep the farthest points, which set the zoom.
        extremes = [*points[:, :2].argmin(axis=0), *points[:, :2].argmax(axis=0)]
        points = points[[*range(0, len(points), math.ceil(len(points) / MOST_DOTS)), *extremes]]
    x, y = views
    size = 4 if len(points) > MOST_TICKS else 16
    axes.scatter(x.place(points[:, 0]), y.place(points[:, 1]), size, DATA_COLOUR, linewidths=0)
    axes.set(xlim=(x.left, x.right), ylim=(y.left, y.right))
    axes.set(xlabel=x.label(names[0]), ylabel=y.label(names[1]))
    axes.locator_params(nbins=4)


def _draw_box(
    axes: "Axes", views: list[_View], centre: Floats, low: Floats, high: Floats, colour: str
) -> None:
    x, y = views
    bottom, top = y.clipped(low[1], high[1])
    axes.fill_between(x.clipped(low[0], high[0]), bottom, top, color=colour, alpha=0.25)
    axes.plot(x.place(centre[0]), y.place(centre[1]), "+", color=colour, markersize=9)


def _draw_evidence(
    axes: "Axes",
    points: Floats,
    bars: Floats | None,
    centre: Floats,
    result: ConfidenceRange,
    has_clusters: bool,
) -> None:
    all_equal = len(points) > 1 and np.all(points == points[0])
    if all_equal or has_clusters or result.status != Status.OK:
        reason = "each cluster counts as one value" if has_clusters else "the model was not used"
        reason = "all samples are equal" if all_equal else reason
        axes.text(0.5, 0.5, f"No scales to show: {reason}.", ha="center", color="grey")
        axes.set_axis_off()
        return
    edges, share = evidence_by_scale(points, centre, bars)
    # Exponents on a linear axis, because a log axis overflows at the ends of float64.
    limits = np.finfo(float)
    exponents = np.log10(np.clip(edges, limits.smallest_subnormal, limits.max))
    with np.errstate(over="ignore", divide="ignore"):
        distances = np.log10(np.hypot.reduce(np.abs(points - centre), axis=1))
    counts, _ = np.histogram(np.clip(distances, exponents[0], exponents[-1]), exponents)
    colour = STATUS_COLOURS[result.status]
    axes.stairs(100 * share, exponents, fill=True, color=colour, alpha=0.6, label="evidence")
    axes.stairs(100 * counts / len(points), exponents, color=DATA_COLOUR, lw=2, label="samples")
    axes.set_xlim(math.floor(exponents[0]), math.floor(exponents[-1]) + 1)
    axes.locator_params(axis="x", integer=True)
    axes.xaxis.set_major_formatter(lambda exponent, _: f"$10^{{{round(exponent)}}}$")
    axes.set(xlabel="distance from the estimate", ylabel="share (%)")
    axes.set_title("which scales carried the evidence", fontsize="medium")
    axes.legend(frameon=False)


def _draw_batch(axes: "Axes", result: ConfidenceRange, ends: Sequence[Floats], name: str) -> None:
    low, high, estimate = ends
    known = np.concatenate([low, high, estimate])
    known = known[np.isfinite(known)] if np.isfinite(known).any() else np.zeros(1)
    middle = known.min() / 2 + known.max() / 2
    view = _View.around(middle, _reach(_half_gaps(known, middle).max(), middle))
    labelled = len(estimate) <= MOST_LABELS
    for status, colour in STATUS_COLOURS.items():
        rows = np.flatnonzero(np.ravel(result.status) == status)
        if rows.size:
            style = {"color": colour, "rasterized": len(estimate) > MOST_DOTS}
            span = view.clipped(low[rows], high[rows])
            axes.hlines(rows, *span, linewidth=2 if labelled else 0.5, **style)  # type: ignore[arg-type]
            size = 5 if labelled else 1.5
            axes.plot(view.place(estimate[rows]), rows, "o", ms=size, label=status, **style)  # type: ignore[arg-type]
    if labelled:
        indices = (", ".join(map(str, index)) for index in np.ndindex(result.status.shape))
        labels = indices if result.keys is None else map(_key_label, result.keys)
        axes.set_yticks(range(len(estimate)), list(labels), parse_math=False)
    axes.set(xlim=(view.left, view.right), ylim=(max(len(estimate), 1) - 0.5, -0.5))
    axes.set_xlabel(view.label(name))
    axes.set_ylabel("index" if result.keys is None else "group" if labelled else "group, in order")
    axes.set_title(f"{100 * result.confidence_level:.12g}% ranges", fontsize="medium")
    if len(estimate):
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _key_label(key: Any) -> str:
    return (", ".join(map(str, key)) if isinstance(key, tuple) else str(key))[:30]
