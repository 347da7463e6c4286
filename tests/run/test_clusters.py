"""Clusters of dependent samples: the summary's symmetry, the paths, and the coverage."""

import numpy as np
import pytest
from dependence import DEPENDENT, NEEDLESS, fit_both_ways, misses
from guarantee import binomial_tail

from hetmean import Estimator
from hetmean._bindings.settings import NonFiniteError, Settings
from hetmean._columns import Columns
from hetmean._fit import clusters as compiled
from hetmean._large import condense
from hetmean._run import clusters, segments

SETTINGS = Settings(0.05, -1, omit_nan=True, workers=1)
LARGE = condense.SORT_LIMIT + 100


def fit(x, labels, sigma=None, settings=SETTINGS):
    rows = Columns(x, sigma=sigma, clusters=labels).map(np.transpose)
    return segments.answer_rows([rows], x.ndim - 1, settings)


@pytest.mark.parametrize("n", [1, 2, 3, 5, 6, 9, 10, 30, 300, LARGE])
def test_a_reflection_reflects_the_centre_and_keeps_the_hints(rng, n):
    shape = (2 if n == LARGE else 40), n
    sigma = np.exp(rng.normal(size=shape))
    x = rng.normal(0, sigma) + rng.exponential(size=shape) * rng.uniform(0, 2, (shape[0], 1))
    sigma[:, 1::7] = np.nan
    own, mirrored = (
        segments.answer_rows([Columns(samples, sigma=sigma)], 1, clusters.summarising(SETTINGS))
        for samples in (x, 3 - x)
    )
    assert np.array_equal(own["bars_ignored"], mirrored["bars_ignored"])
    np.testing.assert_allclose(own["mean_bar"], mirrored["mean_bar"])
    for kind in ("plain", "weighted"):
        a, b = own[kind], mirrored[kind]
        # The weights are single floats, and now and then their rounding moves a cell's edge.
        slip = np.abs(a["centre"] - (3 - b["centre"])) / (a["seen"] + 1e-9)
        assert np.median(slip) < 1e-3
        assert slip.max() < 0.1
        np.testing.assert_allclose(a["stated"], b["stated"])
        np.testing.assert_allclose(a["seen"], b["seen"], rtol=1e-2)


@pytest.mark.parametrize(
    "x", [np.repeat([-1.3, -0.2, 0.1, 0.45, 0.9, 2.03], 2), [-1.002, -1.001, -1, 1, 1.001, 1.002]]
)
@pytest.mark.parametrize("with_bars", [False, True])
def test_ties_in_a_cluster_are_not_broken_toward_one_side(x, with_bars):
    x = np.array([x, np.negative(x)])
    sigma = np.broadcast_to(1.0 + np.arange(x.shape[1]) % 3, x.shape) if with_bars else None
    summarising = clusters.summarising(SETTINGS)
    own, mirrored = segments.answer_rows([Columns(x, sigma=sigma)], 1, summarising)["weighted"]
    assert own["centre"] == -mirrored["centre"]


def test_hints_move_toward_the_spread_as_far_as_the_size_warrants():
    n = np.array([1, 7, 7, 19, 7, 4, 0], np.int64)
    stated = np.array([1, 2, 2, 2, np.nan, 3, np.nan])
    seen = np.array([0, 10, 40, 160, 5, 7, 0], float)
    found = compiled.hints(n, stated, seen, np.array([0, 5, 5, 7], np.int64))
    np.testing.assert_allclose(found, [1, 1, 2, 2 * 4**0.75, np.nan, 3, np.nan])


@pytest.mark.parametrize("with_sigma", [False, True])
@pytest.mark.parametrize(("n", "count"), [(60, 12), (LARGE + 900, 9), (LARGE + 900, LARGE + 800)])
def test_all_paths_agree(rng, n, count, with_sigma):
    labels = np.maximum(np.arange(n) - (n - count), 0) if n > LARGE else np.arange(n) % count
    x = rng.normal(size=(n, 3)) + rng.normal(size=(count, 3))[labels]
    x[:, 1], x[3, 2] = np.round(x[:, 1]), np.nan
    sigma = np.exp(rng.normal(size=x.shape)) if with_sigma else None
    bars = [None] * 3 if sigma is None else sigma.T
    expected = np.array([fit(own, labels, bar) for own, bar in zip(x.T, bars, strict=True)])
    assert expected["n"].tolist() == [n, n, n - 1]
    assert np.all(expected["effective_n"] <= count * 1.001)

    threaded = SETTINGS._replace(workers=2)
    assert fit(x, count - 1 - labels, sigma, threaded).tobytes() == expected.tobytes()
    keyed = Columns(x, sigma=sigma, clusters=labels.repeat(3), keys=np.tile(np.arange(3), n))
    keyed = keyed.map(np.ravel).part(rng.permutation(x.size))
    grouped = segments.answer_groups([keyed], 3, threaded)
    assert grouped.tobytes() == expected.tobytes()


@pytest.mark.parametrize(("count", "status"), [(1, "too_few"), (5, "too_few"), (6, "ok")])
def test_six_clusters_are_needed(rng, count, status):
    result = Estimator().fit(rng.normal(size=300), clusters=np.arange(300) % count)
    assert (result.status, result.n) == (status, 300)
    assert np.isinf(result.width) == (status == "too_few")


def test_a_cluster_with_no_samples_present_does_not_count(rng):
    x, labels = rng.normal(size=60), np.arange(60) % 6
    x[labels == 2] = np.nan
    assert (fit(x, labels)["low"], fit(x, labels)["n"]) == (-np.inf, 50)
    assert fit(x * np.nan, labels)["n"] == 0
    with pytest.raises(NonFiniteError):
        fit(x, labels, settings=SETTINGS._replace(omit_nan=False))


@pytest.mark.parametrize("unit", [1e-310, 1e-200, 1e307])
def test_any_unit_works(rng, unit):
    x, labels = rng.normal(size=150), rng.integers(0, 25, 150)
    sigma = rng.uniform(1, 9, 150)
    found, expected = fit(x * unit, labels, sigma * unit), fit(x, labels, sigma)
    for name in ("low", "high", "estimate"):
        assert found[name] / unit == pytest.approx(expected[name], abs=1e-3)


@pytest.mark.guarantee
@pytest.mark.parametrize("name", DEPENDENT)
def test_the_range_holds_the_mean_only_with_the_clusters(rng, name):
    trials = 250
    plain, clustered = fit_both_ways(DEPENDENT[name], rng, trials, level=0.9)
    assert binomial_tail(misses(clustered), trials, 0.1) > 1e-3
    if "rounded" not in name and "copied" not in name:
        assert binomial_tail(misses(plain), trials, 0.1) < 1e-3


@pytest.mark.heavy
@pytest.mark.parametrize("name", [name for name in NEEDLESS if "20 blocks" in name])
def test_needless_clusters_cost_little(rng, name):
    plain, clustered = fit_both_ways(NEEDLESS[name], rng, 300)
    assert np.median(clustered.width) <= 1.33 * np.median(plain.width)


def test_clusters_of_one_sample_are_weighted_by_their_bars(rng):
    sigma = np.exp(rng.normal(size=200))
    x = rng.normal(0, sigma)
    found = fit(x, np.arange(200), sigma)
    assert found["high"] - found["low"] < 1.4 * 2 * 1.96 / np.sqrt(np.sum(sigma**-2))


@pytest.mark.parametrize("size", [2, 5, 100])
def test_bars_that_follow_the_values_are_left_out(rng, size):
    x, labels = rng.normal(100, 10, 1_000), np.arange(1_000) // size
    found, plain = fit(x, labels, np.sqrt(x)), fit(x, labels)
    assert found["bars_ignored"]
    assert (found["low"], found["high"]) == (plain["low"], plain["high"])


def test_the_offsets_of_sensors_do_not_pass_for_bars_that_follow_the_values(rng):
    labels = np.arange(500) // 50
    sigma = np.exp(rng.normal(size=(10, 50)))[labels]
    x = rng.normal(rng.normal(0, 3, (10, 50))[labels], sigma)
    assert not fit(x, labels, sigma)["bars_ignored"].any()


def test_hints_that_follow_the_centres_are_not_blamed_on_sigma(rng):
    labels = np.arange(6_000) // 100
    level = np.linspace(1, 9, 60)[labels]
    assert not fit(rng.normal(100 * level, level), labels)["bars_ignored"]


@pytest.mark.parametrize("decimals", [0, 15])
def test_copies_of_a_value_count_as_one_sample(rng, decimals):
    x, labels = np.round(rng.normal(0, 2, (40, 20)), decimals), np.arange(40).repeat(7)
    assert fit(x[labels], labels)["low"].tolist() == fit(x, np.arange(40))["low"].tolist()
    assert fit(x[labels], labels)["step"].tolist() == fit(x, None)["step"].tolist()


def every_pattern(offsets):
    signs = np.arange(2 ** len(offsets))[:, None] >> np.arange(len(offsets)) & 1
    return (2.0 * signs - 1) * offsets


def share_missed(offsets, level, sigma=None):
    """Return the exact chance of a miss, given the clusters' distances from the mean."""
    estimator, labels = Estimator(confidence_level=level), np.arange(len(offsets))
    result = estimator.fit(every_pattern(offsets), axis=1, clusters=labels, sigma=sigma)
    return misses(result) / 2 ** len(offsets)


@pytest.mark.guarantee
@pytest.mark.parametrize("level", [0.8, 0.95])
def test_offsets_in_two_rings_keep_the_level(level):
    offsets = [354, 359, 371, 412, 903, 922, 935, 950, 969, 985, 987, 1000]
    assert 0.9 * (1 - level) < share_missed(offsets, level) <= 1 - level


@pytest.mark.guarantee
@pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")
@pytest.mark.parametrize(("count", "with_bars", "level"), [(8, False, 0.8), (9, True, 0.7)])
def test_no_offsets_found_by_climbing_break_the_level(rng, count, with_bars, level):
    best, most = rng.normal(size=(2, count)), 0
    for _ in range(25):
        logs = best + rng.normal(size=best.shape) * (rng.random(best.shape) < 0.3)
        share = share_missed(np.exp(logs[0]), level, np.exp(logs[1]) if with_bars else None)
        best, most = (logs, share) if share >= most else (best, most)
    assert 0.85 * (1 - level) < most <= 1 - level


@pytest.mark.parametrize("count", [10, 25, 80])
def test_the_range_holds_every_centre_that_its_test_accepts(rng, count):
    estimator, labels = Estimator(confidence_level=0.9), np.arange(count)
    for _ in range(6):
        sigma = np.exp(1.5 * rng.normal(size=count))
        x = rng.normal(0, sigma) + rng.choice([-1, 1], count) * rng.exponential()
        result = estimator.fit(x, sigma=sigma, clusters=labels)
        centres = np.linspace(result.low - result.width, result.high + result.width, 61)
        pvalue = estimator.pvalue(x - centres[:, None], axis=1, sigma=sigma, clusters=labels)
        is_outside = (centres < result.low - 1e-9) | (centres > result.high + 1e-9)
        assert pvalue[is_outside].max() <= 0.1 * 1.03
        assert pvalue[[21, 39]].min() > 0.09


def test_a_noisy_sample_leaves_a_precise_one_its_digits(rng):
    sigma = np.tile([1, 1e20], 30)
    x = rng.normal(7, sigma, (300, 60))
    result = Estimator().fit(x, axis=1, sigma=sigma, clusters=np.arange(60) // 2)
    assert binomial_tail(np.count_nonzero((result.low > 7) | (result.high < 7)), 300, 0.05) > 1e-3
    assert np.median(result.width) < 1


def test_bars_that_are_all_missing_count_as_none(rng):
    labels = np.arange(200) // 10
    x = rng.normal(0, np.exp(1.5 * rng.normal(size=20))[labels])
    assert Estimator().fit(x, clusters=labels, sigma=np.nan) == Estimator().fit(x, clusters=labels)


@pytest.mark.parametrize("size", [2, 3, 40])
def test_the_step_is_that_of_the_samples_and_not_of_the_clusters_values(rng, size):
    x, labels = np.round(rng.normal(0.3, 0.6, 600)), np.arange(600) // size
    assert fit(x, labels)["step"] == 1
    assert fit(x + rng.normal(0, 0.3, 600), labels)["step"] == 0
