"""On skewed data the default's range holds the median, whatever the status."""

import numpy as np
import pytest
from common.scenarios import SCENARIOS
from guarantee import binomial_tail
from skew import LAWS

from hetmean import Estimator, ModelMisfitWarning

pytestmark = pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")


def misses(result):
    return np.count_nonzero((result.low > 0) | (result.high < 0))


@pytest.mark.guarantee
@pytest.mark.parametrize("n", [30, 50, 200, 1_000])
@pytest.mark.parametrize("law", ["exp(0.1z)", "exp(2z)", "exponential", "Pareto, index 1"])
def test_the_range_holds_the_median(rng, law, n):
    x = LAWS[law](rng, (400, n))
    assert binomial_tail(misses(Estimator().fit(x, axis=1)), 400, 0.07) > 1e-3


def test_the_check_fails_without_the_widening(rng):
    x = LAWS["exp(2z)"](rng, (400, 50))
    assert binomial_tail(misses(Estimator(model="gaussian").fit(x, axis=1)), 400, 0.07) < 1e-3


def test_counts_that_are_mostly_zero_keep_their_median_in_range(rng):
    x = (rng.random((400, 30)) < 0.35) * rng.geometric(0.3, (400, 30))
    assert binomial_tail(misses(Estimator().fit(x, axis=1)), 400, 0.07) > 1e-3


def test_a_widened_range_and_its_p_values_agree(rng):
    x = LAWS["exp(2z)"](rng, (300, 50))
    result, p = Estimator().fit(x, axis=1), Estimator().pvalue(x, mean=-0.3, axis=1)
    assert np.mean((p < 0.05) == ((result.low > -0.3) | (result.high < -0.3))) >= 0.98


@pytest.mark.guarantee
def test_precise_samples_keep_their_gain(rng):
    x = rng.normal(0, SCENARIOS["subset-50"][:1_000], (600, 1_000))
    assert binomial_tail(np.count_nonzero(Estimator().fit(x, axis=1).width > 10), 600, 0.01) > 1e-3


@pytest.mark.parametrize("decimals", [3, 12])
def test_the_skew_test_is_as_strong_on_cells_as_on_sorted_samples(rng, decimals, monkeypatch):
    x = np.round(np.exp(0.03 * rng.standard_normal((20, 100_000))), decimals + 1)
    found = np.sum(Estimator().fit(x, axis=1).status == "misfit")
    monkeypatch.setattr("hetmean._large.condense.SORT_LIMIT", 200_000)
    assert found >= np.sum(Estimator().fit(x, axis=1).status == "misfit") - 3 > 3


@pytest.mark.parametrize("step", [1e-12, 0.01, 0.3])
def test_cells_raise_no_false_alarm(rng, step):
    for draw in (rng.standard_normal, rng.standard_cauchy, lambda n: rng.uniform(-3, 3, n)):
        assert Estimator().fit(np.round((draw(1_000_000) + 0.11) / step) * step).status == "ok"


@pytest.mark.parametrize(("share", "wider"), [(0, 1), (0.001, 50), (0.8, 2)])
def test_a_cell_that_an_edge_leaves_half_empty_raises_no_false_alarm(rng, share, wider):
    for _ in range(12):
        x = rng.uniform(-1, 1, 1_000_000) * np.where(rng.random(1_000_000) < share, wider, 1)
        assert Estimator().fit(x).status == "ok"


def test_each_model_that_the_warning_names_does_what_it_says(rng):
    own = rng.lognormal(size=2_000)
    junk = rng.normal(0, 1, 2_000) + (np.arange(2_000) < 400) * rng.exponential(30, 2_000)
    for x, model, truth in [(own, "median", 1), (junk, "peak", 0)]:
        with pytest.warns(ModelMisfitWarning, match=f'model="{model}"'):
            Estimator().fit(x)
        result = Estimator(model=model, confidence_level=0.999).fit(x)
        assert (result.status, truth in result) == ("ok", True)
