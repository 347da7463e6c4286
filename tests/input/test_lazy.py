"""Dask columns that belong together travel together."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hetmean import Estimator

dask, da, dd, pd, distributed = map(
    pytest.importorskip, ("dask", "dask.array", "dask.dataframe", "pandas", "distributed")
)
E, OMIT = Estimator(), Estimator(nan_policy="omit")
pytestmark = [
    pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning"),
    pytest.mark.filterwarnings("error:.*paired by position"),
]
REORDERINGS = {
    "set_index": lambda lazy: lazy.set_index("t"),
    "sort_values": lambda lazy: lazy.sort_values("t"),
    "shuffle": lambda lazy: lazy.shuffle("t"),
    "merge": lambda lazy: lazy.merge(
        dd.from_pandas(pd.DataFrame({"t": range(50), "u": 1}), 3), on="t", broadcast=False
    ),
}


@pytest.fixture
def frame(rng):
    k, s = rng.integers(0, 4, 2_000), rng.lognormal(size=2_000)
    c, t = rng.integers(0, 12, 2_000), rng.integers(0, 50, 2_000)
    return pd.DataFrame(
        {"x": rng.normal(k, s), "y": rng.normal(0, s), "k": k, "s": s, "c": c, "t": t}
    )


def grouped(table):
    return E.fit_groups(table.x * 2, table.k, sigma=table.s, clusters=table.c)


@pytest.mark.parametrize("name", REORDERINGS)
def test_columns_stay_paired_on_threads(frame, name):
    lazy = REORDERINGS[name](dd.from_pandas(frame, 4))
    assert grouped(lazy) == grouped(frame)
    assert E.fit(lazy.y, sigma=lazy.s) == E.fit(frame.y, sigma=frame.s)


def test_frames_stay_paired_with_their_columns(frame):
    lazy = dd.from_pandas(frame, 4).set_index("t")
    for call in (
        lambda own: E.fit(own[["x", "y"]], sigma=own.s, clusters=own.c),
        lambda own: E.fit_vector(own[["x", "y"]], sigma=own.s),
        lambda own: E.fit_groups(own.x, own[["k", "c"]]),
        lambda own: E.fit_groups(own[own.y > 0].x, own[own.y > 0].k),
    ):
        assert call(lazy) == call(frame)
    assert E.fit_groups(lazy.y, lazy.index) == E.fit_groups(frame.y, frame.t)


def test_columns_stay_paired_on_a_cluster(frame):
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
    )
    with cluster, distributed.Client(cluster):
        for reorder in REORDERINGS.values():
            assert grouped(reorder(dd.from_pandas(frame, 3))) == grouped(frame)


def test_a_partition_that_is_in_a_new_order_each_time_does_no_harm(frame):
    lazy = dd.from_pandas(frame, 3).map_partitions(lambda own: own.sample(frac=1), meta=frame)
    assert grouped(lazy) == grouped(frame)


def test_columns_that_cannot_stay_paired_get_a_warning(frame):
    lazy = dd.from_pandas(frame, 3)
    shuffled = lazy.shuffle("t")
    for values, keys in (
        (shuffled.x, lazy.k),
        (shuffled.x, frame.k.to_numpy()),
        (shuffled.x.values, shuffled.k.values),
    ):
        with pytest.warns(UserWarning, match="shuffle leaves rows in no fixed order"):
            E.fit_groups(values, keys)


def test_unequal_partitions_are_paired_by_position(frame):
    three, four = dd.from_pandas(frame, 3), dd.from_pandas(frame, 4)
    uneven = three.repartition(divisions=[0, 10, 1_500, 1_999])
    for keys in (four.k, uneven.k, da.from_array(frame.k.to_numpy(), 777), frame.k.tolist()):
        assert E.fit_groups(three.x, keys) == E.fit_groups(frame.x, frame.k)


@pytest.mark.parametrize("limit", [300, 10**6])
def test_sigma_and_clusters_give_the_result_in_memory(frame, monkeypatch, limit):
    monkeypatch.setattr("hetmean._run.dask.chunks.GATHER_LIMIT", limit)
    frame["c"] = frame.c.where(frame.c < 9, 9).where(frame.t > 0)
    frame["k"] = frame.k.where(frame.t == 7, 0)
    lazy = dd.from_pandas(frame, 2)
    for call in (
        lambda own: OMIT.fit(own.y, sigma=own.s, clusters=own.c),
        lambda own: OMIT.fit(own[["x", "y"]], sigma=own.s),
        lambda own: OMIT.fit_groups(own.y, own.k, sigma=own.s, clusters=own.c),
    ):
        assert call(lazy) == call(frame)


def test_bad_error_bars_are_counted_across_chunks(frame):
    frame.loc[[900, 1_900], "s"] = 0.0
    lazy = dd.from_pandas(frame, 3)
    for call in (
        lambda: E.fit(lazy.x, sigma=lazy.s),
        lambda: E.fit(lazy[["x", "y"]], sigma=lazy.s),
        lambda: E.fit_groups(lazy.x, lazy.k, sigma=frame.s.to_numpy()),
    ):
        with pytest.raises(ValueError, match=r"sigma holds 2 zero.* at index 900;"):
            call()


def test_xarray_stays_lazy(rng):
    xr, sizes = pytest.importorskip("xarray"), []

    class Source:
        """Like a file, it can be read in parts, and must not be read whole."""

        values = rng.normal(size=60_000)
        shape, dtype, ndim = values.shape, values.dtype, 1

        def __getitem__(self, part):
            sizes.append(self.values[part].size)
            return self.values[part]

    array = xr.DataArray(da.from_array(Source(), 20_000, name=False))
    assert E.fit(array) == E.fit(Source.values)
    assert sizes.count(20_000) > 3  # Loading it would read each chunk once.


def test_lazy_input_may_be_empty_if_nan_is_omitted(frame):
    lazy = dd.from_pandas(frame, 3).query("t < 0")
    assert OMIT.fit(lazy.x) == OMIT.fit([])
    assert OMIT.fit(lazy[["x", "y"]]) == OMIT.fit(np.empty((0, 2)))
    assert OMIT.fit_groups(lazy.x, lazy.k).n.size == 0


def in_pieces(parts, as_array):
    """Join pandas series in a collection whose meta is the first one's."""
    if as_array:
        arrays = [own.to_numpy() for own in parts]
        return da.concatenate(
            [da.from_delayed(dask.delayed(own), own.shape, arrays[0].dtype) for own in arrays]
        )
    with dask.config.set({"dataframe.convert-string": False}):
        return dd.from_map(
            lambda k: parts[k], range(len(parts)), meta=parts[0][:0], enforce_metadata=False
        )


@settings(max_examples=12)
@given(
    seed=st.integers(0, 2**32),
    as_array=st.booleans(),
    dtypes=st.lists(st.sampled_from(["i8", "u1", "f4", "f8", "O"]), min_size=2, max_size=3)
    | st.lists(st.sampled_from(["m8[s]", "m8[us]", "m8[ns]"]), min_size=2, max_size=3),
)
def test_pieces_of_mixed_types_give_the_result_as_computed(seed, as_array, dtypes):
    rng = np.random.default_rng(seed)
    parts = []
    for dtype in map(np.dtype, dtypes):
        values = rng.normal(100, 9, 20)
        values[0] = np.nan if dtype.kind in "fO" else 100
        parts.append(pd.Series((values * 1e9).astype("m8[ns]") if dtype.kind == "m" else values))
        parts[-1] = parts[-1].astype(dtype)
    whole, lazy = np.concatenate(parts), in_pieces(parts, as_array)
    keys = np.arange(whole.size) % 2
    assert OMIT.fit(lazy, sigma=lazy) == OMIT.fit(whole, sigma=whole)
    assert OMIT.fit_groups(lazy, keys) == OMIT.fit_groups(whole, keys)
    assert OMIT.fit([lazy, lazy], axis=1) == OMIT.fit([whole, whole], axis=1)


def test_dask_s_own_wrong_guesses_do_no_harm(rng, tmp_path):
    seconds = dd.from_pandas(pd.Series(rng.normal(5, 1, 60)), 3)
    durations = dd.to_timedelta(seconds, unit="s")
    assert E.fit(durations) == E.fit(durations.compute())
    pa, parquet = map(pytest.importorskip, ("pyarrow", "pyarrow.parquet"))
    counts = rng.integers(90, 110, 40).tolist()
    for k, items in enumerate([counts[:20], [None, *counts[20:]]]):
        parquet.write_table(pa.table({"a": items, "b": items}), tmp_path / f"{k}.parquet")
    files = dd.read_parquet(tmp_path)
    assert OMIT.fit(files) == E.fit(np.transpose([counts, counts]))
    assert OMIT.fit(files.a, clusters=range(41)) == E.fit(counts, clusters=range(40))


def test_a_piece_of_another_kind_is_refused():
    parts = [pd.Series([1.0, 2.0]), pd.Series([1, 2], dtype="m8[s]")]
    for as_array in (False, True):
        with pytest.raises(TypeError, match=r"one chunk holds .*, but the Dask collection holds"):
            E.fit(in_pieces(parts, as_array))


def test_lazy_companions_may_be_wrapped(frame):
    pint, xr = map(pytest.importorskip, ("pint", "xarray"))
    x, sigma, labels = (frame[name].to_numpy() for name in "ysc")
    expected = E.fit(x, sigma=sigma, clusters=labels)
    for wrap in (lambda own: pint.Quantity(own, "m"), xr.DataArray):
        bars, clusters = (wrap(da.from_array(own, 700)) for own in (sigma, labels))
        for samples in (x, da.from_array(x, 900)):
            assert E.fit(samples, sigma=bars, clusters=clusters) == expected
