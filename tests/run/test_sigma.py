"""Error bars reach the fit in the same way on every path."""

import numpy as np
import pytest

from hetmean._bindings import batch
from hetmean._bindings.settings import NonFiniteError, Settings
from hetmean._columns import Columns
from hetmean._large import condense
from hetmean._run import segments, tasks

SETTINGS = Settings(0.05, -1, omit_nan=True, workers=1)
LARGE = condense.SORT_LIMIT + 5_000


def draw(rng, shape, decimals=9):
    sigma = np.exp(rng.normal(size=shape))
    x = np.round(rng.normal(0.3, sigma), decimals)
    x[rng.random(shape) < 0.02] = sigma[rng.random(shape) < 0.02] = np.nan
    return x, sigma


def fit(x, sigma, settings=SETTINGS):
    return segments.answer_one(Columns(x, sigma=sigma), settings)[0]


def same(a, b):
    return a.tobytes() == b.tobytes()


@pytest.mark.parametrize("decimals", [9, 0])
@pytest.mark.parametrize("n", [3, 40, 700, LARGE])
def test_all_paths_agree(rng, monkeypatch, n, decimals):
    x, sigma = draw(rng, (2, n, 2), decimals)
    expected = np.array([[fit(x[i, :, j], sigma[i, :, j]) for j in range(2)] for i in range(2)])
    monkeypatch.setattr(tasks, "CHUNK", 3_001)
    threaded = SETTINGS._replace(workers=2)
    rows = Columns(x, sigma=sigma).map(lambda own: np.moveaxis(own, 1, -1))
    assert same(segments.answer_rows([rows], 2, threaded), expected)

    keyed = rows._replace(keys=np.arange(4).repeat(n)).map(np.ravel)
    keyed = keyed.part(rng.permutation(x.size))
    assert same(segments.answer_groups([keyed], 4, threaded), expected)

    present = ~np.isnan(x[0, :, 0])
    assert same(fit(x[0, present, 0], sigma[0, present, 0]), expected[0, 0])


def test_a_large_sample_with_few_values_present_keeps_their_bars(rng):
    x, sigma = draw(rng, LARGE)
    x[50:], sigma[50:] = np.nan, 0
    assert same(fit(x, sigma), fit(x[:50], sigma[:50]))


@pytest.mark.parametrize("n", [40, LARGE])
def test_bars_that_say_nothing_change_nothing(rng, n):
    x, _ = draw(rng, n)
    for bars in (3.0, np.nan, np.where(x > 0, 3.0, np.nan)):
        assert same(fit(x, np.broadcast_to(bars, n)), fit(x, None))


@pytest.mark.parametrize("n", [40, LARGE])
@pytest.mark.parametrize("unit", [1e-300, 0.37, 1e300])
def test_only_ratios_matter(rng, n, unit):
    x, sigma = draw(rng, n)
    found, expected = fit(x, sigma * unit), fit(x, sigma)
    for name in ("low", "high", "estimate"):
        assert found[name] == pytest.approx(expected[name], rel=1e-6)


@pytest.mark.parametrize("n", [40, LARGE])
def test_bars_may_span_all_doubles(rng, n):
    sigma = np.append(10 ** rng.uniform(-300, 300, n - 2), [5e-324, np.finfo(float).max])
    found = fit(rng.normal(size=n), sigma)
    assert -1 < found["low"] < found["high"] < 1


@pytest.mark.parametrize("n", [40, LARGE])
@pytest.mark.parametrize("bad", [0, -0.0, -1, np.inf, -np.inf])
def test_a_bad_bar_is_refused(rng, n, bad):
    with pytest.raises(NonFiniteError):
        fit(rng.normal(size=n), np.append(np.ones(n - 1), bad))


@pytest.mark.parametrize("decimals", [9, 1])
def test_the_summary_gives_nearly_the_sorted_fit(rng, decimals):
    x, sigma = draw(rng, 3 * LARGE, decimals)
    (exact,) = batch.answer(SETTINGS, condense.load_sorted(Columns(x, sigma=sigma), None, SETTINGS))
    found = fit(x, sigma)
    for name in ("low", "high", "estimate"):
        assert found[name] == pytest.approx(exact[name], abs=0.15 * (exact["high"] - exact["low"]))


def test_a_few_precise_samples_among_a_million_keep_their_weight(rng):
    sigma = rng.uniform(1e6, 3e6, 10**6)
    sigma[::100_000] = 1
    x = rng.normal(5, sigma)
    found = fit(x, sigma)
    assert found["high"] - found["low"] < 2.5
    assert found["estimate"] == pytest.approx(x[::100_000].mean(), abs=0.2)
    assert 7 < found["effective_n"] < 11


@pytest.mark.parametrize("mean", [100, 1e6])
def test_bars_that_follow_the_values_are_seen_in_a_large_sample(rng, mean):
    x = rng.normal(mean, np.sqrt(mean), LARGE)
    found, plain = fit(x, np.sqrt(x)), fit(x, None)
    assert found["bars_ignored"]
    assert (found["low"], found["high"]) == (plain["low"], plain["high"])
