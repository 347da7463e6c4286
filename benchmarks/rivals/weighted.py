"""What people do with error bars. Each returns (estimate, low, high), the interval at 95%."""

from functools import cache

import numpy as np
from scipy import stats

Z_95 = stats.norm.ppf(0.975)
CLIP_SIGMAS = 4
MAD_TO_SIGMA = 1 / stats.norm.ppf(0.75)


def weighted_mean(x, sigma):
    centre, error, _ = _pooled(x, sigma)
    return _around(centre, Z_95 * error)


def birge(x, sigma):
    """Widen the weighted mean's interval until χ² per degree of freedom is at most 1."""
    centre, error, reduced_chi2 = _pooled(x, sigma)
    return _around(centre, Z_95 * error * max(reduced_chi2, 1) ** 0.5)


def dersimonian_laird(x, sigma):
    return weighted_mean(x, _with_excess_scatter(x, sigma))


def hartung_knapp(x, sigma):
    """Take DerSimonian and Laird's weights, an error from the residuals, and Student's t."""
    centre, error, reduced_chi2 = _pooled(x, _with_excess_scatter(x, sigma))
    return _around(centre, _t_95(len(x) - 1) * error * reduced_chi2**0.5)


def clipped_weighted_mean(x, sigma):
    """Drop samples whose residuals from the median, in bars, are outliers; then do as Birge."""
    residuals = np.abs(x - np.median(x)) / sigma
    kept = residuals <= CLIP_SIGMAS * MAD_TO_SIGMA * np.median(residuals)
    return birge(x[kept], sigma[kept])


def bayesian_average(x, sigma):
    """Trassinelli and Maxton's package, which takes each bar as a lower bound."""
    from bayesian_average import average

    centre, error = average(x, sigma)
    return _around(centre, Z_95 * abs(complex(error)))


def _pooled(x, sigma):
    """Return the inverse-variance mean, its stated error, and χ² per degree of freedom."""
    weights = sigma**-2.0
    centre = weights @ x / weights.sum()
    return centre, weights.sum() ** -0.5, weights @ (x - centre) ** 2 / (len(x) - 1)


def _with_excess_scatter(x, sigma):
    """Add to each bar the variance between samples, by the method of moments."""
    weights = sigma**-2.0
    excess = (_pooled(x, sigma)[2] - 1) * (len(x) - 1)
    variance = max(excess, 0) / (weights.sum() - weights @ weights / weights.sum())
    return np.sqrt(sigma**2 + variance)


@cache
def _t_95(degrees):
    return stats.t.ppf(0.975, degrees)


def _around(centre, half_width):
    return centre, centre - half_width, centre + half_width
