"""Coverage and width of a month's range that is fitted to the daily results, beside a rescan.

Usage: python benchmarks/rollup.py [--trials N] [--write]
"""

import argparse
import warnings

import numpy as np
from common.markdown_tables import ratio, table, write_blocks
from common.trials import generator

from hetmean import Estimator, ModelMisfitWarning

DAYS, READINGS = 30, 100
STEP = 3


def days(rng, shape):
    return rng.normal(size=(*shape[:2], 1))


def rounded(rng, shape):
    origin = rng.uniform(0, STEP, (shape[0], 1, 1))
    return np.round((rng.normal(size=shape) + origin) / STEP) * STEP - origin


# Each draws errors of shape (trials, days, readings).
FAMILIES = {
    "equal noise": lambda rng, shape: rng.normal(size=shape),
    "σ = exp(z) for each reading": lambda rng, shape: rng.normal(0, rng.lognormal(size=shape)),
    "σ = exp(z) for each day": lambda rng, shape: rng.normal(0, np.exp(days(rng, shape)), shape),
    "each day has an offset of 0.3σ": lambda rng, shape: rng.normal(
        0.3 * days(rng, shape), 1, shape
    ),
    f"rounded to {STEP}σ": rounded,
}


def fit_both_ways(family, rng, trials):
    """Return the months' ranges from the daily results, and from all their readings."""
    x, estimator = family(rng, (trials, DAYS, READINGS)), Estimator()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelMisfitWarning)
        daily = estimator.fit(x, axis=2)
        return estimator.fit(daily.estimate, axis=1, sigma=daily.width), estimator.fit(
            x, axis=(1, 2)
        )


def row(name, rolled, rescanned, margin=0):
    covered = np.mean((rolled.low <= margin) & (rolled.high >= -margin))
    rescan_covered = np.mean((rescanned.low <= 0) & (rescanned.high >= 0))
    width = np.median(rolled.width + 2 * margin) / np.median(rescanned.width)
    return [name, f"{covered:.1%}", f"{rescan_covered:.1%}", ratio(width)]


def rows(trials):
    for name, family in FAMILIES.items():
        results = fit_both_ways(family, generator(name), trials)
        yield row(name, *results)
        if family is rounded:
            yield row("the same, with each end moved out by half a step", *results, STEP / 2)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=2_000)
    parser.add_argument("--write", action="store_true", help="put the table in guide.md")
    options = parser.parse_args()
    header = ["readings", "the roll-up covered", "the rescan covered", "width ÷ the rescan's"]
    text = table(header, list(rows(options.trials)))
    print(text)
    if options.write:
        write_blocks("guide.md", {"rollup": text})


if __name__ == "__main__":
    main()
