"""axis, sigma and clusters in all their forms, and empty input."""

import tracemalloc

import numpy as np
import pytest

from hetmean import Estimator
from hetmean._run import slabs

E, OMIT = Estimator(), Estimator(nan_policy="omit")
pytestmark = pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")


@pytest.fixture
def cube(rng):
    return rng.standard_t(3, (8, 3, 9))


def test_axes_are_pooled_as_np_median_pools_them(rng, cube):
    sigma = rng.lognormal(size=cube.shape)
    assert E.fit(cube, axis=None) == E.fit(cube, axis=(2, 0, 1)) == E.fit(cube.ravel())
    rows, bars = (own.transpose(1, 0, 2).reshape(3, -1) for own in (cube, sigma))
    assert E.fit(cube, axis=(0, -1), sigma=sigma) == E.fit(rows, axis=1, sigma=bars)
    labels = rng.integers(0, 12, (8, 9))
    expected = E.fit(rows, axis=1, clusters=labels.ravel())
    assert E.fit(cube, axis=(0, 2), clusters=labels) == expected
    assert E.fit(cube, axis=(0, 2), clusters=labels.ravel()) == expected
    assert E.fit(cube, axis=(2, 0), clusters=labels.T) == expected
    assert np.array_equal(E.fit(cube, axis=()).estimate, cube)


@pytest.mark.parametrize(
    ("axis", "error"),
    [((0, 0), ValueError), ((0, 3), ValueError), ("x", TypeError), (True, TypeError)],
)
def test_a_bad_axis_is_refused(cube, axis, error):
    with pytest.raises(error, match="axis"):
        E.fit(cube, axis=axis)


def test_xarray_pairs_dimensions_by_name(rng, cube):
    xr = pytest.importorskip("xarray")
    array = xr.DataArray(cube, dims=("time", "y", "x"))
    sigma = xr.DataArray(rng.lognormal(size=(9, 8)), dims=("x", "time"))
    assert E.fit(array, axis="x") == E.fit(cube, axis=2)
    assert E.fit(array, axis=("time", "x"), sigma=sigma, clusters=sigma.round(1)) == E.fit(
        cube, axis=(0, 2), sigma=sigma.values.T[:, None], clusters=sigma.values.T.round(1)
    )
    with pytest.raises(ValueError, match=r"one of the dimensions \('time', 'y', 'x'\)"):
        E.fit(array, axis="z")
    with pytest.raises(ValueError, match="sigma has the dimensions"):
        E.fit(array, sigma=sigma.rename(x="z"))


def test_it_works_inside_xarray_s_reductions(cube):
    array = pytest.importorskip("xarray").DataArray(cube, dims=("time", "y", "x"))

    def mean(values, axis=None):
        return OMIT.fit(values, axis=axis).estimate

    assert array.reduce(mean) == E.fit(cube.ravel()).estimate
    assert array.reduce(mean, ("time", "x"))[1] == E.fit(cube[:, 1].ravel()).estimate
    assert array.coarsen(time=4, x=3).reduce(mean)[1, 0, 2] == mean(cube[4:, 0, 6:])
    assert array.rolling(x=7).reduce(mean)[2, 1, -1] == mean(cube[2, 1, 2:])


def test_empty_input_is_too_few_if_nan_is_omitted():
    assert OMIT.fit([]) == OMIT.fit([], sigma=[], clusters=[]) == OMIT.fit([np.nan])
    assert OMIT.fit(np.empty((0, 2))) == OMIT.fit(np.full((1, 2), np.nan))
    assert OMIT.fit_vector(np.empty((0, 2))) == OMIT.fit_vector(np.full((1, 2), np.nan))
    for result in (OMIT.fit(np.empty((5, 0))), OMIT.fit_groups([], [])):
        assert result.to_dict()["low"] == []
        assert repr(result).startswith("ConfidenceRange(shape=(0,)")
    with pytest.raises(ValueError, match=r'empty.*nan_policy="omit"'):
        E.fit([])


def test_a_gap_does_not_stop_resample(rng):
    pd = pytest.importorskip("pandas")
    times = pd.date_range("2024-01-01", periods=72, freq="h").delete(slice(24, 48))
    daily = (
        pd.Series(rng.normal(size=48), times).resample("D").apply(lambda x: OMIT.fit(x).estimate)
    )
    assert daily.isna().tolist() == [False, True, False]


def test_the_advice_on_an_infinite_pixel_works(cube):
    cube[2, 1, 4] = np.inf
    with pytest.raises(ValueError, match=r"index \(2, 1, 4\).*np.ma.masked_invalid"):
        E.fit(cube)
    assert E.fit(np.ma.masked_invalid(cube)).n.min() == 7


def test_sigma_broadcasts_and_one_of_one_axis_lies_along_the_axis(rng):
    x, sigma = rng.normal(size=(12, 12)), rng.lognormal(size=12)
    assert E.fit(x, sigma=sigma) == E.fit(x, sigma=np.tile(sigma[:, None], 12))
    assert E.fit(x, sigma=sigma, axis=1) == E.fit(x.T, sigma=sigma[:, None])
    assert E.fit_vector(x[:, :2], sigma=sigma) == E.fit_vector(x[:, :2], sigma=sigma[:, None])
    assert E.fit(x, sigma=2.0) == E.fit(x)


@pytest.mark.parametrize("bad", [0, -1, np.inf])
@pytest.mark.parametrize("n", [20, 20_000])
def test_bad_error_bars_are_counted_and_located(rng, n, bad):
    x, sigma = rng.normal(size=(n, 2)), rng.lognormal(size=n)
    sigma[[7, -1]] = bad
    message = "sigma holds 2 zero, negative or infinite values, the first at index 7;"
    for call in (
        lambda: E.fit(x[:, 0], sigma=sigma),
        lambda: E.fit(x, sigma=sigma),
        lambda: E.fit(x, sigma=sigma, clusters=np.arange(n) % 9),
        lambda: E.fit_groups(x[:, 0], np.arange(n) % 2, sigma=sigma),
        lambda: E.fit_vector(x, sigma=sigma),
    ):
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.raises(ValueError, match=r"4 zero.* at index \(7, 0\)"):
        E.fit(x, sigma=np.tile(sigma[:, None], 2))
    assert E.fit(np.ma.array(x[:, 0], mask=sigma == bad), sigma=sigma).n == n - 2


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"sigma": np.ones(9)}, ValueError, r"sigma has shape \(9,\).*\(8 along the axis\)"),
        ({"sigma": np.ones((2, 8, 3, 9))}, ValueError, "sigma has shape"),
        ({"sigma": 0}, ValueError, "sigma holds 1 zero"),
        ({"sigma": ["a"] * 8}, TypeError, "sigma holds 8 text values"),
        ({"clusters": range(9)}, ValueError, r"clusters has shape \(9,\).*\(8,\)"),
        ({"clusters": 3}, ValueError, "clusters has shape"),
        ({"clusters": [*range(7), None]}, ValueError, "clusters hold 1 NaN.* at index 7"),
    ],
)
def test_bad_companions_are_explained(cube, options, error, message):
    with pytest.raises(error, match=message):
        E.fit(cube, **options)


def test_clusters_may_be_any_labels_and_a_missing_one_drops_its_row(rng):
    x, codes = rng.normal(size=(40, 2)), np.arange(40) % 8
    names = [f"sensor {code}" for code in codes]
    assert E.fit(x, clusters=names) == E.fit(x, clusters=codes * 10.0)
    assert OMIT.fit(x, clusters=[None, *names[1:]]) == E.fit(x[1:], clusters=names[1:])


def test_slabs_change_no_result_or_warning(rng, cube, monkeypatch):
    cube[:, 1, 5], cube[:, 2, 0] = 4.25, 7.0
    masked, sigma = np.ma.masked_greater(cube, 9), rng.lognormal(size=8)

    def fit():
        with pytest.warns(UserWarning, match=r"at index \(1, 5\)") as caught:
            return E.fit(masked, sigma=sigma), [str(warning.message) for warning in caught]

    expected = fit()
    for limit in (1, 4, 20):
        monkeypatch.setattr(slabs, "SLAB_PROBLEMS", limit)
        assert fit() == expected


@pytest.mark.parametrize("is_masked", [False, True])
def test_a_stack_takes_little_memory_beyond_its_results(rng, monkeypatch, is_masked):
    monkeypatch.setattr(slabs, "SLAB_PROBLEMS", 32)
    stack = rng.normal(size=(60, 48, 48)).astype(np.float32)
    stack = np.ma.masked_greater(stack, 3) if is_masked else stack
    tracemalloc.start()
    try:
        E.fit(stack)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < stack.nbytes
