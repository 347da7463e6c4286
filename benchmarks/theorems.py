"""Seeded measurements of the paper's claims, as Markdown tables. It takes a few minutes.

Usage: python benchmarks/theorems.py [SECTION ...]
"""

import argparse
import math
import time

import numpy as np
from common.scenarios import levels, lognormal
from rivals.methods import algorithm_2

from hetmean import paper


def row(*cells):
    shown = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(shown), "|", flush=True)


def header(*names):
    row(*names)
    print("|" + "---|" * len(names))


def false_tests(rng):
    """How often a false test passes, on flat noise, where each window is a fair coin."""
    n, trials = 200, 1000
    draws = rng.uniform(-1, 1, (trials, n))
    header("`c_false_pos`", "one test", "its bound", "Algorithm 2 misses")
    for c in (0.5, 1, 2, 3, 4):
        # The candidate's range is [0.01, 0.99], so it just misses the mean.
        one = np.mean([paper.balance_test(x, 0.9, 0.49, 0.5, c_false_pos=c) for x in draws])
        low, high = np.transpose([paper.estimate(x, c_false_pos=c) for x in draws])
        missed = np.mean((low > 0) | (high < 0))
        row(c, f"{one:.1%}", f"{2 * n ** (-c / 2):.3%}", f"{missed:.1%}")


def generated_widths(rng):
    """How often Generate-Tests has a value in [σ, 2σ] for every σ of rank 2, 4, 8, ..."""
    n, trials = 1000, 200
    constants = (0.5, 1, 2)
    header("σ", *(f"`c_param={c}`" for c in constants))
    for name, sigma in {
        "1,000 × 1": levels((n, 1)),
        "exp(2z), 1,000 quantiles": lognormal(n, 2),
        "2 × 1, 998 × 10⁶": levels((2, 1), (n - 2, 1e6)),
    }.items():
        wanted = np.sort(sigma)[2 ** np.arange(1, int(math.log2(n)) + 1) - 1]
        found = np.zeros(len(constants))
        for _ in range(trials):
            x = rng.normal(0, sigma)
            for column, c in enumerate(constants):
                tests = paper.generate_tests(x, c_param=c)
                found[column] += np.all(tests[np.searchsorted(tests, wanted)] <= 2 * wanted)
        row(name, *(f"{share:.0%}" for share in found / trials))


def subset_of_signals(rng):
    """Algorithm 2 with m samples of σ = 1, at the worst σ found for the others."""
    n, trials = 4000, 15
    header("m", "worst σ", "half-width", "rate", "half-width ÷ rate", "error", "the median's error")
    for m in (125, 250, 500, 1000, 2000, 4000):
        half_width, error, median_error = {}, {}, {}
        for sigma in (1, 3, 10, 30, 100, 10**6):
            draws = rng.normal(0, levels((m, 1), (n - m, sigma)), (trials, n))
            low, high = np.transpose([paper.estimate(x) for x in draws])
            half_width[sigma] = np.median(high - low) / 2
            error[sigma] = np.mean(np.abs(low + high)) / 2
            median_error[sigma] = np.mean(np.abs(np.median(draws, axis=1)))
            if m == n:
                break
        worst = max(half_width, key=half_width.get)
        rate = (n / m**4) ** (1 / 6)
        widest = half_width[worst]
        row(m, worst, widest, rate, widest / rate, max(error.values()), max(median_error.values()))


def balanced_modal(rng):
    """Mean absolute error at w = 1 on standard normal samples."""
    sizes, trials = (1000, 10_000, 100_000), 200
    constants = {"balanced (default)": 0.1, "`c_false_pos=4`": 4, "plain modal": 1e9}
    errors = np.zeros((len(constants), len(sizes)))
    for column, n in enumerate(sizes):
        for _ in range(trials):
            x = rng.normal(size=n)
            found = [paper.balanced_modal(x, 1, c_false_pos=c) for c in constants.values()]
            errors[:, column] += np.abs(found) / trials
    header("", *(f"n = {n:,}" for n in sizes), "slope")
    for name, error in zip(constants, errors, strict=True):
        row(name, *error, f"{np.polyfit(np.log(sizes), np.log(error), 1)[0]:.2f}")


def parameter_free(rng):
    """Median absolute error with no constants, beside Algorithm 2's and the median's."""
    trials = 60
    header("σ", "`parameter_free`", "`estimate`", "median")
    for name, sigma in {
        "1,000 × 1": levels((1000, 1)),
        "100 × 1, 900 × 10": levels((100, 1), (900, 10)),
        "100 × 1, 900 × 10⁶": levels((100, 1), (900, 1e6)),
        "25 × 1, 975 × 10⁶": levels((25, 1), (975, 1e6)),
    }.items():
        draws = rng.normal(0, sigma, (trials, len(sigma)))
        methods = (paper.parameter_free, lambda x: algorithm_2(x)[0], np.median)
        row(name, *(np.median([abs(method(x)) for x in draws]) for method in methods))


def two_dimensions(rng):
    """Medians of Algorithm 3's half-width and Algorithm 4's error, in units of R(σ)."""
    trials = 15
    header("σ", "R(σ)", "Algorithm 2's half-width", "Algorithm 3's", "Algorithm 4's error")
    for name, sigma in {
        "100 × 1": levels((100, 1)),
        "40 × 1, 60 × 5": levels((40, 1), (60, 5)),
        "40 × 1, 60 × 10⁶": levels((40, 1), (60, 1e6)),
        "2 × 1, 98 × 10⁶": levels((2, 1), (98, 1e6)),
    }.items():
        known_variance_rate = np.sum(np.sort(sigma)[1:] ** -2) ** -0.5
        alone, filtered, errors = [], [], []
        for points in rng.normal(0, sigma[:, np.newaxis], (trials, len(sigma), 2)):
            alone += [np.ptp(paper.estimate(column)) / 2 for column in points.T]
            filtered += [np.ptp(ends) / 2 for ends in paper.estimate_2d(points)]
            errors += np.abs(paper.adjusted_estimate_2d(points)).tolist()
        ratios = (np.median(values) / known_variance_rate for values in (alone, filtered, errors))
        row(name, known_variance_rate, *ratios)


def speed(rng):
    """Processor seconds for one call on standard normal samples."""
    header("call", "n", "seconds")
    for name, call, shape in [
        ("`estimate`", paper.estimate, (10_000,)),
        ("`estimate`, `c_param=7`", lambda x: paper.estimate(x, c_param=7), (10_000,)),
        ("`estimate`", paper.estimate, (100_000,)),
        ("`parameter_free`", paper.parameter_free, (10_000,)),
        ("`estimate_2d`", paper.estimate_2d, (100, 2)),
        ("`estimate_2d`", paper.estimate_2d, (300, 2)),
    ]:
        samples = rng.normal(size=shape)
        start = time.process_time()
        call(samples)
        row(name, f"{shape[0]:,}", f"{time.process_time() - start:.2g}")


SECTIONS = {
    section.__name__: section
    for section in (
        false_tests,
        generated_widths,
        subset_of_signals,
        balanced_modal,
        parameter_free,
        two_dimensions,
        speed,
    )
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)} (default: all)")
    names = parser.parse_args().sections or SECTIONS
    if unknown := set(names) - set(SECTIONS):
        parser.error(f"no section is called {min(unknown)}; choose from {', '.join(SECTIONS)}")
    for name in names:
        print(f"\n{name}: {SECTIONS[name].__doc__}\n")
        SECTIONS[name](np.random.default_rng(0))


if __name__ == "__main__":
    main()
