"""Results keep their labels in pandas, Polars and xarray, and through a pickle."""

import dataclasses
import decimal
import pickle
import sys

import numpy as np
import pytest

from hetmean import Estimator

pd, pl, xr, pa = map(pytest.importorskip, ("pandas", "polars", "xarray", "pyarrow"))
E = Estimator(nan_policy="omit")
COLUMNS = ["low", "high", "estimate", "confidence_level", "n", "status"]
DAYS = pd.date_range("2024-01-01", periods=3, unit="us")
KEYS = {
    "text": ["b", "a", "c"],
    "objects": pd.Series(["b", "a", None], dtype=object),
    "small": np.int8([3, 1, 2]),
    "floats": [0.5, np.nan, -1.0],
    "booleans": [True, False, True],
    "nullable": pd.array([2**60 + 1, None, 2**60], "Int64"),
    "arrow text": pd.array(["b", None, "a"], "string[pyarrow]"),
    "arrow integers": pd.array([2, None, 1], "int32[pyarrow]"),
    "arrow decimals": pd.array(
        [*map(decimal.Decimal, ("2.50", "0.25")), None], pd.ArrowDtype(pa.decimal128(9, 2))
    ),
    "arrow dictionary": pd.arrays.ArrowExtensionArray(
        pa.array(["a", "b", "c"]).dictionary_encode()
    ),
    "arrow bytes": pd.array([b"bb", b"aa", None], pd.ArrowDtype(pa.binary(2))),
    "ordered": pd.Categorical(["low", "high", "mid"], ["low", "none", "mid", "high"], ordered=True),
    "unordered": pd.Categorical([5, 1, None], [5, 1]),
    "bins": pd.cut([9, 1, 5], [0, 2, 6, 10]),
    "dates": DAYS,
    "python dates": DAYS.date,
    "zoned": DAYS.tz_localize("Asia/Tokyo"),
    "durations": DAYS - DAYS[1],
    "periods": DAYS.to_period("D"),
    "tuples": [("a", 2), ("a", 1), ("b", 1)],
}


def stored(result):
    return pickle.loads(pickle.dumps(result))


@pytest.mark.parametrize("kind", KEYS)
@pytest.mark.parametrize("by", ["key", ["key"], ["run", "key"]], ids=str)
def test_groups_have_the_index_that_groupby_gives(rng, kind, by):
    frame = pd.DataFrame({"key": KEYS[kind]}).take(np.arange(48) % 3).reset_index(drop=True)
    frame = frame.assign(x=rng.normal(size=48), run=np.arange(48) % 2)
    result = stored(E.fit_groups(frame.x, frame[by]))
    expected = frame.groupby(by, observed=True).x.agg(lambda own: E.fit(own).estimate)
    assert list(result.to_pandas()) == COLUMNS
    pd.testing.assert_series_equal(result.to_pandas().estimate, expected.rename("estimate"))
    assert result.to_polars().columns == [*expected.index.names, *COLUMNS]
    assert set(expected.index.names) <= set(result.to_xarray().coords)
    assert len(repr(result).splitlines()) == 2 + len(expected)


@pytest.mark.parametrize(
    "dtype", [pl.Int8, pl.Float32, pl.String, pl.Date, pl.Duration("ms"), pl.Decimal(9, 2)], ids=str
)
def test_polars_keys_come_back_as_they_went_in(rng, dtype):
    keys = pl.Series("site", [2, 1, None] * 8).cast(dtype)
    table = E.fit_groups(rng.normal(size=24), keys).to_polars()
    assert table["site"].to_list() == [keys[1], keys[0]]
    assert table["site"].dtype.base_type() == keys.dtype.base_type()


def test_polars_categories_come_back_too(rng):
    for dtype in (pl.Categorical, pl.Enum(["z", "a", "unused"])):
        keys = pl.Series("site", ["z", "a"] * 8, dtype)
        assert E.fit_groups(rng.normal(size=16), keys).to_polars()["site"].dtype == dtype


def test_frames_keep_the_labels_of_the_other_axis(rng):
    columns = pd.MultiIndex.from_product([["a", "b"], [1, 2]], names=["sensor", "gain"])
    frame = pd.DataFrame(rng.normal(size=(3, 4)), DAYS.rename("day"), columns)
    for axis in (0, 1):
        table = stored(E.fit(frame, axis=axis)).to_pandas()
        pd.testing.assert_series_equal(
            table.estimate, frame.median(axis=axis), check_names=False, check_freq=False
        )
        assert table.index.names == frame.axes[1 - axis].names
    points = pl.DataFrame(rng.normal(size=(20, 2)), ["east", "north"])
    for result in (E.fit(points), E.fit_vector(points)):
        assert result.to_polars()["column"].to_list() == ["east", "north"]
        assert result.to_pandas().index.tolist() == ["east", "north"]
        assert type(result.estimate) is np.ndarray


def test_xarray_keeps_dimensions_and_coordinates(rng):
    array = xr.DataArray(
        rng.normal(size=(2, 5, 3, 1)),
        dims=("y", "shot", "day", "bare"),
        coords={
            "y": ("y", [10.0, 20.0], {"units": "km"}),
            "shot": range(5),
            "day": DAYS,
            "depth": (("day", "y"), np.ones((3, 2))),
            "exposure": ("shot", np.ones(5)),
            "site": "north",
        },
    )
    for own in (array, array.chunk(2), array.stack(place=("y", "day"))):
        dataset = stored(E.fit(own, axis="shot")).to_xarray()
        assert list(dataset) == COLUMNS
        xr.testing.assert_identical(
            dataset.estimate, own.compute().median("shot").rename("estimate")
        )
    result = E.fit(array, axis="shot")
    assert result.to_pandas().index.names == result.to_polars().columns[:3] == ["y", "day", "bare"]
    assert result.to_pandas().estimate[20.0, DAYS[1], 0] == result.estimate[1, 1, 0]
    assert E.fit(array, axis=None).to_xarray().site == "north"


def test_plain_arrays_get_the_names_of_to_dict(rng):
    x = rng.normal(size=(20, 2, 3))
    for result in (E.fit(x), E.fit_groups(x[:, 0, 0], ["a", "b"] * 10)):
        expected = pd.DataFrame(result.to_dict()).to_dict("list")
        assert result.to_polars().to_dict(as_series=False) == expected
        assert result.to_xarray().to_dataframe().reset_index().to_dict("list") == expected
    assert E.fit(x).to_pandas().index.names == ["index_0", "index_1"]
    single = E.fit(x.ravel())
    assert single.to_pandas().to_dict("records") == single.to_polars().to_dicts()
    assert single.to_polars().to_dicts() == [single.to_dict()]


def test_a_key_may_have_the_name_of_a_column(rng):
    result = E.fit_groups(rng.normal(size=20), pd.Series([1, 2] * 10, name="n"))
    assert result.to_polars()["n_", "n"].rows() == [(1, 10), (2, 10)]
    assert result.to_xarray()["n"].dims == ("n_",)


def test_tables_name_the_unit_and_may_be_changed(rng):
    result = E.fit(rng.normal(size=(20, 2)) * pytest.importorskip("astropy.units").km)
    frame, dataset = result.to_pandas(), result.to_xarray()
    assert frame.unit.tolist() == result.to_polars()["unit"].to_list() == ["km", "km"]
    assert dataset.low.attrs == {"units": "km"}
    frame.loc[0, "low"] = dataset.low[0] = 99
    assert result.low[0].value != 99


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "polars", None)
    with pytest.raises(ImportError, match="pip install polars"):
        E.fit([1.0]).to_polars()


@pytest.mark.parametrize("names", [[0, 1], [1, "1"], ["key", "key"], [("a", 1), None], ["n", "n_"]])
def test_key_columns_may_have_any_names(rng, names):
    keys = pd.DataFrame(np.indices((2, 2, 7))[:2].reshape(2, -1).T).set_axis(names, axis=1)
    result = stored(E.fit_groups(rng.normal(size=28), keys))
    dataset = result.to_xarray()
    assert dataset.indexes[dataset.low.dims[0]].tolist() == result.keys.tolist()
    assert dataset.estimate.values.tolist() == result.estimate.tolist()
    assert result.to_polars().shape == (4, 2 + len(COLUMNS))


def ends_in(result, dtype):
    """Return low, high and estimate from each of the three tables."""
    for table in (result.to_pandas(), result.to_polars(), result.to_xarray()):
        yield [np.asarray(table[name]).astype(dtype).ravel() for name in COLUMNS[:3]]


@pytest.mark.parametrize("tick", ["M8[15m]", "m8[15m]", "m8[10ms]", "M8[100ns]", "M8[2D]", "M8[M]"])
def test_coarse_times_reach_the_tables_unchanged(rng, tick):
    times = rng.normal(600, 40, (30, 2)).astype(int).astype(tick)
    times[2:, 1] = "NaT"
    result = E.fit(times)
    for ends in ends_in(result, tick[:2] + "[ns]"):
        np.testing.assert_array_equal(ends, [result.low, result.high, result.estimate])


@pytest.mark.parametrize("tick", ["m8[ps]", "M8[ps]", "m8[25ps]", "m8[fs]"])
@pytest.mark.parametrize(("picoseconds", "expected"), [(300, [0, 1, 0]), (-1700, [-2, -1, -2])])
def test_fine_times_are_rounded_outward(rng, tick, picoseconds, expected):
    times = rng.normal(picoseconds, 50, 40).astype(int).astype(tick[:2] + "[ps]").astype(tick)
    for ends in ends_in(E.fit(times), tick[:2] + "[ns]"):
        assert np.ravel(ends).astype(np.int64).tolist() == expected


def test_keys_in_odd_ticks_stay_apart(rng):
    for tick, expected in ("m8[ps]", ["1 picoseconds"]), ("m8[15m]", [pd.Timedelta("15min")]):
        result = E.fit_groups(rng.normal(size=14), np.array([1, 2] * 7, tick))
        assert result.to_pandas().index[:1].tolist() == expected
        assert result.to_polars()["key"][:1].to_list() == expected


def test_times_beyond_a_table_are_refused():
    with pytest.raises(ValueError, match=r"beyond the reach.*to_dict"):
        E.fit(np.array([2**61], "m8[W]")).to_polars()


def test_details_add_effective_n_after_the_released_columns(rng):
    x = rng.normal(size=(20, 2))
    for result in (E.fit(x), E.fit(x[:, 0]), E.fit_vector(x), E.fit_groups(x[:, 0], [1, 2] * 10)):
        expected = np.asarray(result.effective_n).tolist()
        assert result.to_dict(details=True) == result.to_dict() | {"effective_n": expected}
        for method in (result.to_pandas, result.to_polars, result.to_xarray):
            table = method(details=True)
            assert list(getattr(table, "columns", table))[-7:] == [*COLUMNS, "effective_n"]
            assert np.all(np.asarray(table["effective_n"]) == expected)
    unknown = dataclasses.replace(result, effective_n=None)
    assert unknown.to_dict(details=True)["effective_n"] is None
    assert unknown.to_pandas(details=True).effective_n.isna().all()


def test_labels_survive_replace_while_they_describe_the_rows(rng):
    result = E.fit_groups(rng.normal(size=20), pd.Series(["a", "b"] * 10, name="site"))
    shifted = stored(dataclasses.replace(result, low=result.low - 1))
    pd.testing.assert_index_equal(shifted.to_pandas().index, result.to_pandas().index)
    renamed = dataclasses.replace(result, keys=np.array(["x", "y"]))
    assert stored(renamed).to_pandas().index.tolist() == renamed.to_dict()["key"] == ["x", "y"]

    frame = pd.DataFrame(rng.normal(size=(9, 3)), columns=["p", "q", "r"])
    result = E.fit(frame)
    assert dataclasses.replace(result) == result == E.fit(frame.to_numpy())
    assert dataclasses.replace(result).to_pandas().index.tolist() == ["p", "q", "r"]
    arrays = {k: v for k, v in dataclasses.asdict(result).items() if isinstance(v, np.ndarray)}
    last = dataclasses.replace(result, **{name: own[1:] for name, own in arrays.items()})
    assert last.to_pandas().index.tolist() == [0, 1]
    assert [*dataclasses.asdict(result)][-2:] == ["keys", "effective_n"]
