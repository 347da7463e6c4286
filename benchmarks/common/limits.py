"""Yardsticks: what could be achieved by knowing the noise.

The *limit* knows the list of noise levels but not which sample has which, so it sees draws from
the mixture of their Gaussians. The *oracle* knows each sample's own level.
"""

from functools import lru_cache
from statistics import NormalDist

import numpy as np

LEVELS_PER_OCTAVE = 32  # merging levels this close moves the information by about 0.01%
TABLE_STEP = 2e-4  # in log distance: a lookup errs by far less than one nat over 10⁴ samples
MAX_CELL_MASS = 1 / 12  # of the posterior: keeps the mean within a few percent of its spread


def limit_error(sigma, dimension=1):
    """Return the Cramér-Rao bound on one coordinate's RMS error under the mixture."""
    scales, shares = _components(sigma)
    log_radii = np.arange(np.log(scales[0]) - 12, np.log(scales[-1] * (10 + dimension)), 0.02)
    radii = np.exp(log_radii)
    log_parts = _log_parts(radii, scales, shares, dimension)
    log_density = np.logaddexp.reduce(log_parts, axis=1)
    score = radii * (np.exp(log_parts - log_density[:, None]) @ scales**-2.0)
    mass = np.exp(log_density + dimension * log_radii)
    return float((len(sigma) * np.average(score**2, weights=mass) / dimension) ** -0.5)


def limit_width(sigma, level=0.95, dimension=1):
    """Return the width of the Cramér-Rao interval; each side of a box is taken at α/dimension."""
    return 2 * _normal_quantile(level, dimension) * limit_error(sigma, dimension)


def limit_estimate(x, sigma):
    """Return the posterior mean of the centre under the true mixture and a flat prior."""
    x = np.sort(x)
    log_likelihood = _log_likelihood(np.asarray(sigma, dtype=float).tobytes())
    centres = starting_centres(x, reach=8 * np.max(sigma))
    heights = log_likelihood(x, centres)
    # Peaks may be a million times narrower than the data, so halve cells until none is heavy.
    while True:
        density = np.exp(heights - heights.max())
        widths = np.diff(centres)
        masses = widths * (density[:-1] + density[1:])
        middles = centres[:-1] + widths / 2
        divisible = (centres[:-1] < middles) & (middles < centres[1:])
        heavy = np.flatnonzero((masses > MAX_CELL_MASS * masses.sum()) & divisible)
        if heavy.size == 0:
            return _mean_of_log_linear(centres, heights)
        centres = np.insert(centres, heavy + 1, middles[heavy])
        heights = np.insert(heights, heavy + 1, log_likelihood(x, middles[heavy]))


def oracle_estimate(x, sigma):
    """Return the inverse-variance weighted mean of the rows of x."""
    return np.average(x, axis=0, weights=np.asarray(sigma, dtype=float) ** -2)


def oracle_error(sigma):
    """Return the standard deviation of one coordinate of `oracle_estimate`."""
    return float(np.sum(np.asarray(sigma, dtype=float) ** -2) ** -0.5)


def oracle_width(sigma, level=0.95, dimension=1):
    """Return the width of the oracle's interval; each side of a box is taken at α/dimension."""
    return 2 * _normal_quantile(level, dimension) * oracle_error(sigma)


def _normal_quantile(level, dimension):
    return NormalDist().inv_cdf(1 - (1 - level) / (2 * dimension))


def _components(sigma):
    """Return the mixture's scales, ascending, and their shares."""
    logs = np.log2(sigma)
    _, bins, counts = np.unique(
        np.round(logs * LEVELS_PER_OCTAVE), return_inverse=True, return_counts=True
    )
    return 2 ** (np.bincount(bins, logs) / counts), counts / len(logs)


def _log_parts(radii, scales, shares, dimension=1):
    """Return each component's log density (columns) at each radius, up to one constant."""
    return np.log(shares) - dimension * np.log(scales) - (radii[:, None] / scales) ** 2 / 2


@lru_cache(maxsize=8)
def _log_likelihood(sigma_bytes):
    """Return a function of (samples, centres) that looks the log density up in a table."""
    scales, shares = _components(np.frombuffer(sigma_bytes))
    nearest, farthest = scales[0] / 1000, scales[-1] * 100
    fine = np.arange(np.log(nearest), np.log(farthest), TABLE_STEP) + TABLE_STEP / 2
    coarse = fine[::25]
    exact = np.logaddexp.reduce(_log_parts(np.exp(coarse), scales, shares), axis=1)
    table = np.interp(fine, coarse, exact)

    def at_centre(x, centre):
        # Single precision is faster, and ample once the difference has been taken.
        distances = np.abs(((x - centre) * (1 / nearest)).astype(np.float32))
        steps = np.log(distances + 1e-9) * (1 / TABLE_STEP)
        return table.take(steps.astype(np.intp), mode="clip").sum()

    return lambda x, centres: np.array([at_centre(x, centre) for centre in centres])


def starting_centres(x, reach):
    """Return quantiles near the median, the tightest cluster of each size, and two far ends."""
    n = len(x)
    ranks = np.clip(n / 2 + np.sqrt(n) * np.linspace(-2.5, 2.5, 11), 0, n - 1).astype(int)
    middle = x[ranks[0] : ranks[-1] + 1]
    sizes = [k for k in (1, 2, 3, 4, 6, 8, 16, 32, 64) if k < len(middle)]
    clusters = [middle[np.argmin(middle[k:] - middle[:-k]) + k // 2] for k in sizes]
    return np.unique([*x[ranks], *clusters, middle[0] - reach, middle[-1] + reach])


def _mean_of_log_linear(centres, heights):
    """Return the mean of a density whose logarithm is linear between the centres."""
    widths, rises = np.diff(centres), np.diff(heights)
    drops = np.maximum(np.abs(rises), 1e-4)
    kept = -np.expm1(-drops)
    masses = widths * np.exp(np.maximum(heights[:-1], heights[1:]) - heights.max()) * kept / drops
    offsets = widths * (1 / drops - (1 - kept) / kept)  # from each cell's higher end
    means = np.where(rises > 0, centres[1:] - offsets, centres[:-1] + offsets)
    return float(np.average(means, weights=masses))
