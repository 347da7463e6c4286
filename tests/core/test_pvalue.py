"""P-values are valid, agree with the range, and go as low as the evidence."""

import math

import numpy as np
import pytest
from common.scenarios import levels, lognormal
from guarantee import binomial_tail, cauchy, faint_cluster, gaussian, rounded

from hetmean import Estimator

pytestmark = pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")
CASES = {
    **{f"gaussian-{n}": gaussian(np.ones(n)) for n in (3, 7, 9, 10, 13, 200)},
    "lognormal-30": gaussian(lognormal(30, 2)),
    "cauchy-50": cauchy(50),
    "cluster-12": faint_cluster(12, 200, 50),
    "rounded": rounded(gaussian(np.ones(60)), 0.3),
}


@pytest.mark.guarantee
@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
@pytest.mark.parametrize("case", CASES)
def test_a_true_mean_is_rejected_no_more_often_than_stated(rng, case, alternative):
    p = Estimator().pvalue(CASES[case](rng, 1_000), alternative=alternative, axis=1)
    for level in (0.002, 0.01, 0.05, 0.1, 0.3, 0.6, 0.9):
        assert binomial_tail(np.count_nonzero(p <= level), p.size, level) > 1e-4


def test_the_check_fails_for_p_values_that_are_too_small(rng):
    p = Estimator().pvalue(CASES["gaussian-200"](rng, 1_000), axis=1) / 2
    assert binomial_tail(np.count_nonzero(p <= 0.1), p.size, 0.1) < 1e-4


@pytest.mark.heavy
@pytest.mark.parametrize("level", [0.95, 0.99])
@pytest.mark.parametrize("case", [case for case in CASES if case != "gaussian-3"])
def test_a_mean_outside_the_range_has_a_small_p_value(rng, case, level):
    x = CASES[case](rng, 400)
    result = Estimator(confidence_level=level).fit(x, axis=1)
    mean = float(np.median(result.high)) if np.isfinite(result.high).all() else 0.0
    outside = (result.low > mean) | (result.high < mean)
    large = np.count_nonzero(Estimator().pvalue(x, mean=mean, axis=1)[outside] >= 1 - level)
    assert binomial_tail(large, int(outside.sum()), 0.01) > 1e-3


@pytest.mark.parametrize("n", [1, 2, 5, 8, 25, 60])
def test_samples_all_on_one_side_have_the_exact_chance(rng, n):
    x = rng.normal(10, 1, n)
    assert Estimator().pvalue(x) == pytest.approx(2.0 ** (1 - n))
    assert Estimator().pvalue(x, alternative="less") == 1
    assert Estimator().pvalue(-x, alternative="less") == pytest.approx(2.0**-n)


def test_a_precise_cluster_gives_evidence_that_signs_alone_do_not(rng):
    x = rng.normal(100, levels((20, 1), (1_980, 1e7)))
    assert Estimator().pvalue(x) < 1e-6 < 0.001 < Estimator().pvalue(x, mean=100)


def test_a_misfit_gets_the_sign_test(rng):
    x = rng.lognormal(0, 1.5, 1_000)
    below = np.count_nonzero(x < 0.85)
    exact = 2 * sum(math.comb(1_000, k) for k in range(below + 1)) / 2**1_000
    assert Estimator().pvalue(x, mean=0.85) == pytest.approx(exact)


def test_the_estimator_s_level_does_not_matter(rng):
    x = rng.normal(0.3, 1, 80)
    assert Estimator(confidence_level=0.5).pvalue(x) == Estimator().pvalue(x)


def test_one_sided_p_of_two_point_clusters_is_valid_for_a_lower_true_mean(rng):
    x = rng.choice([-1, 1], (200, 100)) + rng.normal(0, 0.2, (200, 100))
    p = Estimator().pvalue(x, mean=0.7, alternative="greater", axis=1, clusters=np.arange(100))
    assert binomial_tail(np.count_nonzero(p <= 0.05), p.size, 0.05) > 1e-3
