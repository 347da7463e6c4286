"""The passes that replace a full sort, against NumPy and against the sorted fit."""

import numpy as np
import pytest
from common.scenarios import levels, lognormal
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from hetmean import Estimator
from hetmean._bindings import batch
from hetmean._bindings.settings import Settings
from hetmean._columns import Columns
from hetmean._large import cells, condense, passes, scan
from hetmean._run import tasks

N = 40_000
few_values = st.sampled_from([-1.0, -0.0, 0.0, 0.5, 2.0])
blocks = arrays(
    np.float64, st.integers(1, 200), elements=st.floats() | few_values, fill=st.nothing()
)


@pytest.mark.parametrize("avx2", [False, True])
@given(x=blocks, ends=st.lists(few_values | st.floats(allow_nan=False), min_size=2, max_size=2))
def test_window_equals_numpy(x, ends, avx2):
    (low, high), sigma = sorted(ends), np.roll(x, 1)
    inside, counts, extremes = scan.scan_window(scan.Block(x, sigma), low, high, avx2)
    assert inside.tolist() == x[(low < x) & (x < high)].tolist()
    assert counts == tuple(map(np.sum, (x < low, x <= low, x < high, x <= high, ~np.isnan(x))))
    present = x[~np.isnan(x)], sigma[~np.isnan(x) & ~np.isnan(sigma)]
    assert [*extremes] == [e for a in present for e in (min([*a, np.inf]), max([*a, -np.inf]))]


def shells(x, layout, bits):
    mantissa, exponent = np.frexp(np.abs(x - layout.centre) * layout.phase)
    return ((exponent + 1_021) * 2**bits + (mantissa * 2 ** (bits + 1)).astype(int)) * 2 + (x < 3)


def test_cells_hold_the_counts_and_means_of_narrow_shells(rng):
    x = rng.normal(3, lognormal(5_000, 4))
    layout = cells.lay_out(1.0, 3.0, 2.9, 3.1, passes.Extremes(x.min(), x.max()))
    parts = [cells.take_census(part, layout, None) for part in Columns(x).parts(999)]
    found = cells.merge_censuses(parts).cells

    x = x[np.abs(x - 3) > 0.1]
    _, slot, counts = np.unique(shells(x, layout, scan.CELL_BITS), False, True, True)
    assert found.samples.tolist() == counts.tolist()
    means = cells.cell_means(found, scan.CELL_BITS, layout)
    np.testing.assert_allclose(means - 3, np.bincount(slot, x - 3) / counts, rtol=1e-6)


@pytest.mark.parametrize("spread", [1e-3, 1, 30])
def test_bar_rows_keep_the_core_and_average_the_rest_by_shell_and_class(rng, spread):
    x = np.round(rng.normal(3, lognormal(20_000, 3)), 3)
    sigma = np.where(rng.random(x.size) < 0.1, np.nan, np.exp(spread * rng.normal(size=x.size)))
    extremes = passes.Extremes(x.min(), x.max(), np.nanmin(sigma), np.nanmax(sigma))
    layout, classes = cells.lay_out(1.0, 3.0, 2.9, 3.1, extremes), cells.classify(*extremes[2:])
    bars = cells.BarPass(layout, classes, x.size)
    parts = [cells.take_census(part, None, bars) for part in Columns(x, sigma=sigma).parts(15_000)]
    rows = cells.bar_rows(cells.merge_censuses(parts), bars)
    assert np.array_equal(np.lexsort(rows[::-2]), np.arange(rows.shape[1]))

    mantissa, exponent = np.frexp(sigma / classes.least)
    steps = 2.0 ** (53 - classes.shift)
    bar = np.nan_to_num(np.ldexp(np.floor(mantissa * steps + 0.5) / steps, exponent))
    assert np.array_equal(classes.bars(classes.of(sigma).astype(np.int64)), bar * classes.least)
    assert np.unique(bar).size > 2**cells.FEWEST_CLASS_BITS
    place = np.where((x >= 2.9) & (x <= 3.1), -x, shells(x, layout, scan.BAR_CELL_BITS))
    _, slot, counts = np.unique(place + 1j * bar, False, True, True)
    twin = (np.bincount(slot, x) / counts)[slot], bar * classes.least
    found = np.repeat(rows[::2], rows[1].astype(int), axis=1)
    (value, bar), (twin_value, twin_bar) = (np.array(a)[:, np.lexsort(a)] for a in (found, twin))
    assert np.array_equal(bar, twin_bar)
    np.testing.assert_allclose(value - 3, twin_value - 3, rtol=1e-5, atol=1e-12)


@pytest.mark.parametrize("decimals", [0, 2, 9])
@pytest.mark.parametrize("arrange", [np.asarray, np.sort])
def test_neighbours_are_the_nearest_distinct_values(rng, decimals, arrange):
    x = arrange(np.round(rng.normal(0, 9, N), decimals))
    parts = [passes.scan_neighbours(part, 1, 2) for part in Columns(x).parts(30_000)]
    found = passes.merge_neighbours(parts, 1)
    left, right = (np.unique(side, return_counts=True) for side in (x[x < 1], x[x > 2]))
    for column, *sides in zip(found, left, right, strict=True):
        expected = [*sides[0][-passes.NEIGHBOURS :], *sides[1][: passes.NEIGHBOURS]]
        assert column.tolist() == expected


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
    (exact,) = batch.answer(settings, condense.load_sorted(Columns(x), None, settings))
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
    monkeypatch.setattr(tasks, "CHUNK", 777)
    assert Estimator(workers=2).fit(x) == Estimator(workers=-1).fit(x) == expected


def test_a_misleading_pilot_changes_nothing(rng):
    ordered = np.sort(rng.normal(size=N))
    piloted = passes.take_pilot(Columns(np.arange(N)), round(N ** (1 / 3))).astype(int)
    x = np.empty(N)
    x[np.concatenate([piloted, np.setdiff1d(np.arange(N), piloted)])] = ordered
    assert Estimator().fit(x) == Estimator().fit(ordered)


@pytest.mark.parametrize("kept", [0, 3, 500, condense.SORT_LIMIT, condense.SORT_LIMIT + 1, N - 1])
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
