"""The estimate alone, and the weights behind it."""

import numpy as np
import pytest
from common.scenarios import levels, lognormal

from hetmean import Estimator, ModelMisfitWarning

MODELS = ["gaussian", "symmetric", "peak", "median"]
NOISE = {
    "two": levels((2, 1)),
    "five": lognormal(5, 1),
    "equal": levels((12, 1)),
    "spread": lognormal(100, 2),
    "subset": levels((30, 1), (470, 1e4)),
    "large": levels((300, 1), (20_000, 300)),
}


def draws(rng, noise, samples=40_000):
    sigma = NOISE[noise]
    return rng.normal(3, sigma, (min(max(samples // sigma.size, 2), 500), sigma.size)), sigma


@pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")
@pytest.mark.parametrize("model", MODELS)
def test_the_estimate_is_that_of_fit(rng, model):
    estimator, differs = Estimator(model=model), []
    for noise in NOISE:
        x, sigma = draws(rng, noise)
        for options in [{}, {"sigma": sigma}, {"clusters": np.arange(sigma.size) % 9}]:
            if model != "median" or "sigma" not in options:
                alone = estimator.estimate(x, axis=1, **options)
                differs.append(alone != estimator.fit(x, axis=1, **options).estimate)
    differs = np.concatenate(differs)
    assert differs.size > 2_000
    assert differs.mean() <= 0.001


@pytest.mark.parametrize("model", MODELS)
def test_every_path_gives_one_estimate_and_one_set_of_weights(rng, model):
    da = pytest.importorskip("dask.array")
    estimator = Estimator(model=model)
    for noise in ("spread", "large"):
        x = draws(rng, noise, 1_000)[0]
        estimates, weights = estimator.estimate(x, axis=1), estimator.weights(x, axis=1)
        assert [estimator.estimate(row) for row in x] == estimates.tolist()
        np.testing.assert_allclose(estimator.weights(x[1]), weights[1], rtol=1e-12)
        lazy = da.from_array(x.T, chunks=(x.shape[1] // 3, 4))
        for other, samples in [(Estimator(model=model, workers=2), x.T), (estimator, lazy)]:
            np.testing.assert_array_equal(other.estimate(samples), estimates)
            np.testing.assert_allclose(np.asarray(other.weights(samples)).T, weights, rtol=1e-12)


def test_a_lazy_problem_too_large_to_gather_is_weighed_where_it_lies(rng, monkeypatch):
    da = pytest.importorskip("dask.array")
    monkeypatch.setattr("hetmean._run.dask.chunks.GATHER_LIMIT", 1_000)
    x, sigma = draws(rng, "large")
    x = np.ma.masked_greater(x, 500)
    for own, axis in [(x, 1), (x[0], 0)]:
        weights = Estimator().weights(da.from_array(own, chunks=7_000), axis=axis, sigma=sigma)
        assert max(weights.chunks[-1]) == 7_000
        expected = Estimator().weights(own, axis=axis, sigma=sigma)
        np.testing.assert_allclose(weights.compute(), expected, rtol=1e-12)


def test_an_estimate_is_a_number_or_a_writable_array(rng):
    x = rng.normal(size=(20, 3, 2))
    assert type(Estimator().estimate(x[:, 0, 0])) is float
    assert Estimator().estimate(x, axis=None) == Estimator().fit(x, axis=None).estimate
    assert Estimator().estimate(x).flags.writeable
    assert np.isnan(Estimator(nan_policy="omit").estimate([np.nan]))


def test_a_stack_of_many_slabs_keeps_its_estimates_and_its_warning(rng, monkeypatch):
    x = rng.normal(size=(30, 9, 5))
    x[:, 7, 3] = 1
    with pytest.warns(ModelMisfitWarning):
        whole = Estimator().estimate(x)
    monkeypatch.setattr("hetmean._run.slabs.SLAB_PROBLEMS", 7)
    with pytest.warns(ModelMisfitWarning, match=r"1 of 45 .* \(7, 3\)"):
        np.testing.assert_array_equal(Estimator().estimate(x), whole)


def test_the_estimate_goes_where_the_median_does(rng):
    pd, xr = pytest.importorskip("pandas"), pytest.importorskip("xarray")
    estimate, x = Estimator().estimate, rng.normal(size=(24, 2))
    frame = pd.DataFrame(x, columns=["u", "v"])
    expected = pd.Series(estimate(x), frame.columns)
    pd.testing.assert_series_equal(estimate(frame), expected)
    pd.testing.assert_series_equal(frame.agg(estimate), expected)
    assert frame.groupby(frame.index // 12).u.agg(estimate)[1] == estimate(x[12:, 0])
    assert frame.u.rolling(10).apply(estimate).iloc[-1] == estimate(x[-10:, 0])
    array = xr.DataArray(x, {"t": np.arange(24), "site": ["u", "v"]}, name="level")
    xr.testing.assert_identical(estimate(array, axis="t"), array.reduce(estimate, "t"))
    np.testing.assert_array_equal(estimate(array, axis="t"), expected)
    assert array.rolling(t=10).reduce(Estimator(nan_policy="omit").estimate)[-1, 0] == estimate(
        x[-10:, 0]
    )
    assert Estimator().weights(frame).index.equals(frame.index)
    xr.testing.assert_identical(
        Estimator().weights(array.T, axis="t").T, Estimator().weights(array)
    )


def test_units_and_times_are_kept(rng):
    u = pytest.importorskip("astropy.units")
    x = rng.normal(1e6, 1e4, (30, 2))
    np.testing.assert_array_equal(Estimator().estimate(x * u.m), Estimator().estimate(x) * u.m)
    dates = np.datetime64("2020-01-01", "ns") + x.astype("m8[ns]")
    np.testing.assert_array_equal(Estimator().estimate(dates), Estimator().fit(dates).estimate)
    np.testing.assert_allclose(Estimator().weights(dates), Estimator().weights(x * u.m), atol=2e-3)


@pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")
@pytest.mark.parametrize("noise", NOISE)
@pytest.mark.parametrize("model", MODELS)
def test_the_weights_are_those_behind_effective_n(rng, model, noise):
    estimator, (x, sigma) = Estimator(model=model), draws(rng, noise, 2_000)
    for options in [{}] if model == "median" else [{}, {"sigma": sigma}]:
        weights = estimator.weights(x, axis=1, **options)
        assert weights.min() >= 0
        np.testing.assert_allclose(weights.sum(axis=1), 1)
        # From 200 values on, effective_n is summed over cells.
        np.testing.assert_allclose(
            1 / np.square(weights).sum(axis=1),
            estimator.fit(x, axis=1, **options).effective_n,
            rtol=1e-4 if sigma.size < 200 else 0.03,
        )


def test_weights_follow_their_samples(rng):
    sigma = rng.permutation(NOISE["subset"])
    x = np.ma.masked_array(rng.normal(3, sigma), np.arange(sigma.size) % 7 == 0)
    weights = Estimator().weights(x)
    assert weights[sigma == 1].sum() > 0.95
    assert np.array_equal(weights == 0, x.mask)
    assert weights @ x.filled(0) == pytest.approx(Estimator().estimate(x), abs=0.3)
    order = rng.permutation(x.size)
    omitting = Estimator(nan_policy="omit")
    np.testing.assert_allclose(omitting.weights(x.filled(np.nan)[order]), weights[order])
    cube = x.filled(np.nan).reshape(10, 5, 10)
    np.testing.assert_allclose(omitting.weights(cube, axis=(2, 0)).sum(axis=(0, 2)), 1)
    assert omitting.weights([np.nan, np.nan]).tolist() == [0, 0]
    assert omitting.weights(np.empty((0, 3))).shape == (0, 3)
    with pytest.raises(ValueError, match="NaN"):
        Estimator().weights(cube)
