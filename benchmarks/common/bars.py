"""Simulated samples with error bars that are right, or wrong in some way.

A family takes a generator and a shape, (draws, n), and returns the samples and their bars.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

MEAN = 100.0
WEIGHTED, WITHOUT = "weighted mean", "hetmean without bars"


class Scenario(NamedTuple):
    """`most_width` and `most_error` are targets, as ratios to `peer`."""

    bars: str
    n: int
    family: Callable
    peer: str = WITHOUT
    most_width: float | None = None
    most_error: float | None = None


def lognormal(rng, shape, spread=1.0):
    return rng.lognormal(0, spread, shape)


def stating(bars):
    """Return the family with σ = exp(z), whose bars are bars(rng, σ, distance from the mean)."""

    def family(rng, shape):
        sigma = lognormal(rng, shape)
        x = rng.normal(MEAN, sigma)
        return x, bars(rng, sigma, np.abs(x - MEAN))

    return family


def eight_precise(rng, shape):
    sigma = np.broadcast_to(np.where(np.arange(shape[1]) < 8, 1.0, 1e3), shape)
    return rng.normal(MEAN, sigma), sigma


def missing_floor(rng, shape):
    sigma = lognormal(rng, shape)
    return rng.normal(MEAN, np.hypot(sigma, 0.7)), sigma


def heavy_tails(rng, shape):
    sigma = lognormal(rng, shape)
    return MEAN + sigma * rng.standard_t(2.5, shape), sigma


def equal_noise(rng, shape):
    return rng.normal(MEAN, 1, shape), lognormal(rng, shape)


def root_of_count(rng, shape):
    counts = rng.poisson(MEAN, shape).astype(float)
    return counts, np.sqrt(counts)


def share_of_reading(rng, shape):
    x = rng.normal(MEAN, 0.15 * MEAN, shape)
    return x, 0.15 * np.abs(x)


def own_share_of_reading(rng, shape):
    shares = 0.1 * lognormal(rng, shape, 0.4)
    x = rng.normal(MEAN, shares * MEAN)
    return x, shares * np.abs(x)


def falling_with_reading(rng, shape):
    x = rng.normal(MEAN, 1, shape)
    return x, np.exp((MEAN - x) / 3)


def tiny_for_farthest(_, sigma, distance):
    return np.where(distance >= np.sort(distance)[:, -8, None], 1e-3, sigma)


right = stating(lambda _, sigma, __: sigma)
noisy = stating(lambda rng, sigma, _: sigma * lognormal(rng, sigma.shape, 0.7))
overconfident = stating(
    lambda rng, sigma, _: sigma / np.where(rng.random(sigma.shape) < 0.1, 30, 1)
)
shuffled = stating(lambda rng, sigma, _: rng.permuted(sigma, axis=1))
backwards = stating(lambda _, sigma, __: 1 / sigma)

PARTS = {
    "right": [
        Scenario("right", 20, right, WEIGHTED, 1.65, 1.1),
        Scenario("right", 100, right, WEIGHTED, 1.25, 1.1),
        Scenario("right", 1_000, right, WEIGHTED, 1.12, 1.1),
        Scenario("right, 8 precise by 1,000×", 10_000, eight_precise, WEIGHTED, 2, 1.2),
    ],
    "wrong": [
        Scenario("off by exp(0.7z)", 100, noisy, WITHOUT, 0.82, 0.82),
        Scenario("off by exp(0.7z)", 1_000, noisy, WITHOUT, 0.82, 0.82),
        Scenario("missing a floor of 0.7", 100, missing_floor, WITHOUT, 0.82, 0.82),
        Scenario("30× too small for a tenth", 100, overconfident, WITHOUT, 0.82, 0.82),
        Scenario("variances", 100, stating(lambda _, sigma, __: sigma**2)),
        Scenario("right, but the noise is t(2.5)", 100, heavy_tails),
    ],
    "useless": [
        Scenario("shuffled", 20, shuffled, WITHOUT, 1.07, 1.07),
        Scenario("shuffled", 100, shuffled, WITHOUT, 1.07, 1.07),
        Scenario("shuffled", 1_000, shuffled, WITHOUT, 1.07, 1.07),
        Scenario("unequal, on equal noise", 100, equal_noise, WITHOUT, 1.07, 1.07),
        Scenario("backwards, 1/σ", 20, backwards, WITHOUT, 1.07, 1.07),
        Scenario("backwards, 1/σ", 100, backwards, WITHOUT, 1.07, 1.07),
        Scenario(
            "all equal", 100, stating(lambda _, sigma, __: np.ones_like(sigma)), WITHOUT, 1, 1
        ),
    ],
    # These know each sample's distance from the mean, but not its side.
    "adversarial": [
        Scenario("1/distance", 100, stating(lambda _, __, distance: 1 / distance)),
        Scenario("the distance itself", 100, stating(lambda _, __, distance: distance)),
        Scenario("tiny for the 8 farthest", 20, stating(tiny_for_farthest)),
        Scenario("tiny for the 8 farthest", 100, stating(tiny_for_farthest)),
    ],
    "from-values": [
        Scenario("√count", 100, root_of_count),
        Scenario("√count", 1_000, root_of_count),
        Scenario("15% of the reading", 20, share_of_reading),
        Scenario("15% of the reading", 100, share_of_reading),
        Scenario("its own share of the reading", 100, own_share_of_reading),
        Scenario("its own share of the reading", 1_000, own_share_of_reading),
        Scenario("falling with the reading", 100, falling_with_reading),
    ],
}
