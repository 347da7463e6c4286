"""Results keep their labels in pandas, Polars and xarray, and through a pickle."""

import pickle
import sys

import numpy as np
import pytest

from hetmean import Estimator

pd, pl, xr = map(pytest.importorskip, ("pandas", "polars", "xarray"))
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
