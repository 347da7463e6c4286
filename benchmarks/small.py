"""Coverage and width on small and on rounded samples.

Usage: python benchmarks/small.py [--quick] [--write] [--only TABLE ...] [--data FOLDER]

FOLDER holds atlas_baseline.csv, whose columns include group, value, sigma, x (the night), truth and
truth_se. Without it, the table of nightly bins is left out.
"""

import argparse
import itertools
import warnings
from pathlib import Path

import numpy as np
from common.markdown_tables import ratio, table, write_blocks
from common.trials import generator

from hetmean import Estimator, ModelMisfitWarning

MODELS = ("symmetric", "gaussian")
LEVELS = (0.5, 0.68, 0.8, 0.9, 0.95, 0.99)


def loud(count):
    """Student's statistic errs most where some variances are equal and the rest are nearly 0."""
    return lambda n: np.where(np.arange(n) < count, 1, 1e-3)


VARIANCES = {
    "equal": np.ones,
    "one loud": loud(1),
    "two loud": loud(2),
    "three loud": loud(3),
    "spread": lambda n: np.geomspace(1, 1e-2, n),
}
UNEQUAL = {
    "exp(z/2)": lambda rng, shape: np.exp(rng.normal(0, 0.5, shape)),
    "exp(z)": lambda rng, shape: np.exp(rng.normal(0, 1, shape)),
    "exp(2z)": lambda rng, shape: np.exp(rng.normal(0, 2, shape)),
    "one is 10": lambda _, shape: np.where(np.arange(shape[1]) == 0, 10, 1),
    "half are 100": lambda _, shape: np.where(np.arange(shape[1]) % 2, 100, 1),
}


def misses(result, mean=0):
    return int(np.count_nonzero((result.low > mean) | (result.high < mean)))


def covered(result, mean=0):
    return 1 - misses(result, mean) / len(result.low)


def student_width(x, level=0.95):
    from scipy import stats

    return 2 * stats.t.isf((1 - level) / 2, x.shape[1] - 1) * stats.sem(x, axis=1)


def coverage_table(trials):
    """Each cell is the least over the variances, with no bars, right ones and reversed ones."""
    rows = []
    for n in (2, 3, 4, 5, 6, 7, 9, 16):
        rng, draws, row = generator("coverage", n), trials * (10 if n < 7 else 1), [n]
        for level in LEVELS:
            estimator, shares = Estimator(model="gaussian", confidence_level=level), []
            for k, variances in enumerate(VARIANCES.values()):
                sigma = variances(n)
                bars = (None, sigma, 1 / sigma)[(k + n) % 3]
                x = rng.normal(0, sigma, (draws, n))
                shares.append(covered(estimator.fit(x, axis=1, sigma=bars)))
            row.append(f"{min(shares):.1%}")
        rows.append(row)
    return table(["n", *(f"at {level:.0%}" for level in LEVELS)], rows)


def width_table(trials):
    rows, gaussian = [], Estimator(model="gaussian")
    for n in (2, 5, 6, 7, 8, 9, 10, 12, 16, 20, 30, 50, 100, 1_000):
        rng, shape = generator("width", n), (trials * 30 // max(n, 30), n)
        x = rng.normal(size=shape)
        student = np.median(student_width(x))
        row = [np.median(own.fit(x, axis=1).width) / student for own in (Estimator(), gaussian)]
        for noise in UNEQUAL.values():
            y = (x * noise(rng, shape))[: len(x) // 2]
            widths = [np.median(own.fit(y, axis=1).width) for own in (gaussian, Estimator())]
            row.append(widths[0] / widths[1])
        rows.append([f"{n:,}", *(f"{own:.3f}" if 0 < own < np.inf else "–" for own in row)])
    return table(["n", "default ÷ Student", "gaussian ÷ Student", *UNEQUAL], rows)


def chance_of_a_miss(first, second, t):
    """Return P(|T| > t) for Welch's statistic on Gaussian samples with these deviations.

    It is the chance that a quadratic form with one positive eigenvalue is positive.
    """
    sizes, sigma = (first.size, second.size), np.concatenate([first, second])
    mean = np.repeat([1 / sizes[0], -1 / sizes[1]], sizes)
    form = np.outer(mean, mean)
    for own, n in zip((slice(sizes[0]), slice(sizes[0], None)), sizes, strict=True):
        form[own, own] -= t**2 * (np.eye(n) - 1 / n) / (n * (n - 1))
    *rest, top = np.linalg.eigvalsh(form * np.outer(sigma, sigma))
    if top <= 0:
        return 0
    sines = np.sin((np.arange(400) + 0.5) * np.pi / 800) ** 2
    logs = np.log1p(np.maximum(np.divide(rest, -top), 0) / sines[:, None])
    return np.mean(np.exp(-logs.sum(axis=1) / 2))


def difference_table(trials):
    """Each cell is the least exact coverage, over loud samples and over random variances."""
    rows = []
    for sizes in ((2, 2), (2, 8), (3, 3), (4, 6), (6, 6), (8, 8), (3, 50), (5, 50)):
        rng, row = generator("difference", sizes), [" and ".join(map(str, sizes))]
        counts = [[k for k in range(1, n + 1) if k <= 8 or k == n] for n in sizes]
        pairs = [
            (loud(j)(sizes[0]), factor * loud(k)(sizes[1]))
            for j, k in itertools.product(*counts)
            for factor in np.geomspace(1e-3, 1e3, 25)
        ]
        pairs += [[rng.lognormal(0, 1.5, n) for n in sizes] for _ in range(trials // 20)]
        a, b = (rng.normal(size=n) for n in sizes)
        error = np.sqrt(a.var(ddof=1) / a.size + b.var(ddof=1) / b.size)
        for level in LEVELS:
            result = Estimator(model="gaussian", confidence_level=level).fit_difference(a, b)
            most = max(chance_of_a_miss(*pair, result.width / 2 / error) for pair in pairs)
            row.append(f"{1 - most:.2%}")
        rows.append(row)
    return table(["sizes", *(f"at {level:.0%}" for level in LEVELS)], rows)


def wild_shares(rng, n, trials, count, distance, sides):
    """Return the shares of ranges over three times the median's, with bars and without."""
    sigma = np.exp(rng.normal(size=(trials, n)))
    x = rng.normal(0, sigma)
    x[:, :count] += distance * rng.choice(sides, (trials, count))
    most = 3 * Estimator(model="median").fit(x, axis=1).width
    return [np.mean(Estimator().fit(x, axis=1, sigma=own).width > most) for own in (sigma, None)]


def wild_table(trials):
    rows = []
    for n in (6, 8, 9, 10, 12, 15, 17, 20, 25, 30):
        rng = generator("wild", n)
        shares = [
            wild_shares(rng, n, trials // 8, count, distance, sides)
            for count in {1, max(n // 6, 1), n // 4}
            for distance in (10, 40, 1e4)
            for sides in ([1], [-1, 1])
        ]
        rows.append([n, *(f"{own:.1%}" for own in (*np.mean(shares, 0), *np.max(shares, 0)))])
    return table(["n", "with bars", "without", "worst case with bars", "without"], rows)


ROUNDED = {
    "σ = 20": (50_000, lambda rng, shape: rng.normal(0, 20, shape)),
    "σ = 5": (1_440, lambda rng, shape: rng.normal(0, 5, shape)),
    "σ = 1": (1_440, lambda rng, shape: rng.normal(0, 1, shape)),
    "σ = 1, few": (20, lambda rng, shape: rng.normal(0, 1, shape)),
    "σ = 0.5": (1_440, lambda rng, shape: rng.normal(0, 0.5, shape)),
    "σ = 1, a tenth at 0.02": (1_440, lambda rng, shape: with_fine(rng, shape, 1, 0.1)),
    "σ = 5, a fiftieth at 0.02": (1_440, lambda rng, shape: with_fine(rng, shape, 5, 0.02)),
    "σ = exp(z)": (20_000, lambda rng, shape: rng.normal(0, rng.lognormal(size=shape))),
}


def with_fine(rng, shape, sigma, share):
    return rng.normal(0, np.where(rng.random(shape) < share, 0.02, sigma))


def rounded(rng, noise, shape):
    """Return whole numbers, and their means before rounding."""
    mean = rng.random(shape[0])
    return np.round(mean[:, None] + noise(rng, shape)), mean


def rounded_table(trials):
    rows = []
    for name, (n, noise) in ROUNDED.items():
        x, mean = rounded(generator(name), noise, (trials // (2 if n < 10_000 else 20), n))
        student, row = np.median(student_width(x)), [name, f"{n:,}"]
        for model in MODELS:
            result = Estimator(model=model).fit(x, axis=1)
            row += [ratio(np.median(result.width) / student), f"{covered(result, mean):.1%}"]
        rows.append(row)
    header = ["default ÷ Student", "covered", "gaussian ÷ Student", "covered"]
    return table(["noise in steps", "n", *header], rows)


def shift_table(trials):
    rng, rows = generator("shift"), []
    mean = rng.random((trials // 8, 1))
    a, b = (np.round(rng.normal(mean + shift, 1, (mean.size, 1_440))) for shift in (0.8, 0))
    for model in MODELS:
        result = Estimator(model=model).fit_difference(a, b, axis=1)
        shares = f"{np.mean(result.low > 0):.1%}", f"{covered(result, 0.8):.1%}"
        rows.append([model, ratio(np.median(result.width)), *shares])
    return table(["model", "width in steps", "shift found", "covered"], rows)


def atlas_table(folder):
    """Fit each night of each series. The truth's own error widens each arm, in quadrature."""
    from scipy import stats

    data = np.genfromtxt(folder / "atlas_baseline.csv", delimiter=",", names=True)
    _, first, key, n = np.unique(
        data[["group", "x"]], return_index=True, return_inverse=True, return_counts=True
    )
    value, sigma, truth, slack = data["value"], data["sigma"], data["truth"], data["truth_se"]
    precision = np.bincount(key, sigma**-2)
    weighted, plain = np.bincount(key, value / sigma**2) / precision, np.bincount(key, value) / n
    freedom, stated = np.maximum(n - 1, 1), 1.96 / np.sqrt(precision)
    birge = np.sqrt(np.bincount(key, ((value - weighted[key]) / sigma) ** 2) / freedom)
    deviation = np.sqrt(np.bincount(key, (value - plain[key]) ** 2) / freedom)
    halves = {
        "weighted mean": (weighted, stated),
        "weighted mean, Birge ratio": (weighted, stated * np.maximum(birge, 1)),
        "Student": (plain, stats.t.isf(0.025, freedom) * deviation / np.sqrt(n)),
    }
    answers = {name: (own - half, own, own + half) for name, (own, half) in halves.items()}
    for model in MODELS:
        result = Estimator(model=model).fit_groups(value, key, sigma=sigma)
        answers[f'`model="{model}"`'] = result.low, result.estimate, result.high

    rows, kept = [], n > 1
    truth, slack = truth[first][kept], 1.96 * slack[first][kept]
    for name, answer in answers.items():
        low, estimate, high = (own[kept] for own in answer)
        error, finite = truth - estimate, np.isfinite(low)
        holds = abs(error) <= np.hypot(np.where(error > 0, high - estimate, estimate - low), slack)
        shares = (f"{np.mean(own):.1%}" for own in (finite, holds[finite]))
        sizes = np.median((high - low)[finite]), np.median(abs(error)), np.mean(abs(error))
        rows.append([name, *shares, *map(ratio, sizes)])
    header = ["finite", "covered, if finite", "median width", "median error", "mean error"]
    return table([f"{kept.sum():,} bins", *header], rows)


OF_COVERAGE = {"gaussian": coverage_table, "gaussian-difference": difference_table}
TABLES = OF_COVERAGE | {
    "width": width_table,
    "wild": wild_table,
    "rounded": rounded_table,
    "shift": shift_table,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="run a twentieth of the trials")
    parser.add_argument(
        "--write", action="store_true", help="update the two pages with these tables"
    )
    parser.add_argument("--only", nargs="*", choices=TABLES, default=list(TABLES))
    parser.add_argument("--data", type=Path, help="the folder of atlas_baseline.csv")
    options = parser.parse_args()
    with warnings.catch_warnings(action="ignore", category=ModelMisfitWarning):
        blocks = {name: TABLES[name](200 if options.quick else 4_000) for name in options.only}
        if options.data:
            blocks["atlas"] = atlas_table(options.data)
    print(*blocks.values(), sep="\n\n")
    if options.write:
        write_blocks("coverage.md", {k: blocks.pop(k) for k in OF_COVERAGE if k in blocks})
        write_blocks("small-and-rounded.md", blocks)


if __name__ == "__main__":
    main()
