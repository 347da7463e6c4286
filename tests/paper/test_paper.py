"""hetmean.paper against slow transcriptions, and against the claims of the paper."""

import itertools
import math

import numpy as np
import paper_transcription as slow
import pytest

from hetmean import paper


def mixture(rng, n, step, *, dimensions=None):
    """Draw from two noise levels on a grid. Coarse grids make ties and coinciding events."""
    sigma = rng.choice([1, 8], n, p=[0.7, 0.3])
    noise = rng.normal(0, sigma) if dimensions is None else rng.normal(0, sigma, (dimensions, n)).T
    return np.round(noise / step) * step


def one_width_cases(rng):
    for step, w, delta, c in itertools.product(
        [1, 1 / 4, 1 / 64], [0, 0.5, 2, 16, math.inf], [0, 0.25, 1, 3], [0.1, 1]
    ):
        yield mixture(rng, 50, step), w, delta, c


def inside(spans, mu):
    return any(start <= mu <= end for start, end in spans)


def test_balance_test_matches_algorithm_1(rng):
    verdicts = []
    for samples, w, delta, c in one_width_cases(rng):
        for mu in np.arange(-1, 1.1, 0.25):
            verdicts.append(paper.balance_test(samples, w, delta, mu, c_false_pos=c))
            assert verdicts[-1] is bool(slow.balance_test(samples, w, delta, mu, c))
    assert 200 < sum(verdicts) < len(verdicts) - 200


def test_sweep_test_holds_exactly_the_passing_means(rng):
    sizes = []
    for samples, w, delta, c in one_width_cases(rng):
        spans = paper.sweep_test(samples, w, delta, c_false_pos=c)
        _, _, means = slow.candidates(samples, w, delta)
        expected = slow.balance_test(samples, w, delta, means, c)
        assert [inside(spans, mu) for mu in means] == expected.tolist()
        sizes.append(len(spans))
    assert sum(size > 0 for size in sizes) > 50
    assert max(sizes) > 3


@pytest.mark.parametrize(("origin", "unit"), [(0, 1), (2.0**52, 1), (0, 5e-324), (0, 5e306)])
def test_sweep_test_agrees_with_balance_test_to_the_last_bit(rng, origin, unit):
    ends_checked = 0
    for _ in range(30):
        samples = origin + unit * np.clip(rng.normal(0, 8, 60), -30, 30)
        w, delta = unit * rng.uniform(4, 30), unit * rng.uniform(2, 12)
        spans = paper.sweep_test(samples, w, delta, c_false_pos=0.2)
        for span in spans:
            for end, outward in zip(span, (-math.inf, math.inf), strict=True):
                beyond = math.nextafter(end, outward)
                assert paper.balance_test(samples, w, delta, end, c_false_pos=0.2)
                assert not paper.balance_test(samples, w, delta, beyond, c_false_pos=0.2)
                ends_checked += 1
    assert ends_checked > 50


def test_an_infinite_shift_passes_nowhere():
    assert paper.sweep_test(range(100), math.inf, math.inf) == []
    assert not paper.balance_test(range(100), math.inf, math.inf, 50)


@pytest.mark.parametrize("n", [1, 2, 3, 4, 5, 16, 17, 200])
@pytest.mark.parametrize("step", [1, 2.0**-30])
@pytest.mark.parametrize("c_param", [0.3, 1, 7])
def test_generate_tests_matches_the_paper_without_zero(rng, n, step, c_param):
    samples = mixture(rng, n, step)
    expected = [value for value in slow.generate_tests(samples, c_param) if value > 0]
    assert paper.generate_tests(samples, c_param=c_param).tolist() == expected


def test_estimate_matches_algorithm_2(rng):
    ranges = []
    for n, step, c in itertools.product([12, 50], [1 / 2, 1 / 256], [0.3, 1.5, 2.5, 6]):
        samples = mixture(rng, n, step)
        ranges.append(paper.estimate(samples, c_false_pos=c, c_param=0.4))
        expected = slow.estimate(samples, c, slow.generate_tests(samples, 0.4))
        assert ranges[-1] == pytest.approx(expected, abs=1e-12)
    assert sum(-math.inf < low <= high for low, high in ranges) >= 8
    assert any(low > high for low, high in ranges)
    assert (-math.inf, math.inf) in ranges


def test_range_is_infinite_when_no_test_passes(rng):
    assert paper.estimate(rng.normal(size=6)) == (-math.inf, math.inf)


def test_estimate_2d_matches_algorithm_3(rng):
    filters_helped = 0
    for step, c in [(1 / 2, 0.3), (1 / 256, 0.4), (1 / 256, 0.8)]:
        points = mixture(rng, 8, step, dimensions=2)
        ranges = paper.estimate_2d(points, c_false_pos=c, c_param=0.4)
        np.testing.assert_allclose(ranges, slow.estimate_2d(points, c, 0.4), atol=1e-12)
        for column, (low, high) in zip(points.T, ranges, strict=True):
            alone = paper.estimate(column, c_false_pos=c, c_param=0.4)
            filters_helped += low > alone[0] or high < alone[1]
    assert filters_helped >= 3


def test_adjusted_estimate_2d_matches_algorithm_4(rng):
    box_mattered = 0
    for step in [1 / 2, 1 / 256] * 4:
        points = np.vstack([mixture(rng, 26, step, dimensions=2), [[90, 90], [90, 90 + 1 / 512]]])
        ranges = paper.estimate_2d(points, c_false_pos=1.5)
        estimate = paper.adjusted_estimate_2d(points, c_false_pos=1.5)
        assert estimate == slow.adjusted_estimate_2d(points, ranges)
        box_mattered += estimate != (90, 90)
    assert box_mattered >= 6


def test_adjusted_estimate_2d_uses_the_chebyshev_distance():
    points = [[0, 0], [3, 3], [20, 20], [20, 24], [40, 90], [40, -90]]
    assert paper.adjusted_estimate_2d(points) == (0, 0)


def test_adjusted_estimate_2d_without_a_pair():
    assert paper.adjusted_estimate_2d([[3, 4]]) == (3, 4)
    arm = np.column_stack([np.arange(10, 60, 10), [0, 0.5, -0.5, 0.25, -0.25]])
    points = np.vstack([arm, -arm, np.fliplr(arm), -np.fliplr(arm)])
    ranges = paper.estimate_2d(points, c_false_pos=1.5)
    corner = slow.adjusted_estimate_2d(points, ranges)
    assert corner not in map(tuple, points)
    assert paper.adjusted_estimate_2d(points, c_false_pos=1.5) == corner


def test_balanced_modal_matches_its_definition(rng):
    balance_mattered = 0
    for samples, w, _, c in one_width_cases(rng):
        estimate = paper.balanced_modal(samples, w, c_false_pos=c)
        assert estimate == pytest.approx(slow.balanced_modal(samples, w, c), abs=1e-12)
        balance_mattered += abs(estimate - slow.balanced_modal(samples, w, 1e9)) > 1e-12
    assert balance_mattered > 30


def test_balanced_modal_is_the_median_when_nothing_balances():
    assert paper.balanced_modal([0] * 100 + [1] * 200, 5) == 1


def test_parameter_free_matches_an_enumeration_of_half_tests(rng):
    for n in [1, 2, 3, 6, 15, 40] * 8:
        samples = mixture(rng, n, 1 / 2) * 2
        assert paper.parameter_free(samples) == sum(slow.parameter_free_by_halves(samples)) / 2


def test_parameter_free_obeys_every_published_test_above_the_strongest_false_half(rng):
    binding = 0
    for _ in range(15):
        samples = np.clip(np.round(rng.normal(0.4, rng.choice([2, 8], 60))), -12, 12)
        centres, signed = slow.strengths(samples)
        strongest_false = max(signed[:, centres > 0.4].max(), -signed[:, centres < 0.4].min())
        levels, lows, highs = slow.all_balance_tests(samples)
        low, high = lows[levels > strongest_false].max(), highs[levels > strongest_false].min()
        assert low <= paper.parameter_free(samples) <= high
        binding += high - low < 4
    assert binding >= 12


def test_the_default_threshold_rarely_misses_on_flat_noise_and_half_of_it_often_does(rng):
    draws = rng.uniform(-1, 1, (100, 100))

    def misses(**constants):
        low, high = np.transpose([paper.estimate(x, **constants) for x in draws])
        return np.sum((low > 0) | (high < 0))

    # At a true miss rate of 1%, five or more misses in 100 have probability 0.003.
    assert misses() <= 4 < misses(c_false_pos=2)


def test_algorithm_2_finds_the_precise_samples(rng):
    low, high = paper.estimate(rng.normal(0, np.repeat([1, 1e6], [100, 9_900])))
    assert -3 < low < 0 < high < 3


def test_two_precise_points_are_enough_in_two_dimensions(rng):
    sigma = np.repeat([1, 1e6], [2, 28])[:, np.newaxis]
    errors = [np.abs(paper.adjusted_estimate_2d(rng.normal(0, sigma, (30, 2)))) for _ in range(20)]
    assert np.max(errors) < 4.5
