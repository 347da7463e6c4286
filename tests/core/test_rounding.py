import math
from functools import partial

import numpy as np
import pytest
import small
from common.rounded import TREATMENTS, treated
from common.scenarios import SCENARIOS, levels
from guarantee import binomial_tail, gaussian, partly_rounded, rounded, tally

from hetmean import Estimator
from hetmean._bindings import batch
from hetmean._bindings.settings import Settings
from hetmean._bindings.source import Condensed
from hetmean._columns import Columns
from hetmean._run import segments

# Many of these inputs are rightly misfits, and must hold the mean all the same.
pytestmark = pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")


def holds_often_enough(result, mean):
    misses = np.count_nonzero((mean < result.low) | (result.high < mean))
    return binomial_tail(misses, len(mean), 0.05) > 1e-3


def found_step(x):
    return segments.answer_one(Columns(x), Settings(0.05, -1, omit_nan=False, workers=1))["step"][0]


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
    assert result.status == "ok"
    assert 0.1 < result.low < 0.3 < result.high < 0.5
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


def with_first(x, value):
    return np.column_stack([np.broadcast_to(value, len(x)), x[:, 1:]])


def with_a_tenth_finer(exact):
    return np.where(np.arange(exact.shape[1]) % 10, np.round(exact), np.round(exact, 1))


def celsius(fahrenheit):
    return (fahrenheit - 32) / 1.8


# How samples about 70 with a noise of 2 are recorded, and what that does to their mean.
RECORDS = {
    "placeholder": (lambda x: with_first(np.round(x), -999.9), lambda mean: mean),
    "mean": (lambda x: with_first(np.round(x), np.round(x).mean(axis=1)), lambda mean: mean),
    "tenth-finer": (with_a_tenth_finer, lambda mean: mean),
    "float32": (lambda x: np.float32(np.round(101_325 + x / 10, 1)), lambda x: 101_325 + x / 10),
    "celsius": (lambda x: np.round(celsius(np.round(x)), 1), celsius),
}


@pytest.mark.parametrize("n", [100, 2_000])
@pytest.mark.parametrize("name", RECORDS)
def test_everyday_records_hold_the_mean_unless_declared_exact(rng, name, n):
    record, unit = RECORDS[name]
    mean = rng.uniform(70, 80, 150)
    x = record(rng.normal(mean[:, None], 2, (mean.size, n)))
    assert holds_often_enough(Estimator().fit(x, axis=1), unit(mean))
    if n > 100:
        assert not holds_often_enough(Estimator(resolution=0).fit(x, axis=1), unit(mean))


@pytest.mark.parametrize(("n", "sigma"), [(20, 2), (100, 0.5), (100, 10), (1_000, 2)])
@pytest.mark.parametrize("name", TREATMENTS)
def test_treated_values_hold_the_mean_at_little_cost(rng, name, n, sigma):
    x, mean, step = treated(rng, TREATMENTS[name], 100, np.full(n, sigma))
    result = Estimator().fit(x, axis=1)
    assert holds_often_enough(result, mean)
    stated = np.array([Estimator(resolution=step[i]).fit(x[i]).width for i in range(15)])
    assert np.median((result.width[:15] - 1.3 * stated) / step[:15]) <= 1


@pytest.mark.parametrize("stray", [-999.9, 70.123456, 70.5, 1e30])
@pytest.mark.parametrize(("n", "sigma"), [(30, 2), (1_000, 0.4), (1_000, 2), (1_000, 40)])
def test_a_stray_changes_neither_step_nor_status(rng, n, sigma, stray):
    x = np.round(rng.normal(70.3, sigma, (20, n)))
    x[:, 0] = stray
    assert set(Estimator().fit(x, axis=1).status) == {"ok"}
    assert np.median([found_step(row) for row in x]) == 1


def test_a_placeholder_leaves_the_range_as_it_was():
    x = np.round(np.random.default_rng(0).normal(70.3, 2, 1_000))
    before = Estimator().fit(x)
    x[0] = -999.9
    assert [*Estimator().fit(x)] == pytest.approx([*before], abs=0.01 * before.width)
    assert before.low < 70.3 < before.high


def test_an_empty_place_among_few_values_is_no_step():
    assert found_step(np.repeat([69.0, 70, 72], [4, 7, 1])) == 1


@pytest.mark.parametrize("sigma", [0.4, 5, 100])
@pytest.mark.parametrize("placeholder", [0, -9999])
def test_many_placeholders_are_no_step(rng, sigma, placeholder):
    x = np.round(rng.normal(10 * sigma + 20, sigma, 1_000))
    x[:300] = placeholder
    assert found_step(x) == 1


@pytest.mark.parametrize("resolution", ["auto", 1 / 1.8])
@pytest.mark.parametrize("mean", [69.007, 69.495, 70.503])
def test_a_lattice_that_was_rounded_again_is_not_taken_as_exact(rng, mean, resolution):
    x = np.round(celsius(np.round(rng.normal(mean, 0.6, (5, 50_000)))), 2)
    result = Estimator(confidence_level=0.999, resolution=resolution).fit(x, axis=1)
    assert np.all((result.low <= celsius(mean)) & (celsius(mean) <= result.high))


@pytest.mark.parametrize("decimals", [0, 1, 12])
@pytest.mark.parametrize("stuck", [8, 10])
def test_a_small_heap_gives_no_needle(rng, decimals, stuck):
    x = np.round(rng.normal(3, 100, (1_500, 40)), decimals)
    x[:, :stuck] = 0
    result = Estimator().fit(x, axis=1)
    assert np.all(result.width[result.status == "ok"] > 3)


def test_a_heap_may_be_the_only_sign_of_a_coarser_step(rng):
    x = rng.normal(0.2, 0.05, 200)
    x[:150] = 0
    result = Estimator().fit(x)
    assert (result.status, result.low) == ("misfit", 0)
    assert 0.2 in result


@pytest.mark.parametrize("n", [16_384, 16_385, 50_000])
def test_step_is_read_from_samples_and_not_from_cells(rng, n):
    for mean in rng.uniform(0.1, 0.4, 4):
        x = np.round(rng.normal(mean, levels((3_000, 0.1), (n - 3_000, 1e7))))
        assert found_step(x) == 1
        assert [*Estimator().fit(x)] == [-0.5, 0.5]


@pytest.mark.parametrize("name", TREATMENTS)
def test_large_treated_samples_hold_the_mean(rng, name):
    x, mean, _ = treated(rng, TREATMENTS[name], 8, np.full(40_000, 1.5))
    result = Estimator(confidence_level=0.999).fit(x, axis=1)
    assert np.all((result.low <= mean) & (mean <= result.high))


@pytest.mark.parametrize(
    ("model", "sigma", "n", "most"),
    [("symmetric", 5, 1_440, 1.2), ("symmetric", 20, 50_000, 1.15), ("gaussian", 1, 1_440, 1.6)],
)
def test_wide_noise_gives_a_range_finer_than_the_step(rng, model, sigma, n, most):
    x = np.round(rng.normal(rng.random((15, 1)), sigma, (15, n)))
    width = Estimator(model=model).fit(x, axis=1).width
    assert np.median(width) <= most * 2 * 1.96 * np.sqrt((sigma**2 + 1 / 12) / n)


def expected_counts(cdf, mean):
    """Return the source of 10^7 rounded samples that have no sampling error."""
    value = np.arange(-400.0, 401)
    counts = np.round(1e7 * (cdf(value + 0.5 - mean) - cdf(value - 0.5 - mean))).astype(np.int64)
    value, counts = value[counts > 0], counts[counts > 0]
    return Condensed(value, np.cumsum([0, *counts]), 0, value.size, 1, 1)


def uniform_cdf(x, half_width):
    return np.clip(x / half_width, -1, 1) / 2


def normal_cdf(x, sigma):
    return np.array([math.erf(own / sigma / 2**0.5) / 2 for own in x])


@pytest.mark.parametrize(
    ("model", "cdf"),
    [("symmetric", uniform_cdf), ("symmetric", normal_cdf), ("gaussian", normal_cdf)],
)
def test_the_allowance_covers_the_bias_of_any_mixture(rng, model, cdf):
    settings, widths = Settings(0.5, 1, omit_nan=False, workers=1, model=model), []
    for _ in range(150):
        scales, shares = np.exp(rng.uniform(-3, 3.5, 3)), rng.dirichlet([0.3] * 3)
        mean = rng.uniform(-0.5, 0.5)

        def mixture(x, scales=scales, shares=shares):
            return shares @ [cdf(x, scale) for scale in scales]

        (outcome,) = batch.answer(settings, expected_counts(mixture, mean))
        assert outcome["low"] <= mean <= outcome["high"]
        widths.append(outcome["high"] - outcome["low"])
    # Flat noise is often widened to the median's range, which would hold the mean anyway.
    assert np.mean(np.less(widths, 0.3)) > 0.25


@pytest.mark.guarantee
@pytest.mark.parametrize("model", ["symmetric", "gaussian"])
@pytest.mark.parametrize(("n", "sigma", "share"), [(15, 1, 0.3), (300, 5, 0.05), (1_000, 1, 0.1)])
def test_samples_far_finer_than_the_step_may_hide_among_the_rest(rng, model, n, sigma, share):
    x, mean = small.rounded(rng, partial(small.with_fine, sigma=sigma, share=share), (300, n))
    assert holds_often_enough(Estimator(model=model).fit(x, axis=1), mean)


@pytest.mark.parametrize("model", ["symmetric", "gaussian"])
def test_a_shift_of_less_than_a_step_is_found(rng, model):
    mean = rng.random((30, 1))
    a, b = (np.round(rng.normal(mean + shift, 1, (30, 1_440))) for shift in (0.8, 0))
    result = Estimator(model=model).fit_difference(a, b, axis=1)
    assert holds_often_enough(result, np.full(30, 0.8))
    assert result.low.min() > 0.4


def test_a_difference_of_samples_that_each_round_to_one_value_is_two_steps_wide():
    result = Estimator(resolution=1).fit_difference(np.full(500, 3), np.zeros(800))
    assert [*result] == pytest.approx([2, 4])


@pytest.mark.parametrize("decimals", [0, 1, 15])
@pytest.mark.parametrize("n", [1_000, 10_000])
def test_the_rails_of_a_saturated_sensor_are_no_step(rng, n, decimals):
    x = np.round(rng.normal(50, 10, n), decimals).clip(40, 60)
    median = Estimator(model="median").fit(x)
    assert Estimator().fit(x).width <= 1.5 * median.width + 1.01 * 0.1**decimals


def test_precise_samples_that_spill_onto_one_side_are_no_heap(rng):
    x = np.round(rng.normal(20.04, levels((60, 0.02), (940, 5)), (500, 1_000)), 1)
    assert np.mean(Estimator().fit(x, axis=1).status == "misfit") <= 0.02
