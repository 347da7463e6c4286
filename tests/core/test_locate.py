"""Locate against a direct transcription of docs/method.md, which tries every centre."""

import math

import numpy as np
import pytest
from common.scenarios import levels

from hetmean._core import budget
from hetmean._core.outcome import Verdict
from hetmean._core.settings import Settings
from hetmean._run import segments


def boundary(ratio, chance, longest):
    share, steepest = 1 / (1 + ratio), math.log(ratio) + 3
    gentlest = math.sqrt(-2 * math.log(chance) / (longest * share * (1 - share)))
    tilts = steepest / 2.0 ** np.arange(max(math.ceil(math.log2(steepest / gentlest) + 0.5), 1))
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
    bound, bracket = low - step / 2, top - low + step
    for ratio in (1, 8, 64, 512):
        crosses = boundary(ratio, 3 * share / 32 / centres, n if ratio == 1 else min(n, 256))
        width = 29.6831 * bracket if ratio == 1 else 59.3137 * bracket / (n - 2 * rank + 2) / ratio
        while True:
            reach = ratio * (width + step)
            for centre in np.unique(x[(low <= x) & (x <= top)]):
                right = np.sum((centre <= x) & (x - width <= centre))
                left = np.sum((centre <= x + (reach + step)) & (x < centre))
                if crosses(left, right - 1):
                    bound = max(bound, centre - step / 2 - (reach if ratio > 1 else 0))
            if width < max(step, np.diff(np.unique(x)).min() if step == 0 else 0):
                break
            width /= math.sqrt(2) if ratio == 1 else 2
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
        (outcome,) = segments.fit_one(x, Settings(0.2, step, omit_nan=False, workers=1))
        assert outcome["verdict"] == Verdict.FITS
        assert outcome["located_low"] == pytest.approx(naive_lower_bound(x, 0.2, step))
        assert outcome["located_high"] == pytest.approx(-naive_lower_bound(-x, 0.2, step))


@pytest.mark.parametrize(("precise", "most"), [(12, 150), (200, 2)])
def test_locate_alone_finds_a_cluster(rng, precise, most):
    x = rng.normal(0, levels((precise, 1), (3_000, 1e6)), (15, precise + 3_000))
    outcomes = segments.fit_axis(x, 1, Settings(0.05, 0, omit_nan=False, workers=1))
    assert np.median(outcomes["located_high"] - outcomes["located_low"]) < most
