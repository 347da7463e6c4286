"""Which samples carry the evidence: how few, and at which distances from the centre."""

import math

import numpy as np

from .._bindings import source, trim
from .._points.rows import offsets
from .._result import ConfidenceRange, Status
from .._types import Floats

SHELLS_PER_DECADE = 4
MAX_SHELLS = 120
FEW = 0.1
# Bars that plainly follow the values are left out of the picture's weights, as out of the fit's.
BARS_CHANCE = 1e-3


def rests_on_few(result: ConfidenceRange, has_clusters: bool) -> str:
    """Return a sentence if `effective_n` is under a tenth of n in any range, or else nothing."""
    if result.effective_n is None:
        return ""
    effective, n = np.ravel(result.effective_n), np.ravel(result.n)
    few = np.flatnonzero((effective < FEW * n) & (np.ravel(result.status) == Status.OK))
    if not few.size:
        return ""
    least = few[np.argmin(effective[few] / n[few])]
    count = f"about {effective[least]:,.0f}"
    count += f" cluster{'s' * int(effective[least] >= 1.5)}, from" if has_clusters else " of"
    count += f" the {n[least]:,} samples"
    if np.ndim(result.status) == 0:
        return f"the estimate rests on {count}"
    place = repr(result.keys.tolist()[least]) if result.keys is not None else "one"
    return f"few samples decide {few.size:,} of {n.size:,} ranges; {place} rests on {count}"


def evidence_by_scale(
    points: Floats, centre: Floats | float, bars: Floats | None = None
) -> tuple[Floats, Floats]:
    """Return log-spaced distances, and each shell's share of the squared weights.

    The points are finite, with shape (n,) or (n, d), which is that of their error bars too.
    """
    scale = source.scale_for(float(np.abs(points).max()))
    with np.errstate(under="ignore", over="ignore"):
        columns = np.ascontiguousarray(points.reshape(len(points), -1).T) * scale
        middle = np.atleast_1d(centre) * scale
        along = np.abs(columns - middle[:, None])
        unit = np.full(len(columns), max(np.median(along), 1e-290))
        across = offsets(columns, middle, np.zeros_like(unit), unit)
        distance = np.hypot(along[0], across[0])
        evidence = np.zeros(len(points))
        for axis, (value, offset) in enumerate(zip(columns, across, strict=True)):
            sigma = None if bars is None else bars.reshape(len(points), -1)[:, axis]
            order = np.argsort(value)
            fitted = trim.Points(
                value[order],
                np.ones(len(points)),
                offset[order],
                len(columns),
                step=0.0,
                sigma=None if sigma is None else sigma[order],
                bars_chance=BARS_CHANCE,
            )
            squares = np.square(fitted.scores(middle[axis]))
            evidence[order] += squares / (squares.sum() or 1)
        distance = np.minimum(distance / scale, np.finfo(float).max / 4)

    is_apart = distance > 0
    if not is_apart.any():
        return np.array([0.5, 2.0]), np.zeros(1)
    decades = np.log10(distance[is_apart])
    start, stop = decades.min() - 0.01, decades.max() + 0.01
    shells = min(math.ceil((stop - start) * SHELLS_PER_DECADE), MAX_SHELLS)
    share, edges = np.histogram(decades, shells, (start, stop), weights=evidence[is_apart])
    with np.errstate(under="ignore"):
        return 10.0**edges, share / (share.sum() or 1)
