"""fit_difference and pvalue take what fit takes, and all their paths agree."""

import numpy as np
import pytest

from hetmean import Estimator, ModelMisfitWarning

E, OMIT = Estimator(), Estimator(nan_policy="omit")
EPOCH = np.datetime64("2024-03-01T12:00:00.123456789")


def entry(result, index=()):
    names = ("low", "high", "estimate", "n", "status", "effective_n")
    return tuple(np.asarray(getattr(result, name), object)[index] for name in names)


def side(rng, n, mean, width=3):
    sigma = rng.lognormal(size=(n, width))
    return rng.normal(mean, sigma), sigma, np.arange(n) % 10


@pytest.fixture(params=["plain", "sigma", "clusters", "both"])
def options(request):
    def choose(sigma, clusters):
        chosen = {"sigma": sigma} if request.param in ("sigma", "both") else {}
        return chosen | ({"clusters": clusters} if request.param in ("clusters", "both") else {})

    return choose


def test_an_axis_gives_the_single_answers(rng, options):
    (a, s, c), (b, t, d) = side(rng, 60, 0.5), side(rng, 40, 0)
    threaded = Estimator(workers=2)
    changes = threaded.fit_difference(a.T, b.T, axis=1, **options((s.T, t.T), (c, d)))
    pvalues = threaded.pvalue(a, mean=0.2, alternative="greater", **options(s, c))
    for k in range(3):
        single = E.fit_difference(a[:, k], b[:, k], **options((s[:, k], t[:, k]), (c, d)))
        assert entry(changes, k) == entry(single)
        assert single.n == 100
        pvalue = E.pvalue(a[:, k], mean=0.2, alternative="greater", **options(s[:, k], c))
        assert (type(pvalue), pvalue) == (float, pvalues[k])


@pytest.mark.parametrize(("n", "width", "limit"), [(80, 2, 1_000), (80, 1, 50), (17_000, 1, 9_000)])
def test_dask_gives_the_answers_in_memory(rng, monkeypatch, options, n, width, limit):
    da = pytest.importorskip("dask.array")
    pytest.importorskip("dask.dataframe")
    monkeypatch.setattr("hetmean._run.dask.chunks.GATHER_LIMIT", limit)
    (a, s, c), (b, t, _) = side(rng, n, 0.02, width), side(rng, 40, 0, width)
    b = np.ma.masked_outside(b, -5, 5)
    x, bars, labels = (da.from_array(own, n // 2 + 1) for own in (a, s, c))
    assert np.array_equal(E.pvalue(x, **options(bars, labels)), E.pvalue(a, **options(s, c)))
    expected = E.fit_difference(a, b, **options((s, t), (c, None)))
    assert E.fit_difference(x, b, **options((bars, t), (labels, None))) == expected


def test_the_other_axes_broadcast(rng):
    a, reference = rng.normal(size=(30, 2, 3)), rng.normal(size=20)
    changes = E.fit_difference(a, reference)
    assert entry(changes, (1, 2)) == entry(E.fit_difference(a[:, 1, 2], reference))
    assert E.fit_difference(a, a[:9], axis=None) == E.fit_difference(a.ravel(), a[:9].ravel())
    assert E.pvalue(a, axis=(0, 2))[1] == E.pvalue(a[:, 1].ravel())


def test_a_mask_on_one_side_does_not_excuse_nan_on_the_other(rng):
    a, b = np.ma.masked_outside(rng.normal(size=50), -2, 2), rng.normal(size=30)
    assert E.fit_difference(a, b) == E.fit_difference(a.compressed(), b)
    b[4] = np.nan
    with pytest.raises(ValueError, match=r"samples of b hold 1 NaN or null value, .* index 4"):
        E.fit_difference(a, b)
    assert OMIT.fit_difference(a, b) == E.fit_difference(a, np.delete(b, 4))


def test_an_empty_side_is_too_few(rng):
    assert OMIT.fit_difference([], rng.normal(size=30)).status == "too_few"
    assert np.isnan([OMIT.pvalue([]), OMIT.pvalue([np.nan])]).all()


def test_a_misfit_names_the_difference_of_medians(rng):
    with pytest.warns(ModelMisfitWarning, match="a or b are skewed.*difference of medians"):
        assert E.fit_difference(rng.normal(size=50), rng.exponential(size=2_000)).status == "misfit"


@pytest.mark.parametrize("library", ["astropy.units", "pint"])
def test_units_are_converted(rng, library):
    quantity = pytest.importorskip(library).Quantity
    a, b = rng.normal(5, 1, 40), rng.normal(4, 1, 30)
    change, plain = (
        E.fit_difference(quantity(a, "m"), quantity(b * 100, "cm")),
        E.fit_difference(a, b),
    )
    assert abs(change.low - quantity(plain.low, "m")) < quantity(1, "mm")
    assert E.pvalue(quantity(a, "m"), mean=quantity(500, "cm")) == E.pvalue(a, mean=5)
    assert E.pvalue(quantity(a, "m")) == E.pvalue(a)
    with pytest.raises(ValueError, match="b is in s"):
        E.fit_difference(quantity(a, "m"), quantity(b, "s"))
    with pytest.raises(TypeError, match="b holds plain numbers, but a holds quantities"):
        E.fit_difference(quantity(a, "m"), b)
    with pytest.raises(TypeError, match="mean holds plain numbers"):
        E.pvalue(quantity(a, "m"), mean=5)


def test_temperatures_differ_by_an_interval(rng):
    quantity = pytest.importorskip("pint").Quantity
    a, b = rng.normal(21, 1, 40), rng.normal(20, 1, 30)
    change = E.fit_difference(quantity(a, "degC"), quantity(b + 273.15, "K"))
    assert change.estimate.m_as("K") == pytest.approx(E.fit_difference(a, b).estimate, abs=1e-3)


def test_dates_differ_by_a_duration_that_keeps_its_nanoseconds(rng):
    a, b = (np.round(rng.normal(0, 40, n)).astype(np.int64) for n in (60, 50))
    gap = np.timedelta64(4_000, "D")
    change, plain = E.fit_difference(EPOCH + gap + a, EPOCH + b), E.fit_difference(a, b)
    assert change.low.dtype == "m8[ns]"
    assert [(end - gap).astype(int) for end in change] == pytest.approx([*plain], abs=1.1)
    assert E.pvalue(EPOCH + a, mean=EPOCH + np.timedelta64(3, "ns")) == pytest.approx(
        E.pvalue(a, mean=3), rel=0.01
    )
    assert E.pvalue(a.astype("m8[s]"), mean=np.timedelta64(-2_500, "ms")) == pytest.approx(
        E.pvalue(a, mean=-2.5), rel=0.01
    )
    with pytest.raises(TypeError, match="mean holds plain numbers, but samples holds dates"):
        E.pvalue(EPOCH + a)


def test_labels_are_kept_and_matched(rng):
    xr, pd = map(pytest.importorskip, ("xarray", "pandas"))
    a = xr.DataArray(rng.normal(size=(20, 2, 2)), {"x": [5, 6]}, ("time", "y", "x"))
    b = xr.DataArray(rng.normal(size=(2, 2, 30)), {"x": [5, 6]}, ("x", "y", "time"))
    change = E.fit_difference(a, b, axis="time")
    assert change == E.fit_difference(a.values, b.values.T)
    assert change.to_xarray().x.values.tolist() == [5, 6]
    frame = pd.DataFrame(rng.normal(size=(20, 2)), columns=["p", "q"])
    assert E.fit_difference(frame, frame[5:]).to_pandas().index.tolist() == ["p", "q"]
    with pytest.warns(UserWarning, match="labels of a and b differ"):
        E.fit_difference(frame, frame[["q", "p"]])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda x: E.fit_difference(x, x, sigma=np.ones(9)), TypeError, "sigma must be a pair"),
        (lambda x: E.fit_difference(x, x, clusters=[1] * 9), TypeError, "clusters must be a pair"),
        (lambda x: E.fit_difference(x, x, sigma=(1, -1)), ValueError, "sigma of b holds 1 zero"),
        (lambda x: E.fit_difference(x, x[:, :2]), ValueError, r"shapes \(3,\) and \(2,\)"),
        (lambda x: E.fit_difference(x, []), ValueError, "b is empty"),
        (lambda x: E.pvalue(x, alternative="both"), ValueError, "alternative must be"),
        (lambda x: E.pvalue(x, mean=np.nan), ValueError, "mean must be finite"),
        (lambda x: E.pvalue(x, mean=[1, 2, 3]), TypeError, "mean must be one value"),
        (lambda x: E.pvalue(x, mean="1"), TypeError, "mean is text"),
    ],
)
def test_bad_arguments_are_explained(rng, call, error, message):
    with pytest.raises(error, match=message):
        call(rng.normal(size=(9, 3)))
