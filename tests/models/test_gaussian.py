"""The Gaussian model: Student's range for a few samples, and the test of signs beyond."""

import itertools

import numpy as np
import pytest
from guarantee import binomial_tail
from small import VARIANCES, misses, student_width

from hetmean import Estimator, ModelMisfitWarning

stats = pytest.importorskip("scipy.stats")
GAUSSIAN = Estimator(model="gaussian")


def at(level, **options):
    return Estimator(model="gaussian", confidence_level=level, **options)


def worst_tail(n, t):
    """Bakirov and Székely's bound, from SciPy's tails."""
    r = n * t**2 / (t**2 + n - 1)
    return max(
        2 * stats.t.sf(np.sqrt(r * (k - 1) / (k - r)), k - 1) for k in range(2, n + 1) if k > r
    )


@pytest.mark.parametrize("level", [0.92, 0.95, 0.999, 1 - 1e-9])
@pytest.mark.parametrize("n", [2, 3, 4, 5])
def test_a_few_samples_get_student_s_range_and_p_value(rng, n, level):
    x = rng.normal(7, 2, n)
    result, peer = at(level).fit(x), stats.ttest_1samp(x, -20)
    assert (result.status, result.estimate) == ("ok", pytest.approx(x.mean()))
    assert [*result] == pytest.approx([*peer.confidence_interval(level)], rel=1e-6)
    assert GAUSSIAN.pvalue(x, mean=-20) == pytest.approx(peer.pvalue, rel=1e-6)
    assert GAUSSIAN.pvalue(x, mean=-20, alternative="greater") == pytest.approx(peer.pvalue / 2)
    assert GAUSSIAN.pvalue(x, mean=-20, alternative="less") == 1


@pytest.mark.parametrize("level", [0.55, 0.68, 0.8, 0.9])
@pytest.mark.parametrize("n", [3, 4, 5])
def test_lower_levels_get_the_critical_value_of_the_worst_variances(rng, n, level):
    x = rng.normal(size=n)
    t = at(level).fit(x).width / 2 / stats.sem(x)
    assert worst_tail(n, t) == pytest.approx(1 - level, rel=1e-6)


@pytest.mark.guarantee
@pytest.mark.parametrize("level", [0.3, 0.68, 0.95])
@pytest.mark.parametrize("n", [2, 3, 5, 6, 7, 12])
def test_the_range_holds_the_mean_for_any_variances_and_bars(rng, n, level):
    trials = 3_000 if n < 7 else 300
    for variances in VARIANCES.values():
        x = rng.normal(0, variances(n), (trials, n))
        result = at(level).fit(x, axis=1, sigma=np.geomspace(1, 30, n))
        assert np.isfinite(result.width).all()
        assert binomial_tail(misses(result), trials, 1 - level) > 1e-4


def test_student_s_own_critical_value_would_fail_at_a_low_level(rng):
    x = rng.normal(0, VARIANCES["two loud"](5), (3_000, 5))
    missed = np.count_nonzero(abs(x.mean(axis=1)) > student_width(x, 0.68) / 2)
    assert binomial_tail(missed, 3_000, 0.32) < 1e-4


@pytest.mark.parametrize("n", [6, 7, 8, 10])
def test_the_step_from_student_s_test_to_signs_costs_no_width(rng, n):
    x = rng.normal(size=(1_500, n))
    # The aim is 1.05, and a ratio of medians has a sampling error of about 0.006.
    assert np.median(GAUSSIAN.fit(x, axis=1).width) <= 1.065 * np.median(student_width(x))
    x = x[:400] * np.exp(1.5 * rng.normal(size=(400, n)))
    assert np.median(GAUSSIAN.fit(x, axis=1).width / Estimator().fit(x, axis=1).width) <= 1.03


@pytest.mark.parametrize("n", [3, 6, 7, 9, 20])
def test_ranges_are_finite_and_nest_at_every_level(rng, n):
    x = rng.standard_t(3, (40, n))
    results = [at(level).fit(x, axis=1) for level in (0.4, 0.8, 0.95, 0.999, 1 - 1e-9)]
    assert np.isfinite(results[-1].width).all()
    for inner, outer in itertools.pairwise(results):
        assert np.all(outer.low <= inner.low + 0.02 * inner.width)
        assert np.all(inner.high <= outer.high + 0.02 * inner.width)


@pytest.mark.parametrize(("n", "level"), [(4, 0.8), (6, 0.95), (8, 1 - 1e-5)])
def test_the_p_value_at_an_end_is_the_level(rng, n, level):
    x = rng.normal(size=n)
    assert GAUSSIAN.pvalue(x, mean=at(level).fit(x).low) == pytest.approx(1 - level, rel=0.03)


@pytest.mark.parametrize("n", [2, 3, 5])
def test_a_rounded_range_is_the_widest_that_the_unrounded_samples_could_give(rng, n):
    x = np.round(rng.normal(0, 1.5, n))
    corners = x + np.array(list(itertools.product([-0.5, 0.5], repeat=n)))
    mean, half = corners.mean(axis=1), student_width(corners) / 2
    result = at(0.95, resolution=1).fit(x)
    assert [*result] == pytest.approx([min(mean - half), max(mean + half)])


def test_equal_samples_are_a_misfit_and_one_is_too_few():
    with pytest.warns(ModelMisfitWarning):
        assert GAUSSIAN.fit([5.0, 5.0]).status == "misfit"
    assert GAUSSIAN.fit([5.0]).status == "too_few"


@pytest.mark.parametrize("unit", [1e-310, 1e-200, 1e306])
def test_any_unit_works(unit):
    x, sigma = np.array([1.0, 2.5, 4.25]), np.array([1, 2, 0.5])
    found, expected = GAUSSIAN.fit(x * unit, sigma=sigma * unit), GAUSSIAN.fit(x, sigma=sigma)
    assert np.divide([*found, found.estimate], unit) == pytest.approx(
        [*expected, expected.estimate]
    )


@pytest.mark.parametrize(("model", "status"), [("gaussian", "ok"), ("symmetric", "too_few")])
def test_the_estimate_of_a_few_samples_uses_their_bars(model, status):
    estimator, x, sigma = Estimator(model=model), [10, 25, 31, -8, 18], [0.01, 20, 20, 20, 20]
    result, weights = estimator.fit(x, sigma=sigma), estimator.weights(x, sigma=sigma)
    assert (result.status, result.estimate) == (status, pytest.approx(10, abs=1e-3))
    assert result.estimate == estimator.estimate(x, sigma=sigma) == pytest.approx(weights @ x)
    assert result.effective_n == pytest.approx(1 / np.sum(weights**2))
    assert estimator.fit([1, 2], sigma=[1, 2]).estimate == pytest.approx(1.2)
    assert estimator.fit([9, 10, 11, 1e4], sigma=[1, 2, 1.5, 1]).estimate < 1_000


def test_the_range_holds_an_estimate_that_the_bars_put_outside_student_s():
    result = GAUSSIAN.fit([0, 10, 10.1, 10.2, 10.3, 10.4], sigma=[1e-6, 1, 1, 1, 1, 1])
    assert result.low == result.estimate == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("count", [2, 4, 5])
def test_a_few_clusters_get_student_s_range_of_their_means(rng, count):
    labels = rng.integers(0, count, 200)
    x = rng.standard_t(3, 200) + rng.normal(size=count)[labels]
    means = np.bincount(labels, x) / np.bincount(labels)
    result, peer = GAUSSIAN.fit(x, clusters=labels), stats.ttest_1samp(means, 30)
    assert [*result] == pytest.approx([*peer.confidence_interval()])
    assert (result.status, result.n, result.estimate) == ("ok", 200, pytest.approx(means.mean()))
    assert GAUSSIAN.pvalue(x, mean=30, clusters=labels) == pytest.approx(peer.pvalue)


@pytest.mark.parametrize("sizes", [(2, 2), (3, 7), (8, 5), (4, 40)])
def test_a_small_difference_is_welch_s_with_the_fewer_degrees_of_freedom(rng, sizes):
    a, b = rng.normal(30, 1, sizes[0]), rng.normal(0, 3, sizes[1])
    error, freedom = np.hypot(stats.sem(a), stats.sem(b)), min(sizes) - 1
    law = stats.t(freedom, a.mean() - b.mean(), error)
    assert [*GAUSSIAN.fit_difference(a, b)] == pytest.approx([*law.interval(0.95)])
    assert GAUSSIAN.pvalue_difference(a, b) == pytest.approx(2 * law.cdf(0), rel=0.03)


@pytest.mark.guarantee
@pytest.mark.parametrize("level", [0.6, 0.95, 0.9999])
@pytest.mark.parametrize("sizes", [(2, 2), (3, 8), (5, 5), (3, 60), (7, 12)])
def test_a_difference_is_finite_and_holds(rng, sizes, level):
    trials = 2_000 if max(sizes) <= 8 else 100
    for name in ("equal", "two loud"):
        a, b = (rng.normal(0, VARIANCES[name](n), (trials, n)) for n in sizes)
        result = at(level).fit_difference(a, b, axis=1)
        assert np.isfinite(result.width).all()
        assert binomial_tail(misses(result), trials, 1 - level) > 1e-4


@pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")
@pytest.mark.parametrize("level", [0.95, 0.999])
def test_a_side_that_only_just_misfits_keeps_the_median_s_range_in_a_difference(rng, level):
    few, seen = np.array([0, 1e-9, 3e-9]), 0
    for n in range(14, 60):
        x = rng.normal(0, 1, (30, n)) + rng.uniform(5, 100, (30, 1)) * (np.arange(n) < 0.4 * n)
        for row in x[at(level).fit(x, axis=1).status == "misfit"]:
            seen += 1
            for end in at(level).fit_difference(row, few):
                assert np.abs(row - end).min() < 1e-6
    assert seen > 100


def test_a_box_of_a_few_points_has_student_s_sides(rng):
    points = rng.normal(size=(4, 2))
    box = GAUSSIAN.fit_vector(points)
    assert box.status == "ok"
    assert box.high - box.low == pytest.approx(student_width(points.T, 0.975))
