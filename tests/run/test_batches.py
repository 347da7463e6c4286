import numpy as np
import pytest

from hetmean import Estimator, ModelMisfitWarning


def entry(result, index):
    return tuple(
        getattr(result, name)[index] for name in ("low", "high", "estimate", "n", "status")
    )


def single(x):
    result = Estimator().fit(x)
    return result.low, result.high, result.estimate, result.n, result.status


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(
    ("shape", "axis"), [((12, 3, 40), 0), ((2, 900, 15), -2), ((2, 17_000), 1)]
)
def test_axis_equals_single_fits(rng, shape, axis, workers):
    x = rng.standard_t(2, shape)
    result = Estimator(workers=workers).fit(x, axis=axis)
    rows = np.moveaxis(x, axis, -1)
    assert result.low.shape == result.status.shape == rows.shape[:-1]
    for index in np.ndindex(rows.shape[:-1]):
        assert entry(result, index) == single(rows[index])


@pytest.mark.parametrize("workers", [1, 2])
def test_groups_equal_single_fits(rng, workers):
    sizes = [1, 5, 6, 17_000, 40, 9_000, 9_000, 300, 20_000]
    keys = rng.permutation(np.repeat(rng.permutation(len(sizes)) * 10, sizes))
    values = rng.normal(keys, 1)
    result = Estimator(workers=workers).fit_groups(values, keys)
    assert result.keys.tolist() == list(range(0, 90, 10))
    for index, key in enumerate(result.keys):
        assert entry(result, index) == single(values[keys == key])


def test_a_bad_group_stops_no_other(rng):
    groups = {
        "empty": [np.nan] * 3,
        "few": [1.0, 2.0],
        "good": rng.normal(size=30),
        "skewed": rng.exponential(size=2_000),
        "stuck": [4.0] * 9,
    }
    keys = [name for name, values in groups.items() for _ in values]
    with pytest.warns(ModelMisfitWarning, match="2 of 5 groups.*'skewed'.*are skewed") as caught:
        result = Estimator(nan_policy="omit").fit_groups(np.concatenate([*groups.values()]), keys)
    assert len(caught) == 1
    assert result.status.tolist() == ["too_few", "too_few", "ok", "misfit", "misfit"]
    assert result.n.tolist() == [0, 2, 30, 2_000, 9]
    assert np.isnan(entry(result, 0)[:3]).all()
    assert result.to_dict()["estimate"][:2] == [None, 1.5]


@pytest.mark.parametrize(
    "names",
    [
        ["a", "b"],
        [b"a", b"b"],
        [False, True],
        [0.5, 2],
        [-1, 2**63 + 1],
        [("x", 1), ("x", 2)],
        list(np.array(["2020-01-01", "2021-01-01"], "M8[D]")),
    ],
)
def test_keys_may_be_of_any_sortable_type(rng, names):
    values = rng.normal(size=20)
    result = Estimator().fit_groups(values, names[::-1] * 10)
    assert list(result.keys) == names
    assert entry(result, 0) == single(values[1::2])


def key_columns(items):
    pd, pl, pa = map(pytest.importorskip, ("pandas", "polars", "pyarrow"))
    series = pd.Series(pd.array(items))
    return [items, series, series.astype("category"), pl.Series(items), pa.array(items)]


@pytest.mark.parametrize("names", [["a", "b"], [2**60, 2**60 + 1]])
def test_missing_keys_follow_the_nan_policy(rng, names):
    values = rng.normal(size=21)
    for keys in key_columns([*names * 10, None]):
        result = Estimator(nan_policy="omit").fit_groups(values, keys)
        assert (result.keys.tolist(), result.n.tolist()) == (names, [10, 10])
        with pytest.raises(
            ValueError, match="keys hold 1 NaN or null value, the first at index 20"
        ):
            Estimator().fit_groups(values, keys)


@pytest.mark.parametrize(
    ("values", "keys", "error", "message"),
    [
        ([1, 2, 3], [1, 2], ValueError, "one key for each"),
        ([[1, 2]], [1, 2], ValueError, "one column"),
        ([1, 2], [1, "1"], TypeError, "cannot be sorted"),
        ([1, 2], [np.nan, np.nan], ValueError, "every key is missing"),
        ([1, np.nan], ["b", "a"], ValueError, "the first at index 1"),
    ],
)
def test_bad_groups_are_explained(values, keys, error, message):
    with pytest.raises(error, match=message):
        Estimator().fit_groups(values, keys)


def test_to_dict_makes_a_tidy_table(rng):
    pd = pytest.importorskip("pandas")
    result = Estimator().fit(rng.normal(size=(20, 2, 3)))
    table = pd.DataFrame(result.to_dict())
    assert table.shape == (6, 8)
    assert table.set_index(["index_0", "index_1"]).loc[(1, 2), "low"] == result.low[1, 2]
