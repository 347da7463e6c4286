"""Quantities, durations and dates."""

import datetime
import itertools
import json
import pickle

import numpy as np
import pytest

import hetmean
from hetmean import Estimator

E, OMIT = Estimator(), Estimator(nan_policy="omit")
EPOCH = np.datetime64("2024-03-01T12:00:00.123456789")


@pytest.fixture(params=["astropy.units", "pint"])
def quantity(request):
    return pytest.importorskip(request.param).Quantity


@pytest.fixture
def ticks(rng):
    return np.round(rng.normal(1_000, 40, 60)).astype(np.int64)


def rounded_outward(result):
    return [np.floor(result.low), np.ceil(result.high), np.rint(result.estimate)]


def test_quantities_give_a_range_in_their_unit(rng, quantity):
    x = rng.normal(5, 1, (40, 2))
    for call in (
        lambda own: E.fit(own[:, 0]),
        E.fit,
        E.fit_vector,
        lambda own: E.fit_groups(own[:, 0], np.arange(40) % 2),
    ):
        result, plain = call(quantity(x, "m")), call(x)
        for name in ("low", "high", "estimate", "width"):
            assert np.all(getattr(result, name) == quantity(getattr(plain, name), "m"))
        assert quantity(plain.estimate * 100, "cm") in result
        assert result.to_dict() == plain.to_dict() | {"unit": str(unit_of(result))}
        assert pickle.loads(pickle.dumps(result)) == result
        assert result != plain
        assert result != call(quantity(x, "s"))
        assert "unit='m" in repr(result)


def unit_of(result):
    return getattr(result.low, "unit", None) or result.low.units


def test_sigma_may_be_in_any_compatible_unit(rng, quantity):
    sigma = rng.lognormal(size=50)
    x = quantity(rng.normal(5, sigma), "m")
    expected = E.fit(x, sigma=sigma).to_dict()
    assert E.fit(x, sigma=quantity(sigma * 100, "cm")).to_dict() == pytest.approx(expected)
    with pytest.raises(ValueError, match=r"sigma is in s.*does not convert to m"):
        E.fit(x, sigma=quantity(sigma, "s"))


def test_a_list_of_quantities_is_converted_to_the_first_unit(rng, quantity):
    x = rng.normal(5, 1, 20)
    items = [quantity(x[0], "m"), *quantity(x[1:] * 100, "cm"), None]
    assert OMIT.fit(items).to_dict() == pytest.approx(E.fit(quantity(x, "m")).to_dict())
    with pytest.raises(TypeError, match="item 0 of samples holds plain numbers, but item 1"):
        E.fit([1.0, *items])


def test_scales_with_an_offset_or_a_logarithm(rng):
    pint, u = map(pytest.importorskip, ("pint", "astropy.units"))
    x, sigma = rng.normal(20, 1, 30), rng.lognormal(0, 0.1, 30)
    celsius = E.fit(pint.Quantity(x, "degC"), sigma=pint.Quantity(sigma, "K"))
    assert celsius.estimate.m_as("degC") == E.fit(x, sigma=sigma).estimate
    assert celsius.width.units == pint.Unit("delta_degC")
    for samples in (x * u.ABmag, x[:, None] * u.ABmag):
        assert E.fit(samples, sigma=sigma * u.mag).estimate.unit == u.ABmag


def test_frames_in_unequal_units_are_converted(rng):
    nddata = pytest.importorskip("astropy.nddata")
    x = rng.normal(5, 1, (12, 2, 2))
    frames = [nddata.CCDData(x[0], unit="m"), *(nddata.CCDData(f * 100, unit="cm") for f in x[1:])]
    np.testing.assert_allclose(E.fit(frames).estimate, E.fit(x).estimate)


def test_the_paper_s_estimators_refuse_what_they_would_lose(quantity):
    with pytest.raises(TypeError, match="unit"):
        hetmean.paper.estimate(quantity(np.arange(9.0), "m"))
    with pytest.raises(TypeError, match="times"):
        hetmean.paper.estimate(np.arange(9).astype("M8[s]"))


@pytest.mark.parametrize("dtype", ["m8[ns]", "m8[s]", ">m8[us]", "M8[D]"])
def test_times_give_the_range_of_their_ticks_rounded_outward(ticks, dtype):
    result = E.fit(ticks.astype(dtype))
    ends = np.array([result.low, result.high, result.estimate])
    assert ends.dtype == np.dtype(dtype).newbyteorder("=")
    assert ends.astype(np.int64).tolist() == rounded_outward(E.fit(ticks))
    assert result.estimate in result
    assert result.high + np.timedelta64(1, np.datetime_data(dtype)) not in result
    assert pickle.loads(pickle.dumps(result)) == result


def test_nanoseconds_are_kept_in_problems_that_are_years_apart(ticks):
    starts = EPOCH + np.array([0, 9_000], "m8[D]")
    times = starts + ticks[:, None].astype("m8[ns]")
    expected = rounded_outward(E.fit(ticks))
    keys = np.tile([0, 1], len(times))
    for result in (E.fit(times), E.fit_groups(times.ravel(), keys)):
        ends = np.array([result.low, result.high, result.estimate]) - starts
        assert np.abs(ends.astype(np.int64).T - expected).max() <= 1
    unset = np.append(np.datetime64(0, "ns"), times[:, 0])
    assert E.fit(unset).width < np.timedelta64(50, "ns")
    assert E.fit(times[:, 1]).low == E.fit(times).low[1]
    assert E.fit_vector(times).width.max() < np.timedelta64(100, "ns")


def test_lazy_times_give_the_result_in_memory(ticks):
    da, dd, pd = map(pytest.importorskip, ("dask.array", "dask.dataframe", "pandas"))
    times = np.ma.masked_where(ticks > 1_050, EPOCH + ticks.astype("m8[ns]")).reshape(-1, 2)
    assert E.fit(da.from_array(times, 7)) == E.fit(times)
    frame = pd.DataFrame({"t": times.data.ravel(), "k": np.arange(60) % 2})
    frame["t"] = frame.t.dt.tz_localize("Asia/Tokyo")
    lazy = dd.from_pandas(frame, 3)
    assert E.fit(lazy.t) == E.fit(frame.t)
    assert E.fit_groups(lazy.t, lazy.k) == E.fit_groups(frame.t, frame.k)


def test_nat_is_missing_and_an_infinite_end_is_nat(ticks):
    times = np.append(EPOCH + ticks.astype("m8[ns]"), np.datetime64("NaT", "ns"))
    assert OMIT.fit(times) == OMIT.fit([*times[:-1], None]) == E.fit(times[:-1])
    with pytest.raises(ValueError, match="1 NaN or null value, the first at index 60"):
        E.fit(times)
    few, none = E.fit(times[:3]), OMIT.fit(times[-1:])
    assert np.isnat([few.low, few.high, none.estimate]).all()
    assert (EPOCH in few, EPOCH in none) == (True, False)
    assert json.loads(json.dumps(few.to_dict()))["low"] is None


def test_the_first_and_last_times_do_not_wrap_about():
    most = np.iinfo(np.int64).max
    result = E.fit(np.array([-most, -most // 2, -5, 7, most // 3, most], "m8[ns]"))
    assert result.low.astype(np.int64) < -most + 4_096
    assert result.high.astype(np.int64) > most - 4_096


def test_a_date_beyond_the_reach_of_nanoseconds_does_not_wrap_about(ticks):
    times = EPOCH + ticks.astype("m8[s]")
    wraps_inside = E.fit(times).estimate.astype("M8[us]") + np.timedelta64(2**64 // 1_000, "us")
    assert wraps_inside not in E.fit(times)
    with pytest.raises(ValueError, match="mean lies beyond the reach"):
        E.pvalue(times, mean=wraps_inside)
    with pytest.raises(ValueError, match="b lies beyond the reach"):
        E.fit_difference(times, [wraps_inside])
    with pytest.raises(ValueError, match="a listed time lies beyond the reach"):
        E.fit([*times, wraps_inside])


@pytest.mark.parametrize("is_lazy", [False, True])
def test_arrays_of_times_are_joined_only_in_a_type_that_reaches_them_all(ticks, is_lazy):
    wrap = pytest.importorskip("dask.array").asarray if is_lazy else np.asarray
    fine = EPOCH.astype("M8[s]").astype("M8[ns]") + ticks.astype("m8[s]")
    near = fine.astype("M8[s]")
    far = near + np.timedelta64(2**64 // 10**9, "s")
    assert E.fit([fine, wrap(near)], axis=1) == E.fit([fine, fine], axis=1)
    assert E.fit_difference(fine, wrap(near)) == E.fit_difference(fine, fine)
    with pytest.raises(ValueError, match="of samples lies beyond the reach"):
        E.fit([fine, wrap(far)], axis=1)
    with pytest.raises(ValueError, match="b lies beyond the reach"):
        E.fit_difference(fine, wrap(far))


@pytest.mark.parametrize("is_lazy", [False, True])
def test_masked_times_need_not_be_in_reach(ticks, is_lazy):
    fine = EPOCH.astype("M8[s]").astype("M8[ns]") + ticks.astype("m8[s]")
    hidden = np.arange(fine.size) < 20
    coarse = np.ma.array(
        np.where(hidden, np.datetime64("9999-01-01"), fine.astype("M8[s]")), mask=hidden
    )
    if is_lazy:
        coarse = pytest.importorskip("dask.array").from_array(coarse, 20)
    twin = np.ma.array(fine, mask=hidden)
    assert E.fit([fine, coarse], axis=1) == E.fit([fine, twin], axis=1)
    assert E.fit([fine, coarse], axis=1).n.tolist() == [fine.size, fine.size - 20]
    assert E.fit_difference(fine, coarse) == E.fit_difference(fine, fine[20:])


def test_a_range_beyond_the_reach_of_nanoseconds_is_compared_with_them(ticks):
    times = EPOCH.astype("M8[s]") + ticks.astype("m8[s]")
    point = E.fit(times).estimate.astype("M8[ns]")
    assert point not in E.fit(times + np.timedelta64(2**64 // 10**9, "s"))
    assert point in E.fit(
        np.array([1500, 1600, 2000, 2100, 2500, 2600]).astype(str).astype("M8[Y]")
    )


def test_a_day_is_tested_against_months(ticks):
    months = (ticks - 1_000) // 10
    expected = E.pvalue(months, mean=1.5)
    assert E.pvalue(months.astype("M8[M]"), mean=np.datetime64("1970-02-15")) == pytest.approx(
        expected
    )
    assert E.fit(months.astype("M8[M]")).width.dtype == "m8[M]"
    assert E.fit_difference(months.astype("M8[M]"), months.astype("M8[M]")).low.dtype == "m8[M]"


def test_durations_are_written_as_ticks(ticks):
    result = E.fit(ticks.astype("m8[15m]")).to_dict()
    assert (result["estimate"], result["unit"]) == (round(E.fit(ticks).estimate), "15m")


def test_each_library_gets_its_own_type_of_time(ticks):
    pd, pl, pa = map(pytest.importorskip, ("pandas", "polars", "pyarrow"))
    naive = (EPOCH + ticks.astype("m8[ms]")).astype("M8[us]")
    zoned = pd.Series(naive).dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")
    expected = pd.Timestamp(E.fit(naive).estimate, tz="UTC")
    for column, kind in (
        (zoned, pd.Timestamp),
        (zoned.tolist(), pd.Timestamp),
        (zoned.convert_dtypes(dtype_backend="pyarrow"), pd.Timestamp),
        (pl.Series(zoned), datetime.datetime),
        (pa.array(zoned), datetime.datetime),
        (pl.Series(zoned).to_list(), datetime.datetime),
    ):
        result = E.fit(column)
        assert (type(result.estimate), result.estimate) == (kind, expected)
        assert result.estimate.utcoffset() == datetime.timedelta(hours=9)
        assert expected in result
        assert result.to_dict()["estimate"].endswith("Z")
        assert str(result.to_pandas().estimate.dtype) == str(zoned.dtype)
        assert result.to_polars()["estimate"].dtype == pl.Series(zoned).dtype
        assert "+09:00" in repr(result)
    assert E.fit(pl.Series(zoned).dt.cast_time_unit("ns")).low.utcoffset().seconds == 9 * 3_600
    assert type(E.fit(zoned - zoned[0]).low) is pd.Timedelta
    assert type(E.fit((naive - naive[0]).tolist()).low) is datetime.timedelta


def test_the_sigma_of_times_is_durations_or_numbers(rng, ticks):
    times, sigma = ticks.astype("M8[ms]"), rng.integers(1, 9, ticks.size)
    assert E.fit(times, sigma=sigma.astype("m8[s]")) == E.fit(times, sigma=sigma)
    with pytest.raises(TypeError, match="sigma holds dates"):
        E.fit(times, sigma=times)


def test_a_date_column_among_numbers_is_named():
    pd, pl, pa = map(pytest.importorskip, ("pandas", "polars", "pyarrow"))
    columns = {"mass": [1.0, 2.0], "day": [datetime.date(2024, 1, 1)] * 2}
    for frame in (pd.DataFrame, pl.DataFrame, pa.table):
        with pytest.raises(TypeError, match="but column 'day' holds dates"):
            E.fit(frame(columns))
        with pytest.raises(TypeError, match=r"in column 'name', .*2 text values"):
            E.fit(frame({"mass": [1.0, 2.0], "name": ["a", "b"]}))


@pytest.mark.parametrize(
    ("library", "unit", "bar_units"),
    [
        ("astropy.units", "deg_C", {"K": 1, "deg_C": 1, "mK": 1e3}),
        ("astropy.units", "K", {"deg_C": 1, "K": 1}),
        ("astropy.units", "mag(AB)", {"mmag": 1e3, "mag": 1, "mag(AB)": 1, "dex": 0.4}),
        ("pint", "degC", {"K": 1, "degC": 1, "degF": 1.8, "delta_degF": 1.8}),
        ("pint", "dBm", {"dB": 1, "dBm": 1, "decade": 0.1}),
    ],
)
def test_error_bars_are_intervals_in_any_mix_of_units(rng, library, unit, bar_units):
    module = pytest.importorskip(library)

    def quantity(numbers, name):
        return module.Quantity(numbers, name) if library == "pint" else numbers * module.Unit(name)

    sigma = rng.lognormal(-2, 1, 36)
    x = rng.normal(20, sigma)
    expected = pytest.approx(E.fit(x, sigma=sigma).to_dict()["low"], abs=1e-4)
    cycle = zip(sigma, itertools.cycle(bar_units.items()))
    mixed = [quantity(bar * k, name) for bar, (name, k) in cycle]
    objects = np.fromiter(mixed, object)
    for bars in (mixed, objects, *(quantity(sigma * k, name) for name, k in bar_units.items())):
        assert E.fit(quantity(x, unit), sigma=bars).to_dict()["low"] == expected
    with pytest.raises(ValueError, match=r"sigma is in .*does not convert"):
        E.fit(quantity(x, unit), sigma=quantity(sigma, "mW"))


def test_a_difference_on_a_scale_with_an_offset_or_a_logarithm_is_an_interval(rng):
    pint, u = map(pytest.importorskip, ("pint", "astropy.units"))
    a, b = rng.normal(30, 1, 40), rng.normal(10, 1, 40)
    expected = pytest.approx(E.fit_difference(a, b).estimate, abs=1e-3)
    change = E.fit_difference(pint.Quantity(a, "dBm"), pint.Quantity(b - 30, "dBW"))
    assert (change.estimate.magnitude, str(change.low.units)) == (expected, "decibel")
    assert E.fit_difference(a * u.deg_C, (b + 273.15) * u.K).estimate.value == expected
    assert E.fit_difference(a * u.ABmag, b * u.ABmag).estimate.to_value(u.mag) == expected
    with pytest.raises(ValueError, match="sigma is in"):
        E.fit(pint.Quantity(a, "dBm"), sigma=pint.Quantity(b, "percent"))


def test_astropy_and_pint_do_not_mix(rng):
    pint, u = map(pytest.importorskip, ("pint", "astropy.units"))
    x = rng.lognormal(size=9)
    for a, b in itertools.permutations([x * u.m, pint.Quantity(x, "m")]):
        for call in (E.fit_difference, lambda a, b: E.fit(a, sigma=b), lambda *both: E.fit(both)):
            with pytest.raises(TypeError, match="mixes astropy's units with Pint's"):
                call(a, b)


def test_astropy_s_uncertainties_are_used_as_deviations(rng):
    nddata = pytest.importorskip("astropy.nddata")
    sigma = rng.lognormal(size=(21, 2, 2))
    x = rng.normal(5, sigma)
    kinds = {
        1: nddata.StdDevUncertainty,
        2: nddata.VarianceUncertainty,
        -2: nddata.InverseVariance,
    }
    expected = pytest.approx(E.fit(x, sigma=sigma).low, abs=1e-4)
    for power, kind in kinds.items():
        cube = nddata.CCDData(x, unit="m", uncertainty=kind(sigma**power))
        assert E.fit(cube, sigma=cube.uncertainty).low == expected
    bars = [
        kind((100 * own) ** power, unit=f"cm^{power}")
        if power > 1
        else kind(own**power, unit=f"m^{power}")
        for own, (power, kind) in zip(sigma, itertools.cycle(kinds.items()))
    ]
    assert E.fit(cube, sigma=bars).low == expected
    for variance, remedy in ((0, "mask or remove"), (-1, "must be positive")):
        with pytest.raises(ValueError, match=remedy):
            E.fit(x, sigma=nddata.InverseVariance(np.where(x > 6, variance, 1)))
