"""Algorithms 3 and 4: estimate each coordinate from every slab of the other."""

import itertools
import math

import numpy as np
from numpy.typing import ArrayLike

from .._types import Floats
from . import _literal
from ._arguments import C_FALSE_POS, C_PARAM, significance_bar
from ._one_dimension import generate_tests
from ._ordered import median, private_copy, runs

# The time grows as n³ log² n, and is about a minute at this size.
MOST_POINTS = 300


def estimate_2d(
    points: ArrayLike, *, c_false_pos: float = C_FALSE_POS, c_param: float = C_PARAM
) -> tuple[tuple[float, float], tuple[float, float]]:
    """Return a range for each coordinate of the mean of at most 300 points (Algorithm 3).

    For every interval of one coordinate, Algorithm 2 runs on the other coordinate of the points in
    it, and all the ranges are intersected. ``log(n)`` and `generate_tests` use all the points.
    The time is cubic in n; `hetmean.Estimator.fit_vector` has no size limit.

    Parameters
    ----------
    points : array_like of shape (n, 2)
        Finite, in any order. The two coordinates of a point share one noise level.
    c_false_pos, c_param : float
        As in `estimate`.

    Returns
    -------
    (low, high), (low, high)
        The ranges of the first and the second coordinate, each as in `estimate`.

    See Also
    --------
    adjusted_estimate_2d : One point from these ranges.
    hetmean.Estimator.fit_vector : A box with a stated confidence level.

    References
    ----------
    S. Compton and G. Valiant, "Near-Optimal Mean Estimation with Unknown, Heteroskedastic
    Variances", Algorithm 3.

    Examples
    --------
    >>> import numpy as np
    >>> from hetmean import paper
    >>> points = np.random.default_rng(0).normal([5, -3], 1, (60, 2))
    >>> (x_low, x_high), (y_low, y_high) = paper.estimate_2d(points)
    >>> 4 < x_low < 5 < x_high < 6, -4 < y_low < -3 < y_high < -2
    (True, True)
    """
    first, second = _checked(points).T
    bar = significance_bar(c_false_pos, len(first))
    return (
        _filtered_range(first, second, bar, c_param),
        _filtered_range(second, first, bar, c_param),
    )


def adjusted_estimate_2d(
    points: ArrayLike, *, c_false_pos: float = C_FALSE_POS, c_param: float = C_PARAM
) -> tuple[float, float]:
    """Estimate the mean of at most 300 points from the closest pair near it (Algorithm 4).

    Both ranges of `estimate_2d` are widened at each end by the length of the longer one. The pair
    of points in that box with the least Chebyshev distance gives the estimate, so two precise
    points are enough.

    Parameters
    ----------
    points, c_false_pos, c_param
        As in `estimate_2d`.

    Returns
    -------
    x, y : float
        The point of the pair with the lower first coordinate. With no pair it is the box's lowest
        corner, or the coordinates' medians if that corner is infinite. An empty range is replaced
        by the interval between its crossed ends.

    See Also
    --------
    estimate_2d : The ranges that it starts from.

    References
    ----------
    S. Compton and G. Valiant, "Near-Optimal Mean Estimation with Unknown, Heteroskedastic
    Variances", Algorithm 4.

    Examples
    --------
    >>> import numpy as np
    >>> from hetmean import paper
    >>> sigma = np.repeat([0.01, 1e6], [2, 58])[:, np.newaxis]
    >>> points = np.random.default_rng(0).normal([5, -3], sigma)
    >>> [round(coordinate) for coordinate in paper.adjusted_estimate_2d(points)]
    [5, -3]
    """
    rows = _checked(points)
    start, end = np.sort(estimate_2d(rows, c_false_pos=c_false_pos, c_param=c_param)).T
    with np.errstate(over="ignore"):
        longest = np.max(end - start)
        start, end = start - longest, end + longest
    inside = rows[np.all((start <= rows) & (rows <= end), axis=1)]
    if len(inside) >= 2:
        x, y = _first_of_closest_pair(inside)
    elif np.all(np.isfinite(start)):
        x, y = start
    else:
        x, y = (median(np.sort(column)) for column in rows.T)
    return float(x), float(y)


def _checked(points: ArrayLike) -> Floats:
    rows = private_copy(points, 2)
    remedy = "use hetmean.Estimator().fit_vector(points)"
    if rows.shape[1] != 2:
        raise ValueError(
            f"points must have shape (n, 2), not {rows.shape}; for other dimensions, {remedy}"
        )
    if len(rows) > MOST_POINTS:
        raise ValueError(
            f"the published algorithm takes cubic time and is limited to {MOST_POINTS} points, "
            f"not {len(rows):,}; {remedy}"
        )
    return rows


def _filtered_range(
    estimated: Floats, filtering: Floats, bar: float, c_param: float
) -> tuple[float, float]:
    tests = generate_tests(estimated, c_param=c_param)
    order = np.argsort(filtering)
    estimated = estimated[order]
    # Tied points enter a filter together, so that the order of the input cannot matter.
    _, edges = runs(filtering[order])
    bounds = (-math.inf, math.inf)
    for start, stop in itertools.combinations(edges.tolist(), 2):
        # A filter has at least two points, and no test passes on bar points or fewer.
        if stop - start > max(bar, 1):
            bounds = _literal.narrow(*runs(np.sort(estimated[start:stop])), tests, bar, *bounds)
    return bounds


def _first_of_closest_pair(rows: Floats) -> Floats:
    rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
    first, second = np.triu_indices(len(rows), 1)
    with np.errstate(over="ignore"):
        distances = np.max(np.abs(rows[first] - rows[second]), axis=1)
    point: Floats = rows[first[np.argmin(distances)]]
    return point
