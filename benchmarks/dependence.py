"""Coverage and width when samples depend on each other, with and without `clusters`.

Usage: python benchmarks/dependence.py [--trials N] [--write]
"""

import argparse
import warnings

import numpy as np
from common.markdown_tables import ratio, table, write_blocks
from common.trials import generator

from hetmean import Estimator, ModelMisfitWarning

# Each family is a cluster label for every sample, and a function that draws rows of errors.


def blocks(count, size):
    return np.repeat(np.arange(count), size)


def independent(labels, spread=0):
    def draw(rng, trials):
        shape = trials, labels.size
        return rng.normal(size=shape) * np.exp(spread * rng.normal(size=shape))

    return labels, draw


def autoregressive(labels, correlation):
    """One unbroken stream, so that neighbouring blocks still depend on each other a little."""

    def draw(rng, trials):
        x = rng.normal(size=(labels.size, trials))
        x[0] /= np.sqrt(1 - correlation**2)
        for t in range(1, labels.size):
            x[t] += correlation * x[t - 1]
        return x.T

    return labels, draw


def offset(labels, offsets, noise=1.0):
    def draw(rng, trials):
        shared = offsets(rng, (trials, labels.max() + 1))
        return shared[:, labels] + rng.normal(0, noise, (trials, labels.size))

    return labels, draw


def normal_offsets(size):
    return lambda rng, shape: rng.normal(0, size, shape)


def two_sided_offsets(rng, shape):
    return rng.choice([-1.0, 1.0], shape)


def biased_sensor():
    """Eight precise readings from one sensor, and 92 noisy ones from as many others."""
    labels = np.maximum(np.arange(100) - 7, 0)
    return offset(labels, normal_offsets(1), np.where(labels == 0, 1e-3, 1))


def skewed_within(labels):
    """Each cluster is skewed, to a side that is a coin flip."""

    def draw(rng, trials):
        side = two_sided_offsets(rng, (trials, labels.max() + 1))[:, labels]
        return side * rng.exponential(size=side.shape)

    return labels, draw


def rounded(family, step):
    """The lattice has a new origin in each draw."""
    labels, draw = family

    def draw_rounded(rng, trials):
        origin = rng.uniform(0, step, (trials, 1))
        return np.round((draw(rng, trials) + origin) / step) * step - origin

    return labels, draw_rounded


UNEQUAL = np.repeat(np.arange(14), [1, 1, 1, 1, 2, 2, 3, 5, 8, 13, 30, 60, 173, 700])
DEPENDENT = {
    "AR(1) of 0.8, 20 blocks of 50": autoregressive(blocks(20, 50), 0.8),
    "AR(1) of 0.9, 10 blocks of 100": autoregressive(blocks(10, 100), 0.9),
    "6 sensors of 10, normal offsets": offset(blocks(6, 10), normal_offsets(1)),
    "30 sensors of 3, normal offsets": offset(blocks(30, 3), normal_offsets(1)),
    "40 sensors of 10, offsets of ±1": offset(blocks(40, 10), two_sided_offsets, 0.1),
    "14 sensors of 1 to 700, normal offsets": offset(UNEQUAL, normal_offsets(0.3)),
    "8 precise readings of one biased sensor, among 100": biased_sensor(),
    "20 values, each copied 10 times": offset(blocks(20, 10), normal_offsets(1), 0),
    "20 sensors of 20, each skewed to a random side": skewed_within(blocks(20, 20)),
    "20 sensors of 50, rounded to 3σ": rounded(offset(blocks(20, 50), normal_offsets(0.2)), 3),
    "200 sensors of 4, rounded to σ": rounded(offset(blocks(200, 4), normal_offsets(0.5)), 1),
}
NEEDLESS = {
    "independent, 20 blocks of 50": independent(blocks(20, 50)),
    "independent, σ = exp(z), 20 blocks of 50": independent(blocks(20, 50), 1),
    "independent, 250 blocks of 4": independent(blocks(250, 4)),
    "independent, 14 blocks of 1 to 700": independent(UNEQUAL),
}


def fit_both_ways(family, rng, trials, level=0.95):
    """Return the results without the clusters and with them."""
    labels, draw = family
    x, estimator = draw(rng, trials), Estimator(confidence_level=level)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelMisfitWarning)
        return estimator.fit(x, axis=1), estimator.fit(x, axis=1, clusters=labels)


def misses(result):
    return int(np.sum((result.low > 0) | (result.high < 0)))


def row(name, family, trials):
    plain, clustered = fit_both_ways(family, generator(name), trials)
    covered = [f"{1 - misses(result) / trials:.1%}" for result in (plain, clustered)]
    width = np.median(clustered.width) / np.median(plain.width)
    error = np.sqrt(np.mean(clustered.estimate**2) / np.mean(plain.estimate**2))
    return [name, *covered, ratio(width), ratio(error)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=4_000)
    parser.add_argument("--write", action="store_true", help="put the table in coverage.md")
    options = parser.parse_args()
    header = ["samples", "covered without `clusters`", "with", "width ÷ without", "error ÷ without"]
    rows = [row(*family, options.trials) for family in (DEPENDENT | NEEDLESS).items()]
    text = table(header, rows)
    print(text)
    if options.write:
        write_blocks("coverage.md", {"dependence": text})


if __name__ == "__main__":
    main()
