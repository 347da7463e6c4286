"""Search for better values of the TEST_ and ESTIMATE_ constants of src/kernels/recipe.c.

Each step changes all of them at once, up and then down, on new random mixtures, and moves their
logs down the slope that this shows (simultaneous perturbation). The test's constants are judged by
width and the estimate's by error. The result is then tried on mixtures that it has not seen.
"""

import argparse
import re

import numpy as np
from common import variants
from common.markdown_tables import table
from parts.changes import COLUMNS, changes, extremes

RECIPE = variants.ROOT / "src" / "kernels" / "recipe.c"
CONSTANT = re.compile(r"^#define ((?:TEST|ESTIMATE)_\w+) ([\d.]+)\n", re.MULTILINE)
# In logs: how far each constant is tried either way, and about how far a step moves it.
PERTURBATION, STEP = 0.25, 0.04
STEP_EFFORT, CHECK_EFFORT = 0.03, 0.1
CHECKS = 5  # sets of mixtures


def mean_changes(before, after):
    """Return the change in log width and in log error, a row a case."""
    return np.array(
        [[each.mean() for each in changes(before[name], after[name])[:2]] for name in before]
    )


def descend(measure, is_estimate, logs, steps):
    rng, slopes = np.random.default_rng(0), []
    for step in range(steps):
        signs = rng.choice([-1, 1], logs.size)
        down, up = (
            measure(logs + way * PERTURBATION * signs, step, STEP_EFFORT) for way in (-1, 1)
        )
        slopes.append(mean_changes(down, up).mean(axis=0))
        relative = slopes[-1] / (np.sqrt(np.mean(np.square(slopes), axis=0)) + 1e-12)
        logs = logs - STEP * signs * relative[is_estimate.astype(int)]
    return logs


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=100, help="(default: %(default)s)")
    parser.add_argument(
        "--start", type=float, default=1, help="start from the constants times this factor"
    )
    options = parser.parse_args()
    if not options.start > 0:
        parser.error("--start must be positive")
    found = list(CONSTANT.finditer(RECIPE.read_text("utf-8")))
    patches = [(c[0], f"#define {c[1]} ({c[2]} * variant[{k}])\n") for k, c in enumerate(found)]
    is_estimate = np.array([c[1].startswith("ESTIMATE") for c in found])
    with variants.built(patches) as folder:

        def measure(logs, suite, effort):
            return variants.call(folder, np.exp(logs), "parts.suites", "measure", suite, effort)

        def measure_all(logs, suites, effort):
            return {k: v for suite in suites for k, v in measure(logs, suite, effort).items()}

        start = np.full(len(found), np.log(options.start))
        logs = descend(measure, is_estimate, start, options.steps)
        fresh = range(-CHECKS, 0)
        change = mean_changes(*(measure_all(at, fresh, CHECK_EFFORT) for at in (start, logs)))
        listed = extremes(*(measure_all(at, ("plain", "bars"), 0.5) for at in (start, logs)))

    for constant, log in zip(found, logs, strict=True):
        print(f"#define {constant[1]} {float(constant[2]) * np.exp(log):#.3g}")
    for name, column in zip(("width", "error"), change.T, strict=True):
        spread = column.std() / np.sqrt(column.size)
        print(f"\nOn fresh mixtures the {name} changes by {column.mean():+.2%} ± {spread:.2%}.")
    print(f"\nOf the listed cases, these change most:\n\n{table(COLUMNS, [listed])}")


if __name__ == "__main__":
    main()
