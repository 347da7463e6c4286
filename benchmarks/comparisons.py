"""Measure fit_difference beside Welch's interval and a bootstrap, and p-values beside the ranges.

Usage: python benchmarks/comparisons.py [--quick] [--write]
"""

import argparse
import time
import warnings
from functools import partial

import numpy as np
from common.markdown_tables import MISSING, ratio, table, write_blocks
from common.scenarios import levels, lognormal
from common.trials import generator

from hetmean import Estimator, ModelMisfitWarning

EQUAL_30, EQUAL_100, EQUAL_1000 = (levels((n, 1)) for n in (30, 100, 1_000))
# The two samples' noise levels, and the step that both are rounded to.
PAIRS = {
    "7 and 9, equal noise": (levels((7, 1)), levels((9, 1)), 0),
    "30 and 30": (EQUAL_30, EQUAL_30, 0),
    "100 and 100": (EQUAL_100, EQUAL_100, 0),
    "1,000 and 1,000": (EQUAL_1000, EQUAL_1000, 0),
    "30, and 1,000 six times as noisy": (EQUAL_30, 6 * EQUAL_1000, 0),
    "30 and 30, σ = exp(z)": (lognormal(30, 1), lognormal(30, 1), 0),
    "100 and 100, σ = exp(z)": (lognormal(100, 1), lognormal(100, 1), 0),
    "1,000 and 1,000, σ = exp(z)": (lognormal(1_000, 1), lognormal(1_000, 1), 0),
    "50 × 1 among 950 × 10⁶, and 100 × 1": (levels((50, 1), (950, 1e6)), EQUAL_100, 0),
    "20 × 1 among 480 × 10³, twice": (*[levels((20, 1), (480, 1e3))] * 2, 0),
    "100 and 100, rounded to σ/10": (EQUAL_100, EQUAL_100, 0.1),
    "1,000 and 1,000, rounded to σ/2": (EQUAL_1000, EQUAL_1000, 0.5),
}
SINGLES = {
    "8, equal noise": levels((8, 1)),
    "30": EQUAL_30,
    "1,000": EQUAL_1000,
    "100, σ = exp(2z)": lognormal(100, 2),
    "12 × 1 among 988 × 10⁶": levels((12, 1), (988, 1e6)),
}
BOOTSTRAP_DRAWS = 100
MODELS = ("symmetric", "gaussian", "peak", "median")
TESTED_PAIRS = (
    "7 and 9, equal noise",
    "30 and 30",
    "30, and 1,000 six times as noisy",
    "100 and 100, σ = exp(z)",
    "20 × 1 among 480 × 10³, twice",
    "100 and 100, rounded to σ/10",
)


def draw_pair(rng, trials, sigma_a, sigma_b, step):
    """Return the two samples and the true differences. The means fall anywhere on a lattice."""
    means = rng.uniform(0, 10 * step, (2, trials, 1))
    a, b = rng.normal(means[0], sigma_a), rng.normal(means[1], sigma_b)
    if step:
        a, b = np.round(a / step) * step, np.round(b / step) * step
    return a, b, (means[0] - means[1]).ravel()


def timed(call):
    start = time.process_time()
    return call(), time.process_time() - start


def rival_intervals(a, b):
    from scipy import stats

    def of_medians(x, y, axis):
        return np.median(x, axis=axis) - np.median(y, axis=axis)

    few = a[:BOOTSTRAP_DRAWS], b[:BOOTSTRAP_DRAWS]
    options = {"n_resamples": 999, "method": "percentile", "batch": 50, "axis": 1}
    return (
        stats.ttest_ind(a, b, axis=1, equal_var=False).confidence_interval(),
        stats.bootstrap(few, of_medians, rng=generator("bootstrap"), **options).confidence_interval,
    )


def difference_row(name, trials):
    a, b, truth = draw_pair(generator(name), trials, *PAIRS[name])
    estimator = Estimator()
    singles, seconds = timed(lambda: [estimator.fit(x, axis=1) for x in (a, b)])
    ours, our_seconds = timed(lambda: estimator.fit_difference(a, b, axis=1))
    quadrature = np.hypot(singles[0].width, singles[1].width)

    def cell(found):
        own = slice(len(found.low))
        holds = (found.low <= truth[own]) & (truth[own] <= found.high)
        return f"{holds.mean():.0%}, {ratio(np.median((found.high - found.low) / quadrature[own]))}"

    return [name, *map(cell, (ours, *rival_intervals(a, b))), f"{our_seconds / seconds:.1f}"]


def pvalue_cell(result, test):
    """Test the truth, which is 0, and a value that about half of the ranges leave out."""
    at_truth, value = test(0.0), float(np.median(result.high))
    agrees = (test(value) < 0.05) == ((result.low > value) | (result.high < value))
    return ", ".join(f"{np.mean(own):.1%}" for own in (at_truth <= 0.05, at_truth <= 0.01, agrees))


def pvalue_row(name, trials):
    x = generator(name).normal(0, SINGLES[name], (trials, len(SINGLES[name])))

    def cell(estimator):
        test = partial(estimator.pvalue, x, axis=1)
        return pvalue_cell(estimator.fit(x, axis=1), lambda value: test(mean=value))

    return [name, *(cell(Estimator(model=model)) for model in MODELS)]


def pvalue_difference_row(name, trials):
    a, b, truth = draw_pair(generator(name), trials, *PAIRS[name])
    a, step = a - truth[:, None], PAIRS[name][2]

    def cell(estimator):
        if step and estimator.model == "median":  # It is about the values as rounded.
            return MISSING
        test = partial(estimator.pvalue_difference, a, b, axis=1)
        result = estimator.fit_difference(a, b, axis=1)
        return pvalue_cell(result, lambda value: test(difference=value))

    return [name, *(cell(Estimator(model=model)) for model in MODELS)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="run a tenth of the trials")
    parser.add_argument("--write", action="store_true", help="update accuracy.md and coverage.md")
    options = parser.parse_args()
    warnings.simplefilter("ignore", ModelMisfitWarning)
    trials = 200 if options.quick else 2_000
    rivals = ["Welch", "bootstrap of medians"]
    header = ["samples", *(f'`"{model}"`' for model in MODELS)]
    difference = table(
        ["samples", "hetmean", *rivals, "time ÷ two fits"],
        [difference_row(name, trials) for name in PAIRS],
    )
    tests = {
        "pvalue": table(header, [pvalue_row(name, trials) for name in SINGLES]),
        "pvalue-difference": table(
            header, [pvalue_difference_row(name, trials // 4) for name in TESTED_PAIRS]
        ),
    }
    print(difference, *tests.values(), sep="\n\n")
    if options.write:
        write_blocks("accuracy.md", {"difference": difference})
        write_blocks("coverage.md", tests)


if __name__ == "__main__":
    main()
