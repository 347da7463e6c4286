"""The benchmark's yardsticks against closed forms, and its baselines against naive twins."""

from itertools import combinations

import numpy as np
import pytest
from common import limits
from common.markdown_tables import beside_target, with_blocks, without_targets
from common.scenarios import levels
from common.trials import run
from rivals import published

Z_95 = 1.959964
TWO_LEVELS = levels((20, 1), (80, 30))


@pytest.fixture(params=range(3))
def x(request):
    return np.random.default_rng(request.param).normal(5, TWO_LEVELS)


def mixture_density(distances, sigma):
    scales, counts = np.unique(sigma, return_counts=True)
    gaussians = np.exp(-((distances[..., None] / scales) ** 2) / 2) / np.sqrt(2 * np.pi) / scales
    return gaussians @ counts / len(sigma)


@pytest.mark.parametrize(("dimension", "quantile"), [(1, Z_95), (2, 2.241403), (20, 3.023341)])
def test_equal_noise_has_the_textbook_width(dimension, quantile):
    for width in (limits.limit_width, limits.oracle_width):
        expected = 2 * quantile * 3 / np.sqrt(400)
        assert width(np.full(400, 3.0), dimension=dimension) == pytest.approx(expected, rel=1e-4)


def test_limit_width_matches_the_information_integral():
    grid = np.linspace(-300, 300, 60_001)
    density = mixture_density(grid, TWO_LEVELS)
    information = 100 * np.sum(np.gradient(density, grid) ** 2 / density) * 0.01
    assert limits.limit_width(TWO_LEVELS) == pytest.approx(2 * Z_95 / information**0.5, rel=1e-3)


def test_many_dimensions_reveal_every_noise_level():
    assert limits.limit_error(TWO_LEVELS, 20) == pytest.approx(limits.oracle_error(TWO_LEVELS))


def test_limit_estimate_matches_a_dense_posterior(x):
    centres = np.linspace(-15, 25, 2_001)
    heights = np.log(mixture_density(x - centres[:, None], TWO_LEVELS)).sum(axis=1)
    expected = np.average(centres, weights=np.exp(heights - heights.max()))
    assert limits.limit_estimate(x, TWO_LEVELS) == pytest.approx(expected, abs=0.02)


def test_limit_estimate_finds_a_needle():
    sigma = levels((12, 1), (2_000, 1e6))
    x = np.random.default_rng(0).normal(0, sigma)
    assert limits.limit_estimate(x, sigma) == pytest.approx(x[:12].mean(), abs=0.02)


def test_k_closest_matches_every_subset(x):
    best = min(combinations(x[15:27], 4), key=np.ptp)
    assert published.k_closest(x[15:27], 4) == pytest.approx((min(best) + max(best)) / 2)


def test_modal_window_is_the_fullest(x):
    most = max(np.sum((start <= x) & (x <= start + 3)) for start in x)
    assert np.sum(np.abs(x - published.modal(x, 1.5)) <= 1.5) == most


def test_half_sample_mode_of_a_worked_example():
    # The tightest half is 10, 13, 14, 17, and its own is 13, 14.
    assert published.half_sample_mode([30, 1, 13, 10, 14, 17, 40, 40.5]) == 13.5


def test_truncation_matches_the_iteration(x):
    centre = x.mean()
    for radius in np.repeat(2.0 ** np.arange(6, -1, -1), 150):
        centre = np.clip(x, centre - radius, centre + radius).mean()
    assert published.iterative_truncation(x, 1) == pytest.approx(centre, abs=1e-4)


def test_hybrid_keeps_a_cluster_only_near_the_median():
    x = [0, 0.1, 0.2, 10, 20, 30, 40, 50, 60]
    assert [published.hybrid(x, 3, ranks) for ranks in (0, 1, 4)] == [20, 10, 0.1]


def test_adaptive_intervals_shrink_only_around_a_cluster():
    even = np.arange(-500, 501) * 1000.0
    assert published.adaptive_intervals(even, 30, 1, 8) == (0, -30_000, 30_000)
    clustered = np.append(even, np.linspace(4_400, 4_401, 50))
    _, low, high = published.adaptive_intervals(clustered, 30, 1, 8)
    assert 4_390 < low < 4_400.5 < high < 4_410


def test_geometric_median_of_a_quadrilateral_is_where_its_diagonals_cross():
    corners = np.array([[-1.0, -1], [3, 3], [-2, 2], [1, -1]])
    assert published.geometric_median(corners) == pytest.approx([0, 0], abs=0.05)


def test_profile_likelihood_matches_em_on_a_mesh(x):
    pytest.importorskip("scipy")
    from rivals.profile import Profile, profile_likelihood

    centres, scales = np.linspace(4, 6, 41), Profile(x, 1).scales
    densities = np.exp(-(((x - centres[:, None])[..., None] / scales) ** 2) / 2) / scales
    shares = np.full((len(centres), len(scales), 1), 1 / len(scales))
    for _ in range(500):
        shares *= densities.transpose(0, 2, 1) @ (1 / (densities @ shares)) / len(x)
    expected = centres[np.log(densities @ shares).sum(axis=(1, 2)).argmax()]
    assert profile_likelihood(x, 1) == pytest.approx(expected, abs=0.08)


def test_slow_methods_see_a_prefix_of_the_same_draws():
    draws = iter(np.arange(8.0).reshape(4, 2))
    functions = {"point": np.sum, "interval": lambda x: (x.sum(), x[0] - 3, x[1])}
    point, interval = run(functions, draws.__next__, {"point": 2, "interval": 4}).values()
    assert (list(point.estimate), point.has_interval) == ([1, 5], False)
    assert (list(interval.estimate), interval.coverage, interval.width) == ([1, 5, 9, 13], 0.5, 4)


def test_a_missed_target_is_marked():
    assert [beside_target(value, 1.3) for value in (1.2, 1.4)] == ["1.20 ≤ 1.3", "**1.40 > 1.3**"]
    assert without_targets("| 1.20 ≤ 1.3 | **1.40 > 1.3** |") == "| 1.20 | 1.40 |"


def test_only_the_named_block_is_rewritten():
    page = "a\n<!-- one -->\nold\n<!-- /one -->\nb\n"
    assert with_blocks(page, {"one": "new"}) == "a\n<!-- one -->\n\nnew\n\n<!-- /one -->\nb\n"
    with pytest.raises(ValueError, match="two"):
        with_blocks(page, {"two": "new"})
