"""Locate against a direct transcription of docs/method.md, which tries every centre."""

import math

import numpy as np
import pytest
from common.scenarios import levels

from hetmean._bindings.settings import Question, Settings
from hetmean._columns import Columns
from hetmean._core import budget
from hetmean._core.outcome import Verdict
from hetmean._run import segments


def boundary(ratio, chance, longest):
    share, steepest = 1 / (1 + ratio), math.log(ratio) + 3
    tilts = steepest / 2.0 ** np.arange(28)
    tilts = tilts[: max(np.sum(tilts**2 * share * (1 - share) * longest > 16), 1)]
    growth = np.log1p(share * np.expm1(tilts))

    def crosses(left, right):
        evidence = tilts * right - growth * (left + right)
        return right >= 4 and evidence.max() >= math.log(len(tilts) / chance)

    return crosses


def naive_lower_bound(x, alpha, step):
    n, x = len(x), np.sort(x)
    rank, _ = budget.sign_rank(n, alpha / 20 / np.clip((n / 50) ** 2, 1, 2500))
    low, top, share = x[rank - 1], x[-rank], alpha / 200
    centres = min(n / 2 - rank + math.sqrt(n * math.log(8 / share) / 2), n / 2)
    bound, inner = low - step / 2, int(max(n / 2 - 1.5 * math.sqrt(n), n / 4))
    gap = (x[-1 - inner] - x[inner] + step) / (n - 2 * inner)
    for ratio in (1, 8, 64, 512):
        crosses = boundary(ratio, 3 * share / 32 / centres, n if ratio == 1 else min(n, 256))
        width = gap * (131.6831 * math.sqrt(n) if ratio == 1 else 59.3137 / ratio)
        while True:
            reach = ratio * (width + step)
            for centre in np.unique(x[(low <= x) & (x <= top)]):
                right = np.sum((centre <= x) & (x - width <= centre))
                left = np.sum((centre <= x + (reach + step)) & (x < centre))
                if crosses(left, right - 1):
                    bound = max(bound, centre - step / 2 - (reach if ratio > 1 else 0))
            if width < max(step, np.diff(np.unique(x)).min() if step == 0 else 0):
                break
            width /= 2
    return bound


@pytest.mark.parametrize("step", [0, 0.25])
@pytest.mark.parametrize(
    "sigma",
    [levels((60, 1), (90, 30)), levels((12, 1), (138, 1e5)), levels((250, 1), (250, 8))],
    ids=["even", "lopsided", "jumping"],
)
def test_locate_equals_trying_every_centre(rng, sigma, step):
    for _ in range(2):
        x = rng.normal(0, sigma)
        x = np.round(x / step) * step if step else x
        low, high = located(x[None], 0.2, step)
        assert low[0] == pytest.approx(naive_lower_bound(x, 0.2, step))
        assert high[0] == pytest.approx(-naive_lower_bound(-x, 0.2, step))


@pytest.mark.parametrize(("precise", "most"), [(12, 150), (200, 2)])
def test_locate_alone_finds_a_cluster(rng, precise, most):
    x = rng.normal(0, levels((precise, 1), (3_000, 1e6)), (15, precise + 3_000))
    low, high = located(x, 0.05, 0)
    assert np.median(high - low) < most


def located(x, alpha, resolution=-1):
    settings = Settings(alpha, resolution, False, 1, question=Question.COORDINATE)
    fitted = segments.answer_rows([Columns(x)], 1, settings)
    fits = fitted["own"]["verdict"] == Verdict.FITS
    return np.where(fits, [fitted["start"]["low"], fitted["start"]["high"]], np.nan)


SHAPES = {
    "few": levels((7, 1), (23, 1e4)),
    "equal": levels((300, 1)),
    "faint": levels((20, 1), (480, 300)),
    "large": levels((60, 1), (20_000, 1e3)),
}


@pytest.mark.heavy
@pytest.mark.parametrize("decimals", [1, 12])
@pytest.mark.parametrize("shape", SHAPES)
def test_located_ranges_nest(rng, shape, decimals):
    sigma = SHAPES[shape]
    x = np.round(rng.normal(0, sigma, (min(100, 200_000 // sigma.size), sigma.size)), decimals)
    alphas = [0.2, 0.0501, 0.05, 0.01] + [1e-4, 1e-12, 1e-40] * (100 < sigma.size < 1_000)
    low, high = np.stack([located(x, alpha) for alpha in alphas], axis=1)
    assert np.isnan(low).mean() < 0.02
    assert not np.any(np.diff(low, axis=0) > 0)
    assert not np.any(np.diff(high, axis=0) < 0)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_far_outlier_does_not_move_the_located_range(rng, shape):
    x = rng.normal(0, SHAPES[shape], (10, SHAPES[shape].size))
    x[:, -1] = 1e7
    before = located(x, 0.05)
    x[:, -1] *= 1.19e5
    np.testing.assert_array_equal(located(x, 0.05), before)


@pytest.mark.parametrize(("alpha", "most"), [(1e-12, 2), (1e-60, 1e3), (1e-250, 2e6)])
def test_locate_holds_the_mean_at_a_tiny_alpha(rng, alpha, most):
    low, high = located(rng.normal(0, levels((400, 1), (4_000, 1e6)), (3, 4_400)), alpha)
    assert np.all((low < 0) & (high > 0) & (high - low < most))
