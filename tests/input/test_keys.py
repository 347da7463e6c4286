import collections
import datetime
import uuid

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays, integer_dtypes, unsigned_integer_dtypes

from hetmean import Estimator
from hetmean._input.keys import group_rows, number_keys

E, OMIT = Estimator(), Estimator(nan_policy="omit")


@given(
    arrays(integer_dtypes() | unsigned_integer_dtypes(), st.integers(1, 200))
    | st.integers(0, 2**64 - 9).map(lambda start: np.uint64(start) + np.uint64([8, 0, 3, 3, 0]))
)
def test_integers_are_numbered_as_by_unique(column):
    keys = number_keys(column)
    names, codes, sizes = np.unique(column, return_inverse=True, return_counts=True)
    assert (keys.names.tolist(), keys.codes.tolist()) == (names.tolist(), codes.tolist())
    order, edges = group_rows(keys.codes, names.size)
    assert order.tolist() == np.argsort(column, kind="stable").tolist()
    assert np.diff(edges).tolist() == keys.sizes.tolist() == sizes.tolist()


def test_a_tuple_with_a_nan_is_a_missing_key(rng):
    x, keys = rng.normal(size=12), [("a", 1.0)] * 9 + [("a", float("nan")) for _ in range(3)]
    with pytest.raises(ValueError, match="3 NaN or null values, the first at index 9"):
        E.fit_groups(x, keys)
    assert OMIT.fit_groups(x, keys) == E.fit_groups(x[:9], keys[:9])


@pytest.mark.parametrize("keys", ["ab", {"a": [1, 2]}, collections.deque([1, "1"])])
def test_what_is_no_column_of_one_type_is_refused(keys):
    with pytest.raises(TypeError, match="keys"):
        E.fit_groups([1.0, 2.0], keys)


def test_masked_keys_are_missing(rng):
    x, keys = rng.normal(size=20), np.ma.masked_equal(np.arange(20) % 3, 2)
    for column in (keys, list(keys)):
        assert OMIT.fit_groups(x, column).n.tolist() == [7, 7]


def test_polars_keys_keep_their_zone_and_nanoseconds(rng):
    pd, pl = map(pytest.importorskip, ("pandas", "polars"))
    for step in ("1D", "1ns"):
        days = pd.date_range("2024-01-01", periods=2, freq=step, tz="Asia/Tokyo", unit="ns")
        result = E.fit_groups(rng.normal(size=20), pl.Series(days.repeat(10)))
        assert result.to_dict()["key"] == [str(day) for day in days]
        assert result.to_polars()["key"].equals(pl.Series(days))


def test_signed_zeros_are_one_key_and_nan_is_none(rng):
    pd, pl, pa = map(pytest.importorskip, ("pandas", "polars", "pyarrow"))
    for column in (np.array, pd.Series, pl.Series, pa.array):
        result = OMIT.fit_groups(rng.normal(size=8), column([0.0, -0.0, np.nan, -1.0] * 2))
        assert (result.keys.tolist(), result.n.tolist()) == ([-1, 0], [2, 4])


def test_indexes_that_differ_are_paired_by_position_with_a_warning(rng):
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"v": rng.normal(size=40), "k": np.arange(40) % 8, "s": 1.0})
    ordered = frame.v.sort_values()
    with pytest.warns(UserWarning, match="indexes of values and keys differ") as caught:
        assert E.fit_groups(ordered, frame.k) == E.fit_groups(ordered.to_numpy(), frame.k)
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(UserWarning, match="indexes of values and keys differ"):
        E.fit_groups(ordered, [ordered > 0, frame.k])
    for name, column in (("sigma", frame.s), ("clusters", frame.k)):
        with pytest.warns(UserWarning, match=f"indexes of samples and {name} differ"):
            Estimator(confidence_level=0.5).fit(ordered, **{name: column})


def test_several_key_columns_give_the_groups_of_groupby(rng):
    pd, pl, pa, dd = map(pytest.importorskip, ("pandas", "polars", "pyarrow", "dask.dataframe"))
    x = rng.normal(size=200)
    frame = pd.DataFrame(
        {
            "site": rng.choice(["b", "a", None], 200),
            "run": pd.array(rng.choice([2**60, 2**60 + 1, None], 200), "Int64"),
        }
    )
    expected = pd.Series(x).groupby([frame.site, frame.run]).apply(lambda own: E.fit(own).estimate)
    polars, arrow = pl.from_pandas(frame), pa.table(frame)
    for keys in (
        *(frame, pd.MultiIndex.from_frame(frame), dd.from_pandas(frame, 3)),
        *([frame.site, frame.run], polars.get_columns()),
        *(polars, polars.to_struct(), arrow, arrow.to_struct_array()),
    ):
        result = OMIT.fit_groups(x, keys)
        assert result.keys.tolist() == expected.index.tolist()
        assert result.to_dict()["key"] == [list(key) for key in expected.index]
        assert result.to_pandas().estimate.to_dict() == expected.to_dict()
        assert result.to_polars().columns[:2] == ["site", "run"]
        with pytest.raises(ValueError, match=f"{frame.isna().any(axis=1).sum()} NaN or null"):
            E.fit_groups(x, keys)


def test_records_are_keys_as_tuples_are(rng):
    x, rows = rng.normal(size=20), [("a", 2), ("a", 1)] * 10
    records = E.fit_groups(x, np.array(rows, "U1,i8"))
    assert records == E.fit_groups(x, rows)
    assert records.to_dict()["key"] == ["('a', 1)", "('a', 2)"]


def test_keys_keep_the_types_that_were_released(rng):
    pd, pl, pa = map(pytest.importorskip, ("pandas", "polars", "pyarrow"))
    day = datetime.date(2020, 1, 1)
    for keys, dtype in (
        (["a"], "U1"),
        (pl.Series(["a"]), "U1"),
        (pd.Series(["a"]), "O"),
        (pa.array(["a"]), "O"),
        (pd.Series([1], dtype="category"), "i8"),
        (pl.Series([True]), "?"),
        (pl.Series([day]), "M8[D]"),
        ([day], "O"),
    ):
        assert E.fit_groups([1.0], keys).keys.dtype == dtype


def test_arrow_s_rarer_types_are_keys(rng):
    pd, pa = map(pytest.importorskip, ("pandas", "pyarrow"))
    x, words = rng.normal(size=21), ["b", "a", None] * 7
    expected = OMIT.fit_groups(x, words)
    views = pa.array(["b", "a"], pa.string_view())  # as Polars exports its categories
    for keys in (
        pa.DictionaryArray.from_arrays([0, 1, None] * 7, views),
        pa.array(words, views.type),
    ):
        assert OMIT.fit_groups(x, pa.chunked_array([keys])).to_dict() == expected.to_dict()
    if hasattr(pa, "uuid"):
        ids = pa.array([uuid.UUID(int=2).bytes, uuid.UUID(int=1).bytes, None] * 7, pa.uuid())
        for keys in (ids, pa.chunked_array([ids]), pd.Series(ids, dtype=pd.ArrowDtype(ids.type))):
            found = OMIT.fit_groups(x, keys)
            assert found.keys.tolist() == [uuid.UUID(int=1), uuid.UUID(int=2)]
            assert found.low.tolist() == expected.low.tolist()


def test_xarray_may_hold_pandas_own_types(rng):
    pd, xr = map(pytest.importorskip, ("pandas", "xarray"))
    frame = pd.DataFrame({"v": pd.array([None, *rng.normal(size=19)], "Float64")})
    frame["k"] = pd.Categorical(["b", "a"] * 10)
    dataset = xr.Dataset.from_dataframe(frame)
    assert OMIT.fit_groups(dataset.v, dataset.k) == OMIT.fit_groups(frame.v, frame.k)
