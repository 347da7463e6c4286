"""The p-value of a difference is valid, agrees with the range, and goes as low as the evidence."""

import numpy as np
import pytest
from guarantee import binomial_tail

from hetmean import Estimator

pytestmark = pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")


def pair(rng, sizes, trials):
    return [rng.normal(0, rng.lognormal(0, 1, n), (trials, n)) for n in sizes]


@pytest.mark.guarantee
@pytest.mark.parametrize("model", ["gaussian", "symmetric", "median"])
@pytest.mark.parametrize("sizes", [(1, 20), (2, 3), (5, 40), (7, 7), (12, 9), (40, 30)])
def test_a_true_difference_is_rejected_no_more_often_than_stated(rng, sizes, model):
    a, b = pair(rng, sizes, 300)
    for alternative in ("two-sided", "less"):
        p = Estimator(model=model).pvalue_difference(a, b, axis=1, alternative=alternative)
        for level in (0.01, 0.05, 0.2, 0.6):
            assert binomial_tail(np.count_nonzero(p <= level), p.size, level) > 1e-4


def test_the_check_fails_for_p_values_that_are_too_small(rng):
    p = Estimator().pvalue_difference(*pair(rng, (40, 30), 200), axis=1) / 4
    assert binomial_tail(np.count_nonzero(p <= 0.2), p.size, 0.2) < 1e-4


@pytest.mark.parametrize("level", [0.8, 0.95, 0.99])
def test_it_agrees_with_the_range(rng, level):
    a, b = pair(rng, (40, 25), 200)
    result = Estimator(confidence_level=level).fit_difference(a, b, axis=1)
    difference = float(np.median(result.high))
    p = Estimator().pvalue_difference(a, b, difference=difference, axis=1)
    outside = (result.low > difference) | (result.high < difference)
    assert binomial_tail(np.count_nonzero((p <= 1 - level) != outside), 200, 0.01) > 1e-3


@pytest.mark.parametrize("n", [60, 30_000])
def test_a_clear_change_has_a_tiny_p_value_on_its_own_side(rng, n):
    a, b = rng.normal([[3], [0]], 1, (2, n))
    assert Estimator().pvalue_difference(a, b) < 1e-6
    assert Estimator().pvalue_difference(a, b, alternative="greater") < 1e-6
    assert Estimator().pvalue_difference(a, b, alternative="less") == 1
