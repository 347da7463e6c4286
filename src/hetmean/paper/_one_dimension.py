"""Algorithm 2: intersect the ranges of all passing tests."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._types import Floats
from . import _literal
from ._arguments import C_FALSE_POS, C_PARAM, positive, significance_bar
from ._ordered import runs, sorted_samples

# Doubling or halving any float more often than this gives infinity or 0.
MOST_DOUBLINGS = 2100


def generate_tests(samples: ArrayLike, *, c_param: float = C_PARAM) -> Floats:
    """Return the values that Algorithm 2 tries as widths and as shifts (Generate-Tests).

    For each k = 2, 4, 8, ... below n, take the least gap r between sorted samples k places apart.
    The values are ``r * 2**j`` for every integer ``abs(j) <= ceil(c_param * log(n))``, and
    infinity. Ties can make r zero; no test passes at zero, so it is left out.

    Parameters
    ----------
    samples : array_like
        One-dimensional, finite, in any order.
    c_param : float, default 1
        How far each gap is scaled. It trades time for width, and has no part in the paper's bound
        on false tests.

    Returns
    -------
    ndarray
        Distinct positive values in ascending order. The last is infinity.

    See Also
    --------
    estimate : The range from these tests.

    References
    ----------
    S. Compton and G. Valiant, "Near-Optimal Mean Estimation with Unknown, Heteroskedastic
    Variances", Algorithm 2.

    Examples
    --------
    >>> from hetmean import paper
    >>> paper.generate_tests([0, 1, 3, 10]).tolist()
    [0.75, 1.5, 3.0, 6.0, 12.0, inf]
    """
    ordered = sorted_samples(samples)
    n = len(ordered)
    reach = math.ceil(min(positive("c_param", c_param) * math.log(n), MOST_DOUBLINGS))
    strides = [2**i for i in range(1, (n - 1).bit_length())]
    with np.errstate(over="ignore", under="ignore"):
        gaps = np.array([np.min(ordered[k:] - ordered[:-k]) for k in strides])
        values = np.ldexp(gaps[:, np.newaxis], np.arange(-reach, reach + 1, dtype=np.intc))
    tests: Floats = np.unique(np.append(values[values > 0], math.inf))
    return tests


def estimate(
    samples: ArrayLike, *, c_false_pos: float = C_FALSE_POS, c_param: float = C_PARAM
) -> tuple[float, float]:
    """Return the range of Algorithm 2.

    It is the intersection of ``[mu - delta, mu + delta]`` over every `mu` that passes
    `balance_test`, for every `w` and `delta` from `generate_tests`.

    Parameters
    ----------
    samples : array_like
        One-dimensional, finite, in any order.
    c_false_pos : float, default 4
        As in `balance_test`. The default is proved for one test, and not for all of them at once.
    c_param : float, default 1
        As in `generate_tests`.

    Returns
    -------
    low, high : float
        Infinite if no test passes. If tests contradict each other, the intersection is empty and
        ``low > high``.

    See Also
    --------
    hetmean.Estimator.fit : A range with a stated confidence level.
    parameter_free : An estimate with no constants.

    References
    ----------
    S. Compton and G. Valiant, "Near-Optimal Mean Estimation with Unknown, Heteroskedastic
    Variances", Algorithm 2.

    Examples
    --------
    >>> from hetmean import paper
    >>> low, high = paper.estimate(range(101))
    >>> round(low, 9), round(high, 9)
    (28.0, 72.0)
    """
    ordered = sorted_samples(samples)
    bar = significance_bar(c_false_pos, len(ordered))
    tests = generate_tests(ordered, c_param=c_param)
    return _literal.narrow(*runs(ordered), tests, bar, -math.inf, math.inf)
