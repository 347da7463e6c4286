"""Check that ranges nest, ignore a far outlier, and keep the means that their test accepts.

Usage: python benchmarks/steadiness.py [--quick | --effort SHARE] [--write] [--family WORD]
"""

import argparse
import math
import warnings

import numpy as np
from common.markdown_tables import table, write_blocks
from guarantee import binomial_tail, families, size_of, with_means

from hetmean import Estimator, ModelMisfitWarning

# With fewer samples, the sign test's range itself ends at the outlier.
FEWEST_WITH_OUTLIER = 9
LARGEST_N = 30_000
SEARCH_SHARE = 0.05 / 100
# A family gets this over √(n + 400) draws, which is enough to tell a rate from SEARCH_SHARE.
DRAWS = 6e6


def pushed_out(samples, factor):
    """Move each row's farthest sample out by a whole factor, which keeps it on any lattice."""
    middle = np.quantile(samples, 0.5, axis=1, method="lower")
    farthest = np.arange(len(samples)), np.abs(samples - middle[:, None]).argmax(axis=1)
    moved = samples.astype(float)
    moved[farthest] = middle + factor * (moved[farthest] - middle)
    return moved


def unsteady(draw, trials, seed=0):
    """Count the draws that do not nest, that an outlier moves, and whose mean is stepped over."""
    samples, means = with_means(draw(np.random.default_rng(seed), trials))
    means = np.broadcast_to(means, trials)
    resolution = getattr(draw, "resolution", "auto")
    usual, strict = (Estimator(confidence_level=c, resolution=resolution) for c in (0.95, 0.99))
    with warnings.catch_warnings(action="ignore", category=ModelMisfitWarning):
        inner, outer = usual.fit(samples, axis=1), strict.fit(samples, axis=1)
        near, far = (usual.fit(pushed_out(samples, factor), axis=1) for factor in (20, 24))
        missed = np.flatnonzero((inner.low > means) | (inner.high < means))
        stepped = sum(usual.pvalue(samples[k], mean=float(means[k])) > 0.05 for k in missed)
    poking = np.maximum(outer.low - inner.low, inner.high - outer.high) > 0.02 * inner.width
    moved = np.maximum(abs(far.low - near.low), abs(far.high - near.high)) > 0.05 * near.width
    return poking.sum(), moved.sum() * (samples.shape[1] >= FEWEST_WITH_OUTLIER), stepped


def family_row(name, cases, effort):
    counts = {}
    for seed, (case, draw) in enumerate(cases.items()):
        n = size_of(draw)
        if n <= LARGEST_N:
            trials = max(round(effort * DRAWS / math.sqrt(n + 400) / len(cases)), 5)
            counts[case] = trials, *unsteady(draw, trials, seed)
    trials, poking, moved, stepped = np.sum(list(counts.values()), axis=0)
    worst = max(counts, key=lambda case: max(counts[case][1:3]) / counts[case][0])
    shares = [f"{poking / trials:.2%}", f"{moved / trials:.2%}", f"{stepped / trials:.3%}"]
    worst_shares = ", ".join(f"{count / counts[worst][0]:.1%}" for count in counts[worst][1:3])
    _, case, count, draws = min(
        (binomial_tail(count, draws, SEARCH_SHARE), case, count, draws)
        for case, (draws, _, _, count) in counts.items()
    )
    return [name, f"{trials:,}", *shares, f"{count} of {draws:,}", case, f"{worst}: {worst_shares}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="run a fiftieth of the trials")
    parser.add_argument("--effort", type=float, default=1, help="multiplies the number of draws")
    parser.add_argument("--write", action="store_true", help="put the table in coverage.md")
    parser.add_argument("--family", default="", help="run only families with this in their name")
    options = parser.parse_args()
    if options.write and options.family:
        parser.error("--write needs every family")
    rows = [
        family_row(name, cases, 0.02 if options.quick else options.effort)
        for name, cases in families(60).items()
        if options.family in name
    ]
    header = ["family", "draws", "not nested", "moved by an outlier", "stepped over", "at worst"]
    print(table([*header, "which is", "least steady case"], rows))
    if options.write:
        write_blocks("coverage.md", {"steadiness": table(header, [row[:-2] for row in rows])})


if __name__ == "__main__":
    main()
