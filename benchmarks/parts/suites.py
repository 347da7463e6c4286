"""The other benchmarks' cases in one form, so that two builds can be compared draw by draw.

A case takes a generator and a number of draws. It returns the fits and the true means.
"""

import warnings
from functools import partial

import numpy as np
from common import bars
from common.rounded import TREATMENTS, treated
from common.scenarios import SCENARIOS, levels, lognormal, random_mixture
from common.trials import generator
from guarantee import (
    cauchy,
    faint_cluster,
    families,
    gaussian,
    recorded,
    size_of,
    uniform,
    with_means,
)

from hetmean import Estimator, ModelMisfitWarning

# A case of n samples gets this many draws, over n^0.6.
DRAWS = 40_000
MIXTURES = 120


def along_rows(draw):
    def case(rng, draws):
        samples, mean = with_means(draw(rng, draws))
        estimator = Estimator(resolution=getattr(draw, "resolution", "auto"), workers=1)
        return [estimator.fit(samples, axis=1)], mean

    return size_of(draw), case


def plain():
    draws = {name: gaussian(sigma) for name, sigma in SCENARIOS.items()}
    draws |= {f"equal-{n}": gaussian(np.ones(n)) for n in (12, 30, 300)}
    draws |= {f"{law.__name__}-{n}": law(n) for law in (uniform, cauchy) for n in (30, 1_000)}
    for size, n, gaps in (
        (5, 20, 8),
        (8, 100, 1),
        (11, 1_000, 2),
        (25, 1_000, 0.3),
        (18, 60_000, 2),
    ):
        draws[f"{size} precise in {n:,}"] = faint_cluster(size, n, gaps)
    draws["equal-100k"] = gaussian(np.ones(100_000))
    draws["equal-1M"] = gaussian(np.ones(1_000_000))
    draws["exp2z-100k"] = gaussian(lognormal(100_000, 2))
    return {name: along_rows(draw) for name, draw in draws.items()}


def with_bars():
    def case(scenario, rng, draws):
        samples, sigma = scenario.family(rng, (draws, scenario.n))
        return [Estimator(workers=1).fit(samples, sigma=sigma, axis=1)], bars.MEAN

    def one_wild(rng, shape):
        samples, sigma = bars.right(rng, shape)
        samples[:, 0] += 1e6
        return samples, sigma

    def most_precise(rng, shape):
        sigma = np.where(rng.random(shape) < 0.7, 1.0, 1e3)
        return rng.normal(bars.MEAN, sigma), sigma

    chosen = [each for part in ("right", "wrong", "useless") for each in bars.PARTS[part]]
    chosen.append(bars.Scenario("right but for one wild sample", 30, one_wild))
    chosen.append(bars.Scenario("right, most precise by 1,000×", 100, most_precise))
    return {
        f"bars {each.bars}, n = {each.n:,}": (3 * each.n, partial(case, each)) for each in chosen
    }


def vectors():
    def case(sigma, dimension, rng, draws):
        clouds = (rng.normal(0, sigma, (dimension, len(sigma))).T for _ in range(draws))
        return [Estimator(workers=1).fit_vector(cloud) for cloud in clouds], 0

    lists = {name: SCENARIOS[name] for name in ("equal-100", "small-50-exp2z", "tenth")}
    lists["precise pair"] = levels((2, 1), (998, 1e6))
    return {
        f"{name}, d = {d}": ((len(sigma) + 5_000) * d, partial(case, sigma, d))
        for name, sigma in lists.items()
        for d in (2, 8)
    }


def stuck(sigma, share, value, mean=0):
    """Whole numbers, of which a share are replaced by one value."""

    def draw(rng, draws):
        means = mean + rng.uniform(-0.5, 0.5, (draws, 1))
        samples = np.round(rng.normal(means, sigma))
        samples[:, : round(share * len(sigma))] = value
        return samples, means[:, 0]

    return draw


def far_from_zero(n):
    """A few values repeat, since doubles near 1.7e9 are 2.4e-7 apart."""
    return lambda rng, draws: (rng.normal(1.7e9, 1e-3, (draws, n)), 1.7e9)


def with_stated_step(treatment, n):
    def case(rng, draws):
        samples, mean, step = treated(rng, treatment, draws, np.full(n, 0.6))
        pairs = zip(samples, step, strict=True)
        return [Estimator(resolution=h, workers=1).fit(x) for x, h in pairs], mean

    return 10 * n, case


def rounded():
    cases = {
        f"{family}: {name}": along_rows(draw)
        for family, draws in families(0).items()
        if "rounded" in family or "treated" in family
        for name, draw in draws.items()
        if size_of(draw) <= 2_000
    }
    for n, sigma in ((30, 0.4), (30, 5), (1_000, 0.4), (1_000, 5)):
        for share, value in ((0.05, -9999), (0.3, -9999), (0.3, 0)):
            name = f"{share:.0%} are {value}, n = {n:,}, σ = {sigma} steps"
            cases[name] = along_rows(stuck(np.full(n, sigma), share, value, 10 * sigma + 20))
    for n, sigma in ((1_440, 1), (1_440, 5), (10_000, 0.6), (10_000, 2), (50_000, 20)):
        draw = recorded(TREATMENTS["plain"], np.full(n, sigma))
        cases[f"n = {n:,}, σ = {sigma} steps"] = along_rows(draw)
    for n in (100, 1_000):
        cases[f"times in seconds with 1 ms of noise, n = {n:,}"] = along_rows(far_from_zero(n))
    cases = {name: (10 * n, case) for name, (n, case) in cases.items()}
    for name in ("converted", "converted to whole"):
        cases[f"{name}, with the step stated"] = with_stated_step(TREATMENTS[name], 2_000)
    return cases


def piles():
    """Samples too many to sort, with a pile of equal values away from the median."""

    def some_coarse(n, share, step):
        def draw(rng, draws):
            mean = rng.uniform(0, step, (draws, 1))
            exact = rng.normal(mean, 1, (draws, n))
            is_coarse = rng.random(exact.shape) < share
            return np.where(is_coarse, np.round(exact / step) * step, exact), mean[:, 0]

        return draw

    return {
        f"{share:.0%} rounded to {step}σ, n = {n:,}": along_rows(some_coarse(n, share, step))
        for n in (20_000, 60_000)
        for share, step in ((0.05, 1), (0.3, 0.5), (0.3, 2))
    }


SUITES = {"plain": plain, "bars": with_bars, "vectors": vectors, "rounded": rounded, "piles": piles}


def mixtures(seed):
    """Random lists of noise levels, a quarter of them with error bars of random quality."""

    def case(sigma, blur, rng, draws):
        samples = rng.normal(0, sigma, (draws, sigma.size))
        stated = None if blur is None else sigma * rng.lognormal(0, blur, samples.shape)
        return [Estimator(workers=1).fit(samples, sigma=stated, axis=1)], 0

    rng, cases = generator("mixtures", seed), {}
    for k in range(MIXTURES):
        sigma = random_mixture(rng, 3_000)
        if k % 3 == 0:
            sigma = rng.lognormal(0, rng.uniform(0, 2), sigma.size)
        elif k % 3 == 1:  # A faint precise subset is rare among the others, and easily lost.
            precise = min(rng.integers(4, 30), sigma.size // 2)
            noisy = sigma.size * np.exp(rng.uniform(-3, 1))
            sigma = levels((precise, 1), (sigma.size - precise, max(noisy, 1)))
        blur = rng.uniform(0, 1) if k % 4 == 0 else None
        cases[f"mixture {seed}.{k}"] = sigma.size, partial(case, sigma, blur)
    return cases


def measure(suite, effort):
    """Return each case's width, error and whether the range holds the mean, a column a draw.

    suite is a name, or the seed of some random mixtures.
    """
    found = {}
    for name, (n, case) in (SUITES[suite]() if suite in SUITES else mixtures(suite)).items():
        with warnings.catch_warnings(action="ignore", category=ModelMisfitWarning):
            fits, mean = case(generator(name), max(round(effort * DRAWS / n**0.6), 4))
        low, high, estimate = (
            np.hstack([getattr(fit, field) for fit in fits]) - mean
            for field in ("low", "high", "estimate")
        )
        found[name] = np.array([high - low, np.abs(estimate), (low <= 0) & (high >= 0)])
    return found
