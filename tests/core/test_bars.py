"""Error bars cost width at worst, and are left out if they follow the values."""

import numpy as np
import pytest
from common import bars
from guarantee import binomial_tail
from small import wild_shares

from hetmean import Estimator, ModelMisfitWarning
from hetmean._bindings import trim

pytestmark = pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")
BLIND_TO_SIDES = [
    scenario
    for part in ("right", "wrong", "useless", "adversarial")
    for scenario in bars.PARTS[part]
    if scenario.n <= 100
]


def misses(rng, scenario, level, trials):
    x, sigma = scenario.family(rng, (trials, scenario.n))
    result = Estimator(confidence_level=level).fit(x, sigma=sigma, axis=1)
    return np.count_nonzero((result.low > bars.MEAN) | (result.high < bars.MEAN))


@pytest.mark.guarantee
@pytest.mark.parametrize("scenario", BLIND_TO_SIDES, ids=lambda s: f"{s.bars}-{s.n}")
def test_range_holds_the_mean_whatever_the_bars(rng, scenario):
    assert binomial_tail(misses(rng, scenario, 0.9, 600), 600, 0.1) > 1e-3


def test_the_check_fails_when_the_threshold_is_too_low(rng):
    assert binomial_tail(misses(rng, BLIND_TO_SIDES[0], 0.8, 600), 600, 0.1) < 1e-3


@pytest.mark.parametrize(
    ("family", "most"),
    [(bars.right, 0.65), (bars.noisy, 0.86), (bars.overconfident, 0.88), (bars.shuffled, 1.07)],
)
def test_bars_narrow_the_range_as_far_as_they_are_good(rng, family, most):
    x, sigma = family(rng, (300, 100))
    with_bars, without = Estimator().fit(x, sigma=sigma, axis=1), Estimator().fit(x, axis=1)
    assert np.median(with_bars.width / without.width) <= most


def test_eight_precise_samples_decide_and_effective_n_says_so(rng):
    x, sigma = bars.eight_precise(rng, (30, 3_000))
    result = Estimator().fit(x, sigma=sigma, axis=1)
    assert np.median(result.width) < 2 * 2 * 1.96 / 8**0.5
    assert 5 < np.median(result.effective_n) < 10
    assert np.median(Estimator().fit(rng.normal(0, 1, (30, 500)), axis=1).effective_n) > 420


@pytest.mark.parametrize("n", [20, 300])
@pytest.mark.parametrize("family", [bars.root_of_count, bars.share_of_reading])
def test_bars_from_the_values_are_left_out_with_a_warning(rng, family, n):
    x, sigma = (each[0] for each in family(rng, (1, n)))
    with pytest.warns(ModelMisfitWarning, match="error bars"):
        assert Estimator().fit(x, sigma=sigma) == Estimator().fit(x)


def test_bars_that_are_blind_to_the_sides_are_seldom_left_out(rng):
    alarms = 0
    for x, sigma in zip(*bars.right(rng, (2_000, 40)), strict=True):
        order = np.argsort(x)
        ones = np.ones(40)
        alarms += trim.Points(x[order], ones, 0 * ones, 1, 0.0, sigma[order], 0.05).bars_ignored
    assert binomial_tail(alarms, 2_000, 0.05) > 1e-3


@pytest.mark.parametrize("factor", [1 / 30, 30])
def test_samples_with_no_bar_get_the_scale_that_they_show(rng, factor):
    sigma = rng.lognormal(0, 1, (300, 40))
    is_missing = rng.random(sigma.shape) < 0.3
    x = rng.normal(0, np.where(is_missing, factor * sigma, sigma))
    with_bars = Estimator().fit(x, sigma=np.where(is_missing, np.nan, sigma), axis=1)
    assert np.median(with_bars.width / Estimator().fit(x, axis=1).width) < 0.8


def test_two_wild_laboratories_do_not_stretch_a_key_comparison():
    """The measurements of lead that R's metRology package gives as Pb."""
    x = [1.62, 2.893, 2.936, 2.94, 2.96, 2.98, 3, 3.001, 3.07, 3.13, 7.71]
    u = [0.044, 0.021, 0.0125, 0.0165, 0.033, 0.1, 0.05, 0.068, 0.085, 0.06, 0.99]
    result = Estimator().fit(x, sigma=u)
    assert 2.893 < result.low < result.high < 3.13
    assert max(Estimator().pvalue(x, sigma=u, mean=m) for m in np.linspace(1, 2.89, 40)) < 0.05


@pytest.mark.parametrize("n", [9, 12, 17, 20, 30])
def test_a_quarter_of_wild_samples_seldom_triple_the_median_s_range(rng, n):
    shares = [
        wild_shares(rng, n, 100, n // 4, distance, sides)
        for distance in (10, 40, 1e4)
        for sides in ([1], [-1, 1])
    ]
    assert np.mean(shares, axis=0).max() <= 0.01


@pytest.mark.parametrize("tiny", [1e-30, 1e-40, 1e-200])
def test_bars_help_however_precise_their_samples_are(rng, tiny):
    sigma = np.where(np.arange(2_000) < 20, tiny, 1)
    result = Estimator().fit(rng.normal(0, sigma, (9, 2_000)), sigma=sigma, axis=1)
    assert np.median(result.width) < 1.5 * tiny
