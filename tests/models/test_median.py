"""model="median" is the sign test, whatever the data."""

import pickle

import numpy as np
import pytest

from hetmean import Estimator

MEDIAN = Estimator(model="median")


def awkward(rng, n):
    skewed = rng.lognormal(0, 2, n)
    return np.stack([skewed, np.round(skewed), np.full(n, 3.0), -np.minimum(skewed, 1)])


@pytest.mark.parametrize("level", [0.5001, 0.8, 0.95, 0.999])
@pytest.mark.parametrize("n", [11, 12, 100, 1_001, 40_000])
def test_the_range_is_scipys(rng, n, level):
    stats = pytest.importorskip("scipy.stats")
    x = awkward(rng, n)
    result = Estimator(model="median", confidence_level=level).fit(x, axis=1)
    expected = [stats.quantile_test(row).confidence_interval(level) for row in x]
    np.testing.assert_array_equal([result.low, result.high], np.transpose(expected))
    np.testing.assert_array_equal(result.estimate, np.median(x, axis=1))
    assert np.all(result.status == "ok")


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("n", [4, 60, 40_000])
def test_a_small_p_value_is_scipys(rng, n, alternative):
    stats = pytest.importorskip("scipy.stats")
    x = rng.lognormal(0, 1, n)
    for mean in np.quantile(x, [0.5 - 0.9 / np.sqrt(n), 0.5 + 0.9 / np.sqrt(n)]):
        expected = stats.quantile_test(x, q=mean, alternative=alternative).pvalue
        found = MEDIAN.pvalue(x, mean=mean, alternative=alternative)
        assert found == pytest.approx(expected if expected < 0.7 else 1)


@pytest.mark.parametrize("n", [30, 20_000])
def test_paths_agree(rng, n):
    da = pytest.importorskip("dask.array")
    x = awkward(rng, n)
    expected = MEDIAN.fit(x, axis=1).to_dict()
    assert MEDIAN.fit(da.from_array(x, chunks=(1, n // 3)), axis=1).to_dict() == expected
    assert MEDIAN.fit(da.from_array(x[1], chunks=n // 3)) == MEDIAN.fit(x[1])
    groups = MEDIAN.fit_groups(x.ravel(), np.repeat(np.arange(4), n)).to_dict()
    assert groups == expected | {"key": [0, 1, 2, 3]}
    box = Estimator(model="median", confidence_level=0.8).fit_vector(x.T)
    np.testing.assert_array_equal([box.low, box.high], [expected["low"], expected["high"]])


def test_clusters_give_the_median_of_their_medians(rng):
    x, labels = np.round(rng.lognormal(size=200), 1), rng.integers(0, 30, 200)
    result = MEDIAN.fit(x, clusters=labels)
    expected = MEDIAN.fit([np.median(x[labels == own]) for own in np.unique(labels)])
    assert (*result, result.estimate, result.n) == (*expected, expected.estimate, 200)


def test_a_difference_is_that_of_two_ranges_at_half_the_level(rng):
    a, b = rng.lognormal(size=(2, 80))
    half = Estimator(model="median", confidence_level=0.975)
    expected = half.fit(a).low - half.fit(b).high, half.fit(a).high - half.fit(b).low
    assert [*MEDIAN.fit_difference(a, b)] == pytest.approx(expected)


def test_only_a_stated_step_widens_the_range():
    x = np.repeat([1, 2, 3], 20)
    assert [*MEDIAN.fit(x)] == [2, 2]
    assert [*Estimator(model="median", resolution=1).fit(x)] == [1.5, 2.5]


def test_error_bars_are_refused():
    x = np.arange(9.0)
    for call in (MEDIAN.fit, MEDIAN.estimate, MEDIAN.weights, MEDIAN.pvalue):
        with pytest.raises(ValueError, match="leave sigma out"):
            call(x, sigma=x + 1)
    with pytest.raises(ValueError, match="leave sigma out"):
        MEDIAN.fit_difference(x, x, sigma=(None, x + 1))


def test_the_setting_is_checked_and_stored():
    with pytest.raises(ValueError, match=r'model must be .*"peak"'):
        Estimator(model="mode")
    assert pickle.loads(pickle.dumps(MEDIAN)) == MEDIAN != Estimator()
