"""Balance at one width: Algorithm 1, Sweep-Test and the balanced modal estimator."""

from numpy.typing import ArrayLike

from . import _literal
from ._arguments import C_FALSE_POS, finite, length, significance_bar
from ._ordered import median, midpoint, runs, sorted_samples

# About one standard deviation of L - R. At C_FALSE_POS the plain mode is nearly always balanced.
C_BALANCED = 0.1


def balance_test(
    samples: ArrayLike, w: float, delta: float, mu: float, *, c_false_pos: float = C_FALSE_POS
) -> bool:
    """Test whether the samples show that the mean is within `delta` of `mu` (Algorithm 1).

    Around a centre c, let L, R and T count the samples in [c - w, c], [c, c + w] and
    [c - w, c + w]. The test passes if R - L at ``mu - delta`` and L - R at ``mu + delta`` each
    exceed ``sqrt(c_false_pos * log(n) * T)``.

    Parameters
    ----------
    samples : array_like
        One-dimensional, finite, in any order.
    w : float
        The width of each window. It may be infinite.
    delta : float
        The shift Δ. An infinite shift shows nothing, and fails.
    mu : float
        The candidate mean.
    c_false_pos : float, default 4
        A false test that was chosen without seeing the samples passes with probability at most
        ``2 * n**(-c_false_pos / 2)``.

    Returns
    -------
    bool
        False means too little evidence, and not that the mean is elsewhere.

    See Also
    --------
    sweep_test : Every centre that passes.

    References
    ----------
    S. Compton and G. Valiant, "Near-Optimal Mean Estimation with Unknown, Heteroskedastic
    Variances", Algorithm 1.

    Examples
    --------
    >>> import numpy as np
    >>> from hetmean import paper
    >>> samples = np.linspace(-1, 1, 101)
    >>> paper.balance_test(samples, 2, 0.5, 0.0), paper.balance_test(samples, 2, 0.5, 0.3)
    (True, False)
    """
    ordered = sorted_samples(samples)
    bar = significance_bar(c_false_pos, len(ordered))
    w, delta, mu = length("w", w), length("delta", delta), finite("mu", mu)
    return _literal.passes(*runs(ordered), w, delta, mu, bar)


def sweep_test(
    samples: ArrayLike, w: float, delta: float, *, c_false_pos: float = C_FALSE_POS
) -> list[tuple[float, float]]:
    """Find every `mu` that passes `balance_test` (Sweep-Test of Algorithm 2).

    Parameters
    ----------
    samples, w, delta, c_false_pos
        As in `balance_test`.

    Returns
    -------
    list of (start, end)
        Disjoint closed intervals in ascending order. A float passes exactly when it is in one of
        them, so an end that is open on the real line is given as its neighbouring float.

    See Also
    --------
    balance_test : The test at one centre.
    estimate : The range from all widths and shifts.

    References
    ----------
    S. Compton and G. Valiant, "Near-Optimal Mean Estimation with Unknown, Heteroskedastic
    Variances", Algorithm 2.

    Examples
    --------
    >>> from hetmean import paper
    >>> [(start, end)] = paper.sweep_test(range(101), 200, 30)
    >>> round(start, 9), round(end, 9)
    (42.0, 58.0)
    """
    ordered = sorted_samples(samples)
    bar = significance_bar(c_false_pos, len(ordered))
    return _literal.passing_spans(*runs(ordered), length("w", w), length("delta", delta), bar)


def balanced_modal(samples: ArrayLike, w: float, *, c_false_pos: float = C_BALANCED) -> float:
    """Return the balanced centre with the most samples within `w` (the paper's section 2.2).

    A centre is balanced if ``abs(L - R) <= sqrt(c_false_pos * log(n) * T)``, with the counts of
    `balance_test`. Centres from the least sample to the greatest are tried.

    Parameters
    ----------
    samples, w
        As in `balance_test`.
    c_false_pos : float, default 0.1
        Smaller values demand a closer balance, and large ones give the plain modal estimator. The
        default allows about one standard deviation of L - R.

    Returns
    -------
    float
        The middle of the lowest interval of best centres. If no balanced centre has a sample
        within `w`, as can happen with heavy ties, it is the median.

    See Also
    --------
    parameter_free : An estimate with no width to choose.

    References
    ----------
    S. Compton and G. Valiant, "Near-Optimal Mean Estimation with Unknown, Heteroskedastic
    Variances", section 2.2.

    Examples
    --------
    >>> from hetmean import paper
    >>> round(paper.balanced_modal([-70, 2.5, 3, 3.5, 40, 55, 90], 1), 9)
    3.0
    """
    ordered = sorted_samples(samples)
    bar = significance_bar(c_false_pos, len(ordered))
    best = _literal.fullest_balanced_span(*runs(ordered), length("w", w), bar)
    return median(ordered) if best is None else midpoint(*best)
