"""Differences and p-values by key, the p-value of a difference, and one control for many."""

import datetime

import numpy as np
import pytest

from hetmean import Estimator
from hetmean._run import segments, slabs, tasks

E, OMIT = Estimator(), Estimator(nan_policy="omit")
EPOCH = np.datetime64("2024-03-01T12:00:00.123456789")
pytestmark = pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")


def entry(result, index=()):
    names = ("low", "high", "estimate", "n", "status")
    return str([np.asarray(getattr(result, name), object)[index] for name in names])


def table(rng, sizes, mean):
    """Return shuffled columns with this many rows for each key."""
    keys = rng.permutation(np.repeat(list(sizes), list(sizes.values())))
    sigma = rng.lognormal(size=keys.size)
    values = np.ma.masked_greater(rng.normal(mean, sigma), 6)
    return {
        "values": values,
        "keys": keys,
        "sigma": sigma,
        "clusters": rng.integers(0, 9, keys.size),
    }


def arguments(sides, names):
    return [side["values"] for side in sides], {
        name: [side[name] for side in sides] for name in names.split()
    }


@pytest.mark.parametrize("names", ["", "sigma", "clusters", "sigma clusters"])
@pytest.mark.parametrize("task", [16, 1 << 15])
def test_each_key_gets_the_answer_of_its_own_rows(rng, monkeypatch, names, task):
    monkeypatch.setattr(tasks, "TASK", task)
    sides = (
        table(rng, {"d": 40, "b": 30, "old": 20, "large": 17_000}, 0.5),
        table(rng, {"b": 50, "d": 3, "a": 25, "large": 60}, 0),
    )
    values, options = arguments(sides, f"keys {names}")
    threaded = Estimator(workers=2)
    changes = threaded.fit_difference(*values, **options)
    pvalues = threaded.pvalue_difference(*values, difference=0.1, alternative="less", **options)
    assert changes.keys.tolist() == ["a", "b", "d", "large", "old"]
    assert changes.status[[0, 4]].tolist() == ["too_few"] * 2
    assert np.isnan(pvalues).tolist() == [True, False, False, False, True]
    first = {name: own[0] for name, own in options.items()}
    of_a = iter(threaded.pvalue(values[0], mean=0.4, **first))
    for k, key in enumerate(changes.keys):
        rows = [{name: own[side["keys"] == key] for name, own in side.items()} for side in sides]
        own, others = arguments(rows, names)
        assert entry(changes, k) == entry(OMIT.fit_difference(*own, **others))
        expected = OMIT.pvalue_difference(*own, difference=0.1, alternative="less", **others)
        np.testing.assert_equal(pvalues[k], expected)
        if key != "a":
            first = {name: pair[0] for name, pair in others.items()}
            assert next(of_a) == E.pvalue(own[0], mean=0.4, **first)


@pytest.mark.parametrize(("names", "limit"), [("", 10**6), ("sigma", 90), ("clusters", 90)])
def test_dask_gives_the_answers_by_key_in_memory(rng, monkeypatch, names, limit):
    da = pytest.importorskip("dask.array")
    pytest.importorskip("dask.dataframe")
    monkeypatch.setattr("hetmean._run.dask.chunks.GATHER_LIMIT", limit)
    many = dict.fromkeys(range(10, 30), 12)
    sides = table(rng, {1: 100, 2: 20, 3: 9} | many, 0.5), table(rng, {0: 95, 1: 40} | many, 0)
    lazy = [
        {name: da.from_array(own, size) for name, own in side.items()}
        for side, size in zip(sides, (130, 1_000), strict=True)
    ]
    values, options = arguments(sides, f"keys {names}")
    own, others = arguments(lazy, f"keys {names}")
    assert E.fit_difference(*own, **others) == E.fit_difference(*values, **options)
    if not names:
        own, others = arguments([sides[0], lazy[1]], "keys")
        expected = E.pvalue_difference(*values, **options)
        np.testing.assert_equal(E.pvalue_difference(*own, **others), expected)
        expected = E.pvalue(values[1], keys=sides[1]["keys"])
        np.testing.assert_equal(E.pvalue(own[1], keys=others["keys"][1]), expected)


def test_keys_of_different_containers_are_united(rng):
    pd, pl = map(pytest.importorskip, ("pandas", "polars"))
    x, days = rng.normal(size=2), [datetime.date(2024, 1, k) for k in (1, 2, 3)]
    zoned = pd.date_range("2024-01-01", periods=3, tz="Asia/Tokyo")
    for a, b, expected in (
        (["b", "c"], pd.Series(["a", "b"]), ["a", "b", "c"]),
        (pd.Categorical(["b", "c"]), pd.Categorical(["a", "b"]), ["a", "b", "c"]),
        ([2**60 + 1, 2], np.uint64([2, 2**60]), [2, 2**60, 2**60 + 1]),
        ([1, 2], [2.0, 2.5], [1, 2, 2.5]),
        (days[1:], pl.Series(days[:2]), days),
        (zoned[1:], pl.Series(zoned[:2].tz_convert("UTC")), list(zoned)),
        (
            pd.DataFrame({"site": ["n", "s"], "run": [1, 2]}),
            pl.DataFrame({"run": [2, 1], "site": ["n", "n"]}),
            [("n", 1), ("n", 2), ("s", 2)],
        ),
    ):
        result = E.fit_difference(x, x, keys=(a, b))
        assert result.keys.tolist() == result.to_pandas().index.tolist() == expected
        assert sorted(result.n) == [1, 1, 2]
    assert OMIT.fit_difference([], x, keys=([], ["b", "a"])).keys.tolist() == ["a", "b"]
    assert OMIT.pvalue_difference([], [], keys=([], [])).shape == (0,)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"keys": [0, 1, 0]}, TypeError, "keys must be a pair"),
        ({"keys": ([0, 1, 0], None)}, TypeError, "both sides"),
        ({"keys": ([0, 1, 0], [0, 1])}, ValueError, r"but b has shape \(3,\)"),
        ({"keys": ([0, 1, 0], ["0", "1", "0"])}, TypeError, "cannot be sorted"),
        ({"keys": ([0, 1, 0], [np.zeros(3)] * 2)}, ValueError, "same number of columns"),
        ({"keys": ([0, 1, 0], [0, 1, 0]), "axis": ()}, ValueError, "leave axis out"),
        ({"difference": np.inf}, ValueError, "difference must be finite"),
        ({"difference": [1, 2]}, TypeError, "difference must be one value"),
        ({"alternative": "both"}, ValueError, "alternative must be"),
    ],
)
def test_bad_arguments_are_explained(options, error, message):
    with pytest.raises(error, match=message):
        E.pvalue_difference([1, 2, 3], [4, 5, 6], **options)


def test_a_tested_difference_is_an_interval(rng):
    pint, u = map(pytest.importorskip, ("pint", "astropy.units"))
    a, b = rng.normal(21, 1, 40), rng.normal(20, 1, 30)
    expected = pytest.approx(E.pvalue_difference(a, b, difference=0.5), rel=1e-3)
    for quantity, unit, difference in (
        (pint.Quantity, "degC", pint.Quantity(0.5, "K")),
        (pint.Quantity, "K", pint.Quantity(0.9, "degF")),
        (pint.Quantity, "dBm", pint.Quantity(0.5, "dB")),
        (np.multiply, 1 * u.deg_C, 500 * u.mK),
        (lambda x, unit: x * unit, u.ABmag, -0.2 * u.dex),
    ):
        sides = quantity(a, unit), quantity(b, unit)
        assert E.pvalue_difference(*sides, difference=difference) == expected
        assert E.pvalue_difference(*sides) == E.pvalue_difference(a, b)
        with pytest.raises(TypeError, match="difference holds plain numbers"):
            E.pvalue_difference(*sides, difference=0.5)


def test_a_difference_of_dates_is_tested_to_the_nanosecond(rng):
    a, b = (np.round(rng.normal(0, 40, (n, 2))).astype("m8[ns]") for n in (60, 50))
    gap, starts = np.timedelta64(4_000, "D"), EPOCH + np.array([0, 9_000], "m8[D]")
    tested = {"difference": gap + np.timedelta64(7, "ns")}
    expected = E.pvalue_difference(a.astype(float), b.astype(float), difference=7)
    late, early = starts + gap + a, starts + b
    assert E.pvalue_difference(late, early, **tested) == pytest.approx(expected, rel=0.02)
    keys = np.tile([0, 1], 60), np.tile([0, 1], 50)
    found = E.pvalue_difference(late.ravel(), early.ravel(), keys=keys, **tested)
    assert found == pytest.approx(expected, rel=0.02)
    changes = E.fit_difference(late.ravel(), early.ravel(), keys=keys)
    assert np.array_equal(changes.low, E.fit_difference(late, early).low)
    for sides in ((late[:, 1], early), (late, early[:, 1])):
        far, near = E.pvalue_difference(*sides, **tested)
        assert (far < 1e-4, near) == (True, pytest.approx(expected[1], rel=0.02))
    with pytest.raises(TypeError, match="difference holds dates"):
        E.pvalue_difference(late, early, difference=EPOCH)


@pytest.mark.parametrize("library", ["numpy", "dask.array"])
def test_a_stated_resolution_counts_each_side_s_own_ticks(library):
    wrap = pytest.importorskip(library).asarray
    seconds, milliseconds = wrap(np.full(30, 5, "m8[s]")), np.full(30, 2_000, "m8[ms]")
    estimator = Estimator(resolution=1)
    for options in ({}, {"keys": ([0] * 30,) * 2}):
        change = estimator.fit_difference(seconds, milliseconds, **options)
        assert np.ravel(tuple(change)).astype(int) == pytest.approx([2_500, 3_500], abs=3)
        change = estimator.fit_difference(milliseconds, seconds, **options)
        assert np.ravel(tuple(change)).astype(int) == pytest.approx([-3_500, -2_500], abs=3)


@pytest.mark.parametrize(("n", "names"), [(50, ""), (17_000, "sigma"), (90, "clusters")])
def test_a_control_is_loaded_once_and_changes_no_answer(rng, monkeypatch, n, names):
    monkeypatch.setattr(tasks, "TASK", 64)
    many, control = rng.normal(size=(20, 3, 4)), table(rng, {0: n}, 0)
    x, options = control["values"], {name: (None, control[name]) for name in names.split()}
    singles = [entry(E.fit_difference(own, x, **options)) for own in many.reshape(20, -1).T]
    sizes, load = [], segments.load
    monkeypatch.setattr(
        segments, "load", lambda own, *rest: sizes.append(own.values.size) or load(own, *rest)
    )
    found = E.fit_difference(many, x, **options)
    assert [entry(found, index) for index in np.ndindex(3, 4)] == singles
    assert sizes.count(n) == 1
    monkeypatch.setattr(slabs, "SLAB_PROBLEMS", 5)
    assert Estimator(workers=2).fit_difference(many, x, **options) == found
    swapped = {name: pair[::-1] for name, pair in options.items()}
    pvalues = E.pvalue_difference(x, many, **swapped)
    assert pvalues[2, 3] == E.pvalue_difference(x, many[:, 2, 3], **swapped)


@pytest.mark.parametrize("limit", [30, 1_000])
def test_a_control_may_be_lazy_or_serve_lazy_samples(rng, monkeypatch, limit):
    da = pytest.importorskip("dask.array")
    monkeypatch.setattr("hetmean._run.dask.chunks.GATHER_LIMIT", limit)
    many, control = rng.normal(size=(20, 2, 2)), rng.normal(size=50)
    with pytest.importorskip("dask").config.set({"array.chunk-size": 400}):
        for sides in ((da.from_array(many, (7, 1, 2)), control), (many, da.from_array(control, 9))):
            assert E.fit_difference(*sides) == E.fit_difference(many, control)
            assert E.fit_difference(*sides[::-1]) == E.fit_difference(control, many)
