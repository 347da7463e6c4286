"""Things are paired by name where they have names, and never against their labels in silence."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hetmean import Estimator

pd, pl, pa, xr, dd = map(
    pytest.importorskip, ("pandas", "polars", "pyarrow", "xarray", "dask.dataframe")
)
pytestmark = [
    pytest.mark.filterwarnings("error::UserWarning"),
    pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning"),
]
E = Estimator(confidence_level=0.5)
BY_POSITION = "differ, but they are paired by position"


def some_of(names, least=0):
    return st.lists(st.sampled_from(names), min_size=least, unique=True)


def named(values, dimensions):
    """All dimensions have one length, so that no mix-up is stopped by a shape."""
    return xr.DataArray(values, {name: [10, 20, 30] for name in dimensions}, dimensions)


@settings(max_examples=60)
@given(seed=st.integers(0, 2**32), data=st.data())
def test_companions_with_any_dimensions_in_any_order_broadcast_as_in_xarray(seed, data):
    rng = np.random.default_rng(seed)
    order, pooled = data.draw(st.permutations("tuxy")), data.draw(some_of("tux", 1))
    of_sigma, of_clusters = data.draw(some_of("tuxy")), data.draw(some_of(pooled, 1))
    x = named(rng.normal(size=(3,) * 4), order)
    sigma = named(rng.lognormal(size=(3,) * len(of_sigma)), of_sigma)
    clusters = named(rng.integers(0, 9, (3,) * len(of_clusters)), of_clusters)
    kept = [name for name in order if name not in pooled]
    rows, bars, labels = (
        own.broadcast_like(x).transpose(*pooled, *kept).values.reshape(-1, *(3,) * len(kept))
        for own in (x, sigma, clusters)
    )
    expected = E.fit(rows, sigma=bars, clusters=labels.reshape(len(rows), -1)[:, 0])
    if data.draw(st.sampled_from([False] * 5 + [True])):
        x, sigma, clusters = x.chunk(2), sigma.chunk(), clusters.chunk(1)
    assert E.fit(x, axis=tuple(pooled), sigma=sigma, clusters=clusters) == expected


@settings(max_examples=60)
@given(seed=st.integers(0, 2**32), data=st.data())
def test_the_sides_of_a_difference_broadcast_as_in_xarray(seed, data):
    rng = np.random.default_rng(seed)
    orders = [data.draw(st.permutations(["t", *data.draw(some_of("xyz"))])) for _ in "ab"]
    a, b = (named(rng.normal(size=(3,) * len(order)), order) for order in orders)
    axis = data.draw(st.sampled_from(["t", a.dims.index("t")]))
    found = E.fit_difference(a, b, axis=axis).to_xarray()
    full = [own.transpose("t", *found.low.dims) for own in xr.broadcast(a, b)]
    expected = E.fit_difference(*(own.values for own in full))
    assert set(found.coords) == {*a.dims, *b.dims} - {"t"}
    assert np.array_equal([found.low, found.high], [expected.low, expected.high])


def test_a_slice_is_compared_with_the_dimension_that_it_keeps(rng):
    a = named(rng.normal(size=(3, 3, 3)), ("t", "y", "x"))
    for sides in ((a, a.isel(x=0)), (a.isel(x=0), a)):
        found = E.fit_difference(*sides, axis="t").to_xarray()
        assert (found.low.dims, found.x.values.tolist()) == (("y", "x"), [10, 20, 30])
        assert np.abs(found.estimate.sel(x=10)).max() < 1e-6


@pytest.mark.parametrize("shape", [(12, 5), (6, 6), (3, 4, 3)])
def test_the_order_of_the_axes_never_matters(rng, shape):
    x, sigma = rng.normal(size=shape), rng.lognormal(size=shape)
    labels = np.arange(x.size).reshape(shape) // shape[-1]
    expected = E.fit(x.ravel(), sigma=sigma.ravel(), clusters=labels.ravel())
    for axis in itertools.permutations(range(-len(shape), 0)):
        for clusters in (labels, labels.ravel(), labels[..., :1]):
            assert E.fit(x, axis=axis, sigma=sigma, clusters=clusters) == expected


def test_the_items_of_a_list_are_stacked_by_name(rng):
    x, sigma = rng.normal(size=(8, 3, 3)), rng.lognormal(size=(8, 3, 3))
    frames, bars = ([named(own, ("y", "x")) for own in stack] for stack in (x, sigma))
    frames[1::2] = [own.T for own in frames[1::2]]
    assert E.fit(frames, sigma=[own.T for own in bars]) == E.fit(x, sigma=sigma)
    with pytest.warns(UserWarning, match="items of samples " + BY_POSITION):
        E.fit([pd.Series(x[0, 0]), pd.Series(x[1, 0])[::-1]])


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table, "dask"])
def test_columns_in_another_order_get_a_warning(rng, make):
    make = (lambda own: dd.from_pandas(pd.DataFrame(own), 2)) if make == "dask" else make
    x, sigma = rng.normal(size=(2, 20)), rng.lognormal(size=(2, 20))
    samples, expected = make({"a": x[0], "b": x[1]}), E.fit(x.T, sigma=sigma.T)
    with pytest.warns(UserWarning, match="samples and sigma " + BY_POSITION):
        assert E.fit(samples, sigma=make({"b": sigma[0], "a": sigma[1]})) == expected
    with pytest.warns(UserWarning, match="a and b " + BY_POSITION):
        E.fit_difference(samples, make({"b": x[1], "a": x[0]}))
    for first, second in (("a", "b"), ("a_error", "b_error")):
        assert E.fit(samples, sigma=make({first: sigma[0], second: sigma[1]})) == expected


def test_coordinates_or_dimensions_that_disagree_get_a_warning(rng):
    x = named(rng.normal(size=(3, 3)), ("t", "x"))
    for call in (
        lambda: E.fit(x, sigma=abs(x).sortby("x", ascending=False)),
        lambda: E.fit(x, clusters=x.t[::-1]),
        lambda: E.fit(x, sigma=pd.Series(1.0, [30, 20, 10])),
        lambda: E.fit_groups(x[0], x.t),
        lambda: E.fit_difference(x, x[:, ::-1].T, axis="t"),
    ):
        with pytest.warns(UserWarning, match=BY_POSITION):
            call()


def test_columns_of_clusters_along_different_dimensions_are_combined_by_hand(rng):
    x = named(rng.normal(size=(3, 3)), ("t", "x"))
    with pytest.raises(ValueError, match="different dimensions; combine them in one array"):
        E.fit(x, axis=None, clusters=[x.t, x.x])
    assert E.fit(x, axis=None, clusters=100 * x.t + x.x) == E.fit(x, axis=None, clusters=range(9))


def test_dask_s_index_is_compared_too(rng):
    frame = pd.DataFrame({"v": rng.normal(size=60), "g": np.arange(60) // 20}).sample(
        frac=1, random_state=0
    )
    lazy, unsorted = dd.from_pandas(frame, 3), dd.from_pandas(frame, 3, sort=False)
    for values, keys in ((lazy.v, frame.g), (frame.v, lazy[["g"]]), (lazy.v, unsorted.g)):
        with pytest.warns(UserWarning, match="values and keys " + BY_POSITION):
            E.fit_groups(values, keys)
    expected = E.fit_groups(frame.v, frame.g)
    assert E.fit_groups(lazy.v, frame.g.sort_index()) == expected
    assert E.fit_groups(unsorted.v, frame.g) == expected
    assert E.fit_groups(unsorted.v.reset_index(drop=True), frame.g) == expected


def test_columns_of_clusters_that_cross_get_a_warning(rng):
    frame = pd.DataFrame({"firm": np.arange(60) // 6, "year": np.arange(60) % 6})
    x = pd.DataFrame(rng.normal(size=(60, 2)))
    for clusters in (
        frame,
        pl.from_pandas(frame),
        [frame.firm, frame.year],
        dd.from_pandas(frame, 2),
    ):
        with pytest.warns(UserWarning, match="columns of clusters cross"):
            assert E.fit(x, clusters=clusters) == E.fit(x, clusters=range(60))
    nested = frame.assign(year=frame.firm // 2)
    assert E.fit(x, clusters=nested) == E.fit(x, clusters=frame.firm)
