"""A short run of benchmarks/guarantee.py, and the widths that make the guarantee worth having."""

import numpy as np
import pytest
from common.limits import limit_estimate, limit_width
from common.scenarios import REGULAR, SCENARIOS, levels, lognormal, random_mixture
from guarantee import binomial_tail, cauchy, faint_cluster, gaussian, rounded, tally, uniform

from hetmean import Estimator
from hetmean._core import budget

TOLERANCE = 1e-3
CASES = {
    "gaussian-6": (gaussian(np.ones(6)), 2_000),
    "gaussian-12": (gaussian(np.ones(12)), 2_000),
    "lognormal-30": (gaussian(lognormal(30, 2)), 800),
    "uniform-100": (uniform(100), 600),
    "uniform-20k": (uniform(20_000), 60),
    "cauchy-50": (cauchy(50), 600),
    "cluster-5": (faint_cluster(5, 100, 1), 400),
    "cluster-14": (faint_cluster(14, 500, 8), 300),
    "cluster-25": (faint_cluster(25, 500, 0.3), 300),
    "rounded-coarse": (rounded(gaussian(np.ones(300)), 1), 1_000),
    "rounded-fine": (rounded(gaussian(np.ones(100)), 0.1), 600),
}


def is_plausible(count, trials, chance):
    return binomial_tail(count, trials, chance) > TOLERANCE


@pytest.mark.guarantee
@pytest.mark.parametrize("level", [0.8, 0.95, 0.99])
@pytest.mark.parametrize("case", CASES)
def test_range_holds_the_mean(case, level):
    draw, trials = CASES[case]
    misses, misfits = tally(draw, level, trials)
    assert is_plausible(misses, trials, 1 - level)
    assert is_plausible(misfits, trials, 0.002)


@pytest.mark.parametrize("case", ["gaussian-12", "uniform-100", "cauchy-50", "cluster-25"])
def test_the_check_fails_when_the_threshold_is_too_low(case):
    draw, trials = CASES[case]
    misses, _ = tally(draw, 0.8, trials)
    assert not is_plausible(misses, trials, 0.05)


def test_range_holds_the_mean_of_listed_and_random_mixtures(rng):
    mixtures = [*SCENARIOS.values(), *(random_mixture(rng, 2_000) for _ in range(63))]
    misses = sum(tally(gaussian(s), 0.8, 10, seed)[0] for seed, s in enumerate(mixtures))
    assert is_plausible(misses, 10 * len(mixtures), 0.2)
    assert not is_plausible(misses, 10 * len(mixtures), 0.1)


@pytest.mark.heavy
@pytest.mark.parametrize(
    ("name", "most"),
    [*((name, 1.3) for name in REGULAR), ("lognormal-2", 2.2), ("linear", 5.5), ("subset-12", 40)],
)
def test_width_is_near_the_limit(rng, name, most):
    sigma = SCENARIOS[name]
    result = Estimator().fit(gaussian(sigma)(rng, 25), axis=1)
    assert np.median(result.width) <= most * limit_width(sigma)


def test_faint_cluster_narrows_the_range(rng):
    sigma = SCENARIOS["subset-30"]
    result = Estimator().fit(gaussian(sigma)(rng, 60), axis=1)
    assert np.median(result.width) <= 2 * limit_width(sigma)


def test_estimate_is_near_the_limit(rng):
    sigma = levels((50, 1), (450, 1e6))
    x = gaussian(sigma)(rng, 150)
    limit = np.mean([abs(limit_estimate(row, sigma)) for row in x])
    assert np.abs(Estimator().fit(x, axis=1).estimate).mean() <= 1.2 * limit


@pytest.mark.parametrize("spread", [1, 2])
def test_small_samples_do_as_well_as_the_median(rng, spread):
    x = np.sort(gaussian(lognormal(20, spread))(rng, 1_500))
    result, (rank, _) = Estimator().fit(x, axis=1), budget.sign_rank(20, 0.05)
    assert np.median(result.width) <= 1.15 * np.median(x[:, -rank] - x[:, rank - 1])
    assert np.abs(result.estimate).mean() <= 1.05 * np.abs(np.median(x, axis=1)).mean()
