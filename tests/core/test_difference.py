"""The range of a difference: its coverage and width, and its table against a fine mesh."""

import numpy as np
import pytest
from common.scenarios import levels, lognormal
from comparisons import draw_pair
from guarantee import binomial_tail

from hetmean import Estimator, ModelMisfitWarning
from hetmean._bindings import trim
from hetmean._core import budget

CASES = {
    "6-40": (np.ones(6), np.ones(40), 0),
    "7-9": (np.ones(7), np.ones(9), 0),
    "30-30": (lognormal(30, 1), lognormal(30, 2), 0),
    "precise-side": (np.ones(15), np.full(200, 0.01), 0),
    "clusters": (levels((9, 1), (91, 1e4)), levels((14, 1), (186, 1e3)), 0),
    "rounded-fine": (np.ones(50), np.ones(20), 0.1),
    "rounded-coarse": (np.ones(400), np.ones(600), 2),
}


def misses(rng, case, level, trials):
    a, b, truth = draw_pair(rng, trials, *CASES[case])
    result = Estimator(confidence_level=level).fit_difference(a, b, axis=1)
    assert np.all(result.n == a.shape[1] + b.shape[1])
    return np.count_nonzero((result.low > truth) | (result.high < truth))


@pytest.mark.guarantee
@pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")
@pytest.mark.parametrize("level", [0.8, 0.95])
@pytest.mark.parametrize("case", CASES)
def test_range_holds_the_difference(rng, case, level):
    assert binomial_tail(misses(rng, case, level, 400), 400, 1 - level) > 1e-3


@pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")
def test_the_check_fails_when_the_threshold_is_too_low(rng):
    assert binomial_tail(misses(rng, "precise-side", 0.8, 400), 400, 0.05) < 1e-3


@pytest.mark.heavy
@pytest.mark.parametrize(
    ("sigma_a", "sigma_b", "most"),
    [
        (np.ones(30), np.ones(30), 1.45),
        (np.ones(200), np.ones(200), 1.2),
        (levels((40, 1), (960, 1e6)), np.ones(100), 1.2),
    ],
)
def test_width_is_near_the_two_ranges_in_quadrature(rng, sigma_a, sigma_b, most):
    a, b, _ = draw_pair(rng, 150, sigma_a, sigma_b, 0)
    estimator = Estimator()
    quadrature = np.hypot(estimator.fit(a, axis=1).width, estimator.fit(b, axis=1).width)
    assert np.median(estimator.fit_difference(a, b, axis=1).width / quadrature) <= most


def sums_on_a_mesh(x):
    """Return centres across the bracket, and the normalised scores at each."""
    x = np.sort(x)
    rank, _ = budget.sign_rank(len(x), 0.0025)
    centres = np.linspace(x[rank - 1], x[-rank], 40)
    points = trim.Points(x, np.ones(len(x)), np.zeros(len(x)), 1, 0.0)
    scores = np.array([points.scores(centre) for centre in centres])
    return centres, scores.sum(axis=1) / np.linalg.norm(scores, axis=1)


def test_range_matches_the_pairs_that_survive_on_a_fine_mesh(rng):
    """With one size and noise on both sides, the two sums count about equally."""
    gaps = []
    for a, b in rng.normal(0, 1, (12, 2, 50)):
        (x, z_a), (y, z_b) = sums_on_a_mesh(a), sums_on_a_mesh(b)
        apart, together = np.subtract.outer(z_a, z_b), np.add.outer(z_a, z_b)
        alive = np.subtract.outer(x, y)[
            (abs(apart) < 2.07 * 2**0.5) & (abs(together) < 2.7 * 2**0.5)
        ]
        result = Estimator().fit_difference(a, b)
        gaps += [
            (alive.min() - result.low) / result.width,
            (result.high - alive.max()) / result.width,
        ]
    assert abs(np.median(gaps)) < 0.04


def test_swapping_the_sides_negates_the_range(rng):
    a, b = rng.normal(3, lognormal(40, 1)), rng.normal(0, 1, 300)
    one, other = Estimator().fit_difference(a, b), Estimator().fit_difference(b, a)
    assert (one.low, one.high) == pytest.approx((-other.high, -other.low), abs=0.01 * one.width)
    assert one.estimate == -other.estimate


def test_sides_of_very_different_size_share_a_unit(rng):
    a, b = rng.normal(1e300, 1e298, 40), rng.normal(0, 1e-300, 40)
    alone, result = Estimator().fit(a), Estimator().fit_difference(a, b)
    assert (result.low, result.high) == pytest.approx(
        (alone.low, alone.high), abs=0.1 * alone.width
    )


def test_a_misfit_gives_the_difference_of_two_sign_tests(rng):
    a, b = np.sort(rng.lognormal(0, 1.5, 2_000)), np.sort(rng.normal(0, 1, 2_000))
    with pytest.warns(ModelMisfitWarning):
        result = Estimator().fit_difference(a, b)
    rank, _ = budget.sign_rank(2_000, 0.025)
    assert (result.status, result.estimate) == ("misfit", np.median(a) - np.median(b))
    assert (result.low, result.high) == pytest.approx(
        (a[rank - 1] - b[-rank], a[-rank] - b[rank - 1])
    )


@pytest.mark.parametrize("sizes", [(5, 100), (6, 6), (1, 1)])
def test_too_few_give_an_unbounded_range(rng, sizes):
    result = Estimator().fit_difference(*(rng.normal(0, 1, n) for n in sizes))
    assert (result.status, result.low, result.high) == ("too_few", -np.inf, np.inf)


@pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")
@pytest.mark.parametrize("noise", [1e-10, 1e-6, 1e-2])
def test_clusters_at_two_sharp_points_are_covered(rng, noise):
    a = rng.choice([-1, 1], (100, 300)) + rng.normal(0, noise, (100, 300))
    b = rng.normal(0, 0.01, (100, 50))
    result = Estimator().fit_difference(a, b, axis=1, clusters=(np.arange(300), None))
    assert binomial_tail(np.count_nonzero((result.low > 0) | (result.high < 0)), 100, 0.05) > 1e-3
