import numpy as np
import pytest
from common.scenarios import SCENARIOS, levels
from guarantee import binomial_tail, gaussian, partly_rounded, rounded, tally

from hetmean import Estimator
from hetmean._core.settings import Settings
from hetmean._run import segments


def found_step(x):
    return segments.fit_one(x, Settings(0.05, -1, omit_nan=False, workers=1))["step"][0]


@pytest.mark.parametrize("n", [30, 5_000, 50_000])
@pytest.mark.parametrize("step", [1, 0.1, 5, 1 / 16])
@pytest.mark.parametrize(
    ("convert", "factor"),
    [
        (lambda x: x, 1),
        (lambda x: (x - 32) / 1.8, 1 / 1.8),
        (lambda x: np.round(x * 2.54, 4), 2.54),
        (lambda x: x.astype(np.float32), 1),
        (lambda x: (x + np.arange(x.size) % 7 * 0.1) - np.arange(x.size) % 7 * 0.1, 1),
    ],
    ids=["plain", "celsius", "rounded-again", "float32", "arithmetic"],
)
def test_step_is_found(rng, n, step, convert, factor):
    x = np.round(rng.normal(20.3, 2 * step, n) / step) * step
    assert found_step(convert(x)) == pytest.approx(step * factor, rel=1e-3)
    assert 20.3 * factor + convert(np.zeros(1))[0] in Estimator(confidence_level=0.999).fit(
        convert(x)
    )


@pytest.mark.parametrize(("dtype", "mean"), [(np.float32, 3e6 + 0.09), (np.float16, 300.09)])
def test_a_float_type_has_its_own_step(rng, dtype, mean):
    x = rng.normal(mean, 0.3, 5_000).astype(dtype)
    assert found_step(x) == 0.25
    assert mean in Estimator().fit(x)


@pytest.mark.parametrize("step", [1, 0.01, 2.54])
@pytest.mark.parametrize("noise", [1e3, 1e6])
def test_step_is_found_when_only_the_repeats_are_close(rng, step, noise):
    x = np.round(rng.normal(20.1, levels((4, 0.05), (26, noise)))) * step
    assert found_step(x) == pytest.approx(step, rel=1e-6)


@pytest.mark.parametrize(
    "draw",
    [
        rounded(gaussian(levels((20, 0.1), (30, 1e4))), 1),
        partly_rounded(gaussian(np.full(200, 0.005)), 1),
    ],
    ids=["into-one-value", "two-steps"],
)
def test_range_holds_a_mean_that_rounding_hides(draw):
    misses, _ = tally(draw, 0.95, 300)
    assert binomial_tail(misses, 300, 0.05) > 1e-3


def test_rows_at_a_probe_have_no_side_once_in_cells(rng):
    # A false side would cut off the mean in only some draws.
    for points in np.round(rng.normal([6.8, 0], [0.05, 1e5], (10, 20_000, 2))):
        for sign in (1, -1):
            box = Estimator(resolution=1).fit_vector(sign * points)
            assert box.low[0] < sign * 6.8 < box.high[0]


@pytest.mark.parametrize("n", [12, 1_000, 50_000])
def test_unrounded_data_have_no_step(rng, n):
    x = rng.normal(size=n)
    assert found_step(x) == found_step(np.repeat(x, 2)) == 0


@pytest.mark.parametrize("resolution", ["auto", 1])
def test_whole_numbers_hold_a_mean_off_the_grid(rng, resolution):
    result = Estimator(resolution=resolution).fit(np.round(rng.normal(0.3, 1, 5_000)))
    assert (*result, result.status) == (0, 0.5, "ok")
    assert result.estimate == pytest.approx(0.3, abs=0.06)


@pytest.mark.parametrize("name", ["equal-100", "equal-10k", "tenth", "lognormal-1", "subset-50"])
@pytest.mark.parametrize("step", [0.01, 0.1, 1])
def test_rounding_costs_at_most_a_step(rng, name, step):
    x = rng.normal(0.37 * step, SCENARIOS[name], (15, len(SCENARIOS[name])))
    exact, rounded = (Estimator().fit(data, axis=1) for data in (x, np.round(x / step) * step))
    assert np.median(rounded.width - 1.3 * exact.width) <= step


def test_a_stated_step_off_the_lattice_widens_both_ends(rng):
    x = rng.normal(size=2_000)
    exact, padded = Estimator(resolution=0).fit(x), Estimator(resolution=0.5).fit(x)
    assert padded.width == pytest.approx(exact.width + 0.5, abs=0.02)


@pytest.mark.parametrize("noise", [3, 300, 1e6])
@pytest.mark.parametrize("resolution", ["auto", 0])
def test_large_integers_get_a_range_rounded_outward(rng, noise, resolution):
    mean = 1_700_000_000_123_456_789
    stamps = mean + np.round(rng.normal(0, noise, 2_000)).astype(np.int64)
    estimator = Estimator(confidence_level=0.999, resolution=resolution)
    result = estimator.fit(stamps)
    assert result.low < mean < result.high
    assert result.status == "ok"
    assert result == estimator.fit(stamps.tolist()) == estimator.fit(stamps.astype(float))
