"""Check the guarantee: how often the range misses, and how often sound data are called misfit.

Usage: python benchmarks/guarantee.py [--quick] [--write] [--parts PART ...] [--family WORD]
       python benchmarks/guarantee.py --sites FILE [--write]
"""

import argparse
import math
import warnings
from itertools import chain
from pathlib import Path

import numpy as np
from common.markdown_tables import MISSING, table, write_blocks
from common.rounded import TREATMENTS, treated
from common.scenarios import SCENARIOS, levels, random_mixture

from hetmean import Estimator, ModelMisfitWarning
from hetmean._core.budget import sign_rank

PARTS = ("default", "models")
LEVELS = (0.8, 0.95, 0.99)
SIZES = (6, 7, 9, 10, 12, 15, 20, 30, 50, 100, 1_000, 10_000, 100_000, 1_000_000)
# Samples, and their noise in steps.
TREATED_SIZES = ((20, 0.6), (20, 2), (100, 0.4), (100, 2), (100, 20), (2_000, 2), (100_000, 0.6))
OTHER_MODELS = ("gaussian", "peak", "median")
OTHERS_EFFORT = 0.3


def gaussian(sigma):
    return lambda rng, trials: rng.standard_normal((trials, len(sigma))) * sigma


def uniform(n):
    return lambda rng, trials: rng.uniform(-1, 1, (trials, n))


def cauchy(n):
    return lambda rng, trials: rng.standard_cauchy((trials, n))


def faint_cluster(size, n, gaps):
    """The noisy samples near the mean lie about `gaps` of the cluster's sigmas apart."""
    return gaussian(levels((size, 1), (n - size, gaps * n / 2.5)))


def rounded(draw, step):
    """Round to a lattice that each trial shifts at random against the mean."""

    def draw_rounded(rng, trials):
        shift = rng.uniform(0, step, (trials, 1))
        return np.round((draw(rng, trials) + shift) / step) * step - shift

    return draw_rounded


def partly_rounded(draw, step):
    """Round three samples in ten. The others hide the step, so the fit is told it."""

    def draw_mixed(rng, trials):
        exact = draw(rng, trials)
        coarse = rounded(lambda *_: exact, step)(rng, trials)
        return np.where(rng.random(exact.shape) < 0.3, coarse, exact)

    draw_mixed.resolution = step
    return draw_mixed


def recorded(treatment, sigma):
    """Noise is in steps. The means go with the samples, since subtracting them would round."""
    return lambda rng, trials: treated(rng, treatment, trials, sigma)[:2]


def with_means(drawn):
    return drawn if isinstance(drawn, tuple) else (drawn, 0)


def size_of(draw):
    return with_means(draw(np.random.default_rng(), 1))[0].size


def families(mixtures):
    """Return named cases by family. Each draws (trials, n) samples, of mean 0 unless it says."""
    rng = np.random.default_rng(5)
    drawn = [random_mixture(rng) for _ in range(mixtures)]
    return {
        "listed scenarios": {name: gaussian(sigma) for name, sigma in SCENARIOS.items()},
        "equal Gaussian": {f"n = {n:,}": gaussian(np.ones(n)) for n in SIZES},
        "flat uniform": {f"n = {n:,}": uniform(n) for n in SIZES},
        "Cauchy": {f"n = {n:,}": cauchy(n) for n in SIZES},
        "faint clusters": {
            f"{size} in {n:,}, gaps of {gaps}": faint_cluster(size, n, gaps)
            for size in (5, 6, 8, 11, 14, 18, 25)
            for n, gaps in ((100, 1), (1_000, 0.3), (1_000, 2), (1_000, 8), (30_000, 2))
        },
        "random mixtures": {
            f"n = {len(s):,}, number {i}": gaussian(s) for i, s in enumerate(drawn)
        },
        "rounded": {
            f"{name}, step {step}": rounded(gaussian(SCENARIOS[name]), step)
            for name in ("small-20-exp1z", "equal-100", "tenth", "lognormal-1", "subset-200")
            for step in (0.01, 0.2, 1)
        },
        "rounded into one value": {
            f"{size} in {n:,}": rounded(gaussian(levels((size, 0.1), (n - size, 1e4))), 1)
            for size, n in ((4, 12), (4, 30), (20, 50), (60, 200), (100, 1_000), (200, 20_000))
        },
        "partly rounded": {
            f"{name}, step {step}": partly_rounded(gaussian(SCENARIOS[name]), step)
            for name in ("small-20-exp1z", "equal-100", "tenth", "equal-10k")
            for step in (0.01, 0.2, 1, 50)
        },
        "rounded, then treated": {
            f"{name}, n = {n:,}, σ = {steps} steps": recorded(treatment, np.full(n, steps))
            for name, treatment in TREATMENTS.items()
            for n, steps in TREATED_SIZES
        },
        "treated, σ = 0.2 steps": {
            f"{name}, n = {n:,}": recorded(treatment, np.full(n, 0.2))
            for name, treatment in TREATMENTS.items()
            for n in (100, 2_000)
        },
    }


def tally(draw, level, trials, seed=0, model="symmetric"):
    """Return how many of the trials missed the mean, and how many were called misfit."""
    rng = np.random.default_rng(seed)
    block = max(2_000_000 // size_of(draw), 1)
    resolution = getattr(draw, "resolution", "auto")
    estimator = Estimator(confidence_level=level, resolution=resolution, model=model)
    misses = misfits = 0
    for start in range(0, trials, block):
        samples, mean = with_means(draw(rng, min(block, trials - start)))
        with warnings.catch_warnings(action="ignore", category=ModelMisfitWarning):
            result = estimator.fit(samples, axis=1)
        misses += np.count_nonzero((result.low > mean) | (result.high < mean))
        misfits += np.count_nonzero(result.status == "misfit")
    return int(misses), int(misfits)


def binomial_tail(count, trials, chance):
    """Return P(Binomial(trials, chance) >= count)."""
    return sum(
        math.exp(
            math.lgamma(trials + 1)
            - math.lgamma(k + 1)
            - math.lgamma(trials - k + 1)
            + k * math.log(chance)
            + (trials - k) * math.log1p(-chance)
        )
        for k in range(count, trials + 1)
    )


def family_row(name, cases, level, effort, model="symmetric"):
    results = []
    for seed, (case, draw) in enumerate(cases.items()):
        n = size_of(draw)
        trials = max(round(effort * min(3_000, 3e4 / math.sqrt(n + 400))), round(effort * 100), 5)
        misses, misfits = tally(draw, level, trials, [seed, round(level * 100)], model)
        results.append((binomial_tail(misses, trials, 1 - level), case, trials, misses, misfits))
    _, case, trials, misses, _ = min(results)
    # The worst of many cases is low by luck, so it is measured again on fresh draws.
    again = 1 - tally(cases[case], level, 5 * trials, 2**20, model)[0] / (5 * trials)
    total, all_misses, all_misfits = np.sum([result[2:] for result in results], axis=0)
    pooled = [f"{total:,}", f"{1 - all_misses / total:.2%}", f"{all_misfits / total:.2%}"]
    return [name, level, len(cases), *pooled, case, f"{1 - misses / trials:.1%}", f"{again:.1%}"]


def sites_table(path):
    """Compare with the median's interval on groups whose truth was rounded to a whole number."""
    data = np.genfromtxt(path, delimiter=",", names=True, encoding="utf-8-sig")
    data = np.sort(data, order=["group", "value"])
    with warnings.catch_warnings(action="ignore", category=ModelMisfitWarning):
        result = Estimator().fit_groups(data["value"], data["group"])
    ends = np.cumsum(result.n)
    truth, rank = data["truth"][ends - 1], np.array([sign_rank(n, 0.05)[0] for n in result.n])
    median = data["value"][ends - result.n + rank - 1], data["value"][ends - rank]
    rows = []
    for status in ("ok", "misfit"):
        chosen = result.status == status
        holds = [
            f"{np.mean(((low - 0.5 <= truth) & (truth <= high + 0.5))[chosen]):.0%}"
            for low, high in ((result.low, result.high), median)
        ]
        rows.append([status, f"{chosen.sum():,}", *holds])
    return table(["status", "groups", "hetmean holds the truth", "the median's interval"], rows)


def default_table(named_cases, effort):
    """Print every family at every level, and return the manual's briefer table."""
    rows = [[family_row(*family, level, effort) for level in LEVELS] for family in named_cases]
    header = ["family", "level", "cases", "fits", "coverage", "misfit", "worst case"]
    print(table([*header, "its coverage", "on 5× fresh draws"], chain(*rows)), end="\n\n")
    brief = [[a[0], b[3], a[4], b[4], c[4], b[5], b[8]] for a, b, c in rows]
    header = ["family", "fits a level", *(f"at {level:.0%}" for level in LEVELS)]
    return table([*header, "misfit at 95%", "worst case at 95%"], brief)


def applies(model, family):
    """Flat noise is no mixture of Gaussians, and "median" is about the values as rounded."""
    if model == "median":
        return "rounded" not in family and "treated" not in family
    return (model, family) != ("gaussian", "flat uniform")


def models_row(name, cases, effort):
    def cell(model):
        *_, coverage, misfit, case, _, again = family_row(name, cases, 0.95, effort, model)
        print(f"{name}, {model}: the worst case is {case}", flush=True)
        return f"{coverage}, {again}" + f", {misfit}" * (model != "median")

    return [name, *(cell(model) if applies(model, name) else MISSING for model in OTHER_MODELS)]


def main():
    from tqdm import tqdm

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="run a twentieth of the trials")
    parser.add_argument("--write", action="store_true", help="put the tables in coverage.md")
    parser.add_argument("--family", default="", help="run only families with this in their name")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS, help="(default: all)")
    parser.add_argument("--sites", type=Path, help="instead, fit a CSV of group, value and truth")
    options = parser.parse_args()
    if options.sites:
        print(text := sites_table(options.sites))
        if options.write:
            write_blocks("coverage.md", {"sites": text})
        return
    if options.write and options.family:
        parser.error("--write needs every family")
    everything = {name: cases for name, cases in families(60).items() if options.family in name}
    effort, blocks = 0.05 if options.quick else 1, {}
    if "default" in options.parts:
        blocks["coverage"] = default_table(tqdm(everything.items(), disable=None), effort)
    if "models" in options.parts:
        rows = [models_row(*family, OTHERS_EFFORT * effort) for family in everything.items()]
        blocks["models"] = table(["family", *(f'`"{model}"`' for model in OTHER_MODELS)], rows)
    print(*blocks.values(), sep="\n\n")
    if options.write:
        write_blocks("coverage.md", blocks)


if __name__ == "__main__":
    main()
