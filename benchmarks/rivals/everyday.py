"""What people call today. Each returns (estimate, low, high), the interval at 95%."""

from functools import cache

import numpy as np
from astropy.stats import biweight_location, biweight_scale, sigma_clip
from scipy import stats
from statsmodels.robust.scale import Huber

TRIMMED_SHARE = 0.2  # from each end: the textbook choice
# The default of 30 iterations raises an error on heavy tails.
HUBER = Huber(maxiter=10_000)


def mean(x):
    return _t_interval(x.mean(), x.std(ddof=1), len(x))


def median(x):
    ordered = np.sort(x)
    return np.median(ordered), *ordered[_median_interval_ranks(len(x))]


def trimmed_mean(x):
    limits = (TRIMMED_SHARE, TRIMMED_SHARE)
    return stats.trim_mean(x, TRIMMED_SHARE), *stats.mstats.trimmed_mean_ci(x, limits)


def biweight(x):
    centre = biweight_location(x)
    # The scale is the location's standard error times √n only if both use the same c.
    return _t_interval(centre, biweight_scale(x, c=6.0, M=centre), len(x))


def sigma_clipped_mean(x):
    return mean(sigma_clip(x, masked=False))


def huber(x):
    centre, scale = map(float, HUBER(x))
    limit = HUBER.c * scale
    sandwich = np.clip(x - centre, -limit, limit).std(ddof=1) / np.mean(abs(x - centre) < limit)
    return _t_interval(centre, sandwich, len(x))


@cache
def _median_interval_ranks(n):
    """Ask SciPy once for each n, since its call takes longer than most of the methods."""
    return np.array(stats.quantile_test(np.arange(n)).confidence_interval(0.95), dtype=int)


def _t_interval(centre, spread, n):
    half_width = stats.t.ppf(0.975, n - 1) * spread / np.sqrt(n)
    return centre, centre - half_width, centre + half_width
