"""A short run of benchmarks/steadiness.py."""

import itertools

import numpy as np
import pytest
from common.scenarios import lognormal
from guarantee import binomial_tail, cauchy, faint_cluster, gaussian, rounded
from steadiness import unsteady

from hetmean import Estimator
from hetmean._core import budget

CASES = {
    "gaussian-12": gaussian(np.ones(12)),
    "lognormal-30": gaussian(lognormal(30, 2)),
    "cauchy-200": cauchy(200),
    "cluster-7": faint_cluster(7, 100, 50),
    "cluster-20": faint_cluster(20, 500, 1.5),
    "rounded": rounded(gaussian(np.ones(100)), 0.1),
}


@pytest.mark.heavy
@pytest.mark.parametrize("case", CASES)
def test_ranges_nest_and_hold_still(case):
    trials = 500
    poking, moved, stepped = unsteady(CASES[case], trials)
    assert binomial_tail(poking, trials, 0.01) > 1e-3
    assert binomial_tail(moved, trials, 0.01) > 1e-3
    assert binomial_tail(stepped, trials, 0.0005) > 1e-3


@pytest.mark.heavy
def test_the_search_keeps_its_share_beside_a_faint_cluster():
    assert binomial_tail(unsteady(faint_cluster(7, 100, 2.5), 5_000)[2], 5_000, 0.0005) > 1e-3


@pytest.mark.parametrize("n", [9, 10, 11, 12, 14])
def test_one_wild_sample_does_not_stretch_a_small_sample_s_range(rng, n):
    x = rng.normal(0, 1, (300, n))
    x[:, 0] = 1_000
    assert Estimator().fit(x, axis=1).high.max() < 5


def test_nine_samples_nest_and_agree_with_their_p_value():
    x = [-1e3, -1e-2, -1e-8, 0, 1e-11, 2e-7, 44, 1e4, 1e5]
    results = [Estimator(confidence_level=level).fit(x) for level in (0.8, 0.9, 0.95, 0.99)]
    for inner, outer in itertools.pairwise(results):
        assert outer.low <= inner.low <= inner.high <= outer.high
    assert 40 not in results[-1]
    assert Estimator().pvalue(x, mean=40) < 0.01


@pytest.mark.parametrize("n", [9, 12, 17, 30])
def test_the_fences_keep_their_share_for_uniform_noise(rng, n):
    """Uniform noise is the worst case, and the fences have 2% of alpha."""
    rank, _ = budget.sign_rank(n, 0.05)
    x = np.sort(rng.uniform(-1, 1, (20_000, n)))
    low, high = x[:, rank - 1], x[:, -rank]
    widths = budget.fence(n, 0.5)
    assert binomial_tail(np.count_nonzero(low > widths * (high - low)), len(x), 0.005) > 1e-3
    assert binomial_tail(np.count_nonzero(low > widths / 20 * (high - low)), len(x), 0.005) < 1e-3
