import os
from pathlib import Path

import numpy as np
import pytest

from hetmean import Estimator

da = pytest.importorskip("dask.array")
dd = pytest.importorskip("dask.dataframe")
pd = pytest.importorskip("pandas")
distributed = pytest.importorskip("distributed")


@pytest.fixture
def x(rng):
    return rng.standard_t(3, 50_000)


@pytest.fixture
def small_gather_limit(monkeypatch):
    monkeypatch.setattr("hetmean._run.dask.chunks.GATHER_LIMIT", 5_000)


@pytest.mark.parametrize("chunks", [50_000, 1_234, ((0, 1, 49_999, 0),)])
def test_any_chunking_gives_the_in_memory_result(x, chunks):
    assert Estimator().fit(da.from_array(x, chunks)) == Estimator().fit(x)


@pytest.mark.parametrize("n", [1, 7, 900])
def test_small_arrays_give_the_in_memory_result(x, n):
    assert Estimator().fit(da.from_array(x[:n], 200)) == Estimator().fit(x[:n])


def test_series_unknown_sizes_and_masks(x):
    kept, array = np.abs(x) < 5, da.from_array(x, 9_000)
    series = dd.from_pandas(pd.Series(x, dtype="Float64").where(kept), 5)
    expected = Estimator().fit(x[kept])
    assert Estimator(nan_policy="omit").fit(series) == expected
    assert Estimator().fit(array[abs(array) < 5]) == expected
    assert Estimator().fit(da.ma.masked_where(abs(array) >= 5, array)) == expected


@pytest.mark.usefixtures("small_gather_limit")
@pytest.mark.parametrize(("shape", "axis"), [((1_000, 5, 2), 0), ((2, 25_000), -1)])
def test_axes_give_the_in_memory_result(x, shape, axis):
    array = x[: np.prod(shape)].reshape(shape)
    lazy = da.from_array(array, [max(size // 3, 1) for size in shape])
    assert Estimator().fit(lazy, axis=axis) == Estimator().fit(array, axis=axis)


def test_frames_are_fitted_by_column(x):
    frame = pd.DataFrame(x.reshape(-1, 2))
    assert Estimator().fit(dd.from_pandas(frame, 3)) == Estimator().fit(frame)


@pytest.mark.usefixtures("small_gather_limit")
def test_groups_give_the_in_memory_result(rng, x):
    names = rng.choice([*"abcdef", None], x.size, p=[0.6, 0.2, 0.1, 0.05, 0.0001, 0.0399, 0.01])
    frame = pd.DataFrame({"value": x, "key": names})
    lazy, estimator = dd.from_pandas(frame, 4), Estimator(nan_policy="omit")
    assert estimator.fit_groups(lazy.value, lazy.key) == estimator.fit_groups(x, frame.key)
    with pytest.raises(ValueError, match=f"keys hold .* index {frame.key.isna().argmax()};"):
        Estimator().fit_groups(lazy.value, lazy.key)

    keys = rng.integers(0, 30, x.size)
    expected = Estimator().fit_groups(x, keys)
    for lazy_keys in (da.from_array(keys, 7_000), keys):
        assert Estimator().fit_groups(da.from_array(x, 20_000), lazy_keys) == expected


def test_bad_values_are_counted_across_chunks(x):
    x[[30_000, 45_000]] = np.nan
    lazy = da.from_array(x, 20_000)
    with pytest.raises(ValueError, match="2 NaN or null values, the first at index 30000"):
        Estimator().fit(lazy)
    with pytest.raises(ValueError, match=r"2 NaN or null values, the first at index \(300, 0\)"):
        Estimator().fit(lazy.reshape(500, 100))
    with pytest.raises(ValueError, match="2 NaN or null values, the first at index 30000"):
        Estimator().fit_groups(lazy, np.arange(x.size) % 3)
    with pytest.raises(ValueError, match="empty"):
        Estimator().fit(lazy[:0])


def test_data_that_change_between_passes_are_refused():
    visits = iter(range(1_000))
    lazy = da.arange(60_000.0, chunks=20_000).map_blocks(
        lambda block: block + 100 * next(visits), dtype=float
    )
    with pytest.raises(ValueError, match="changed while"):
        Estimator().fit(lazy)


def die_once(block, folder, block_id=None):
    """Kill the worker the second time that it makes chunk 5, which is in the second pass."""
    if block_id == (5,):
        visits = len(list(Path(folder).iterdir()))
        (Path(folder) / str(visits)).touch()
        if visits == 1:
            os._exit(1)
    return block


def test_cluster_survives_a_killed_worker(tmp_path):
    array = da.random.default_rng(1).normal(size=800_000, chunks=100_000)
    keys = da.arange(800_000, chunks=100_000) % 9
    values = array.compute()
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, processes=True, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster):
        fragile = array.map_blocks(die_once, str(tmp_path), meta=values[:0])
        assert Estimator().fit(fragile) == Estimator().fit(values)
        assert len(list(tmp_path.iterdir())) >= 4  # three passes, and the one that was lost
        assert Estimator().fit_groups(array, keys) == Estimator().fit_groups(values, keys.compute())
