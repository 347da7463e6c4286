"""The passes that replace a full sort, against NumPy and against the sorted fit."""

import numpy as np
import pytest
from common.scenarios import levels, lognormal
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from hetmean import Estimator
from hetmean._core import batch, scan
from hetmean._core.settings import Settings
from hetmean._run import large, passes

N = 40_000
few_values = st.sampled_from([-1.0, -0.0, 0.0, 0.5, 2.0])
blocks = arrays(
    np.float64, st.integers(1, 200), elements=st.floats() | few_values, fill=st.nothing()
)


@pytest.mark.parametrize("vectorised", [False, True])
@given(x=blocks, ends=st.lists(few_values | st.floats(allow_nan=False), min_size=2, max_size=2))
def test_window_equals_numpy(x, ends, vectorised):
    (low, high), inside = sorted(ends), np.empty(x.size)
    kept, counts, least, greatest = scan.scan_window(x, low, high, inside, vectorised)
    assert inside[:kept].tolist() == x[(low < x) & (x < high)].tolist()
    assert counts == tuple(map(np.sum, (x < low, x <= low, x < high, x <= high, np.isnan(x))))
    assert least == np.nanmin([*x, np.inf])
    assert greatest == np.nanmax([*x, -np.inf])


@given(blocks)
def test_vectorised_cells_equal_scalar_cells(x):
    tables = np.zeros((2, scan.CELLS), np.uint64)
    for table, vectorised in zip(tables, (False, True), strict=True):
        scan.scan_cells(x, (1.0, 0.25, 0.7, 0.0, 0.5), table, vectorised)
    assert np.array_equal(*tables)
    assert (tables[0, :-1] >> np.uint64(scan.COUNT_SHIFT)).sum() == np.sum((x < 0) | (x > 0.5))


def test_cells_hold_the_counts_and_means_of_narrow_shells(rng):
    x = rng.normal(3, lognormal(5_000, 4))
    layout = passes.Layout(1.0, 3.0, 0.7, 2.9, 3.1)
    cells = passes.merge_cells(
        [passes.scan_cells(passes.Piece(part, None), layout) for part in np.split(x, 4)]
    )

    deviation = (x[np.abs(x - 3) > 0.1] - 3) * 0.7
    mantissa, exponent = np.frexp(np.abs(deviation))
    shell = (deviation < 0) * 10**6 + (exponent + 2_000) * 64 + (mantissa * 64).astype(int)
    _, slot, counts = np.unique(shell, return_inverse=True, return_counts=True)
    assert cells.samples.tolist() == counts.tolist()
    means = np.bincount(slot, deviation) / counts / 0.7
    np.testing.assert_allclose(passes.cell_means(cells, layout) - 3, means, rtol=1e-6)


@pytest.mark.parametrize(
    "sigma",
    [
        levels((N, 1)),
        lognormal(N, 1),
        levels((300, 1), (N - 300, 1e3)),
        levels((60, 1), (N - 60, 1e7)),
    ],
)
@pytest.mark.parametrize("step", [0, 0.01, 0.5])
def test_summary_gives_nearly_the_sorted_fit(rng, sigma, step):
    x = rng.normal(0.123, sigma)
    x = np.round(x / step) * step if step else x
    settings = Settings(0.05, -1, False, 1)
    (exact,) = batch.answer(settings, large.load_sorted(passes.Piece(x, None), None, settings))
    result = Estimator().fit(x)
    assert result.status == "ok"
    np.testing.assert_allclose(
        [result.low, result.high, result.estimate],
        [exact["low"], exact["high"], exact["estimate"]],
        atol=0.1 * result.width,
    )


@pytest.mark.parametrize("decimals", [None, 3, 0])
def test_order_chunks_and_threads_change_nothing(rng, monkeypatch, decimals):
    x = rng.normal(0.3, lognormal(N, 0.3))
    x = x if decimals is None else np.round(x, decimals)
    expected = Estimator().fit(x)
    assert Estimator().fit(np.sort(x)) == Estimator().fit(np.sort(x)[::-1]) == expected
    monkeypatch.setattr(large, "CHUNK", 777)
    assert Estimator(workers=2).fit(x) == Estimator(workers=-1).fit(x) == expected


def test_a_misleading_pilot_changes_nothing(rng):
    ordered = np.sort(rng.normal(size=N))
    piloted = passes.take_pilot(passes.Piece(np.arange(N), None), round(N ** (1 / 3))).astype(int)
    x = np.empty(N)
    x[np.concatenate([piloted, np.setdiff1d(np.arange(N), piloted)])] = ordered
    assert Estimator().fit(x) == Estimator().fit(ordered)


@pytest.mark.parametrize("kept", [0, 3, 500, large.SORT_LIMIT, large.SORT_LIMIT + 1, N - 1])
def test_omitting_nan_equals_removing_it(rng, kept):
    x = rng.normal(size=N)
    x[rng.permutation(N)[kept:]] = np.nan
    estimator = Estimator(nan_policy="omit")
    if kept:
        assert estimator.fit(x) == estimator.fit(x[~np.isnan(x)])
    else:
        assert estimator.fit(x).n == 0


@pytest.mark.parametrize("unit", [1e-320, 1e-300, 1e-5, 1e300, 4e307])
def test_any_unit_works(rng, unit):
    x = np.clip(rng.normal(size=N), -4.4, 4.4)
    result, plain = Estimator().fit(x * unit), Estimator().fit(x)
    tolerance = 2e-3 if unit < 1e-310 else 1e-6
    assert result.status == "ok"
    np.testing.assert_allclose([result.low / unit, result.high / unit], [*plain], atol=tolerance)
