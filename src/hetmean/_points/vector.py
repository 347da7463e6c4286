"""Fit points in several dimensions: each coordinate alone, then again with the others' help."""

import math

import numpy as np

from .._bindings.settings import NonFiniteError, Question, Settings
from .._bindings.source import scale_for
from .._columns import Columns, as_floats
from .._core.outcome import Verdict
from .._run.segments import answer_rows
from .._run.threads import interruptible
from .._types import Array, Floats
from .bars import use_of_bars
from .correlation import looks_correlated
from .rows import Cloud, coordinate_points, typical_deviations

# A pair of points takes the estimate if flat data would hold one so close this rarely.
PAIR_CHANCE = 1e-3
# With more points than this in the box, no two of them decide the estimate.
MAX_PAIR_ROWS = 256


def fit_points(points: Array, settings: Settings, sigma: Array | None = None) -> Array:
    """Return one outcome a coordinate, which together make the box. sigma has the points' shape."""
    columns, kept, magnitude = interruptible(lambda: _finite_columns(points), points.size)
    if not columns.size:
        return answer_rows([Columns(np.full((len(columns), 1), np.nan))], 1, settings)
    bars = None
    if sigma is not None:
        is_shared = sigma.strides[1] == 0
        bars = as_floats((sigma[:, :1] if is_shared else sigma)[kept].T)
    own = settings._replace(alpha=settings.alpha / len(columns), question=Question.COORDINATE)
    fitted = answer_rows([Columns(columns, sigma=bars)], 1, own)
    outcomes: Array = fitted["own"]
    if np.any(outcomes["verdict"] != Verdict.FITS):
        outcomes = fitted["fallback"]
    elif len(columns) > 1 and settings.model not in ("median", "peak"):  # Offsets need symmetry.
        with np.errstate(all="ignore"):
            level, keeps_own = use_of_bars(columns, bars, fitted["fallback"])
            kept_outcomes = outcomes[keeps_own]
            if not keeps_own.all():
                scale = scale_for(max(magnitude, settings.resolution))
                _refine(columns, level, outcomes, fitted["start"], scale)
            outcomes[keeps_own] = kept_outcomes
    return outcomes


def _finite_columns(points: Array) -> tuple[Floats, Array | slice, float]:
    """Return a copy with one coordinate a row, the points with no NaN, and the largest size."""
    with np.errstate(over="ignore", invalid="ignore"):
        columns = np.array(points.T, np.float64, order="C")
    magnitude = np.maximum(columns.max(), -columns.min())
    if np.isfinite(magnitude):
        return columns, slice(None), float(magnitude)
    if np.isinf(columns).any():
        raise NonFiniteError
    kept = np.flatnonzero(~np.isnan(columns).any(axis=0))
    columns = np.ascontiguousarray(columns[:, kept])
    return columns, kept, float(np.abs(columns).max(initial=0))


def _refine(
    columns: Floats, sigma: Floats | None, outcomes: Array, starts: Array, scale: float
) -> None:
    """Replace each coordinate's own Trim and estimate by ones that know the offsets."""
    if scale != 1:
        columns *= scale
    pilot, step = outcomes["estimate"] * scale, outcomes["step"] * scale
    low, high, origin = (starts[name] * scale for name in ("low", "high", "origin"))
    unit = interruptible(lambda: typical_deviations(columns, pilot, step), columns.size)
    cloud = Cloud(columns, step, unit, sigma, (outcomes["bars_ignored"] == 0) & (sigma is not None))
    box, estimate, effective = np.stack([low, high]), pilot.copy(), outcomes["effective_n"]
    for j, points in enumerate(coordinate_points(cloud, pilot, low, high)):
        if starts["alpha"][j] > 0:
            box[:, j] = points.trim(low[j], high[j], origin[j], starts["alpha"][j])
        estimate[j], effective[j] = points.estimate(*box[:, j])

    # The estimate needs no guarantee, so it may use offsets that every coordinate has shaped.
    focus = _around_close_pair(columns, box, step)
    if focus is not None or np.any(np.abs(estimate - pilot) > box[1] - box[0]):
        centre, (start, stop) = (estimate, box) if focus is None else (focus.mean(axis=0), focus)
        again = enumerate(coordinate_points(cloud, centre, start, stop))
        estimate, effective[:] = np.transpose([own.estimate(start[j], stop[j]) for j, own in again])

    # One step outward covers the rounding of a change of scale, or of half a very fine step.
    box_low = np.maximum(np.nextafter(box[0] / scale, -np.inf), starts["low"])
    box_high = np.minimum(np.nextafter(box[1] / scale, np.inf), starts["high"])
    if interruptible(lambda: looks_correlated(columns, estimate, unit), columns.size):
        # A coordinate's own range holds under any correlation, and a wider box costs no coverage.
        box_low = np.minimum(box_low, outcomes["low"])
        box_high = np.maximum(box_high, outcomes["high"])
    outcomes["low"], outcomes["high"] = box_low, box_high
    outcomes["estimate"] = np.clip(estimate / scale, outcomes["low"], outcomes["high"])


def _around_close_pair(columns: Floats, box: Floats, step: Floats) -> Floats | None:
    """Return a small box about the closest pair of points in the box, if chance cannot explain it.

    Two precise points are too few for any test, but they are what the paper's Algorithm 4 finds.
    """
    (low, high), width = box, box[1] - box[0]
    rows = np.flatnonzero((low[0] <= columns[0]) & (columns[0] <= high[0]))
    inside = columns[:, rows].T
    inside = inside[np.all((low <= inside) & (inside <= high), axis=1)]
    if not 2 <= len(inside) <= MAX_PAIR_ROWS or not np.all(width > 0):
        return None
    inside = inside[np.lexsort(inside.T)]
    gap = np.zeros((len(inside), len(inside)))
    for coordinate, own_step, own_width in zip(inside.T, step, width, strict=True):
        gap = np.maximum(gap, (np.abs(coordinate[:, None] - coordinate) + own_step) / own_width)
    np.fill_diagonal(gap, np.inf)
    first, second = np.unravel_index(np.argmin(gap), gap.shape)
    closest = gap[first, second]
    if math.comb(len(inside), 2) * min(2 * closest, 1) ** len(columns) > PAIR_CHANCE:
        return None
    middle = (inside[first] + inside[second]) / 2
    focus: Floats = np.clip([middle - 2 * closest * width, middle + 2 * closest * width], low, high)
    return focus
