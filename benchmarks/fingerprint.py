"""Print a hash of each call's results on fixed inputs, to show that a change leaves them alone.

Usage: python benchmarks/fingerprint.py [--save FILE | --compare FILE]

--save keeps the numbers themselves, and --compare tells how far another build's are from them.
"""

import argparse
import hashlib
import json
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np

from hetmean import Estimator, ModelMisfitWarning

SIZES = (3, 8, 12, 30, 100, 1_000, 10_000, 40_000)
SETTINGS = (
    {},
    {"confidence_level": 0.8, "resolution": 0.1, "workers": 2},
    {"confidence_level": 0.99, "resolution": 0, "nan_policy": "omit"},
    {"model": "gaussian"},
    {"model": "peak"},
    {"model": "median"},
)


def inputs(rng):
    """Yield four rows of samples and their noise levels.

    The draws use integers and exact arithmetic alone, so that every platform has the same bits.
    """
    for n in SIZES:
        mantissa, exponent = 1 + rng.random((4, n)), rng.integers(-3, 4, (3, 4, n)).sum(axis=0)
        sigma = np.ldexp(mantissa, exponent.astype(np.intc))  # NumPy 1 on Windows takes no int64.
        noisy = 3 + sigma * (rng.integers(0, 1 << 30, (12, 4, n)).sum(axis=0) / (1 << 30) - 6)
        for x in (noisy, np.round(noisy, 1), np.abs(noisy - 3), noisy.astype(np.float32)):
            yield x, sigma


def calls(estimator, x, sigma):
    """Yield each call's name and result."""
    n = x.shape[1]
    keys, clusters = np.arange(x.size) * 7 % 3, np.arange(n) * min(n, 11) // n
    sigma = [None] * len(x) if estimator.model == "median" else sigma
    bars = None if estimator.model == "median" else sigma
    yield "fit", estimator.fit(x[0])
    yield "estimate", estimator.estimate(x, axis=1)
    yield "weights", estimator.weights(x[0], sigma=sigma[0])[:12]
    yield "fit, axis", estimator.fit(np.ma.masked_greater(x, 50), axis=1)
    yield "fit, sigma", estimator.fit(x, axis=1, sigma=bars)
    yield "fit, clusters", estimator.fit(x[0], clusters=clusters)
    yield "fit, clusters", estimator.fit(x[1], sigma=sigma[1], clusters=clusters)
    yield "fit_groups", estimator.fit_groups(x.ravel(), keys)
    yield "fit_groups", estimator.fit_groups(x[0], keys[:n], sigma=sigma[0], clusters=clusters)
    yield "fit_vector", estimator.fit_vector(x[:3].T)
    yield "fit_vector", estimator.fit_vector(x[:2].T, sigma=sigma[0])
    yield "fit_difference", estimator.fit_difference(x[:2], x[2], axis=-1)
    yield "fit_difference", estimator.fit_difference(x[0], x[1], sigma=(sigma[0], None))
    yield "fit_difference", estimator.fit_difference(x[0], x[1], clusters=(None, clusters))
    yield "pvalue", estimator.pvalue(x, mean=3.05, axis=1)
    yield "pvalue", estimator.pvalue(x[0], mean=2.9, alternative="greater", sigma=sigma[0])
    yield "pvalue", estimator.pvalue(x[0], mean=3.1, alternative="less", clusters=clusters)
    yield "pvalue", estimator.pvalue(x[0], mean=3.05, keys=keys[:n])
    yield "fit_difference", estimator.fit_difference(x[0], x[1], keys=(keys[:n], keys[:n] % 2))
    yield "pvalue_difference", estimator.pvalue_difference(x[0], x[1], difference=0.1)


def numbers_of(result):
    if isinstance(result, float | np.ndarray):
        return np.ravel(result).tolist()
    fields = result.low, result.high, result.estimate, result.n, result.effective_n
    statuses = [len(status) for status in np.ravel(result.status).tolist()]
    return [float(number) for field in fields for number in np.ravel(field)] + statuses


def fingerprint():
    numbers = defaultdict(list)
    for x, sigma in inputs(np.random.default_rng(0)):
        for settings in SETTINGS:
            for name, result in calls(Estimator(**settings), x, sigma):
                numbers[name] += numbers_of(result)
    return numbers


def difference(own, saved):
    """Describe how many numbers differ, and the largest relative difference."""
    if len(own) != len(saved):
        return "not comparable"
    own, saved = np.array(own), np.array(saved)
    differs = (own != saved) & ~(np.isnan(own) & np.isnan(saved))
    own, saved = own[differs], saved[differs]
    with np.errstate(invalid="ignore"):
        largest = np.max(np.abs(own - saved) / np.maximum(np.abs(own), np.abs(saved)), initial=0)
    return f"{own.size} differ, by at most {largest:.1e}" if own.size else "identical"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--save", type=Path)
    parser.add_argument("--compare", type=Path)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", ModelMisfitWarning)
    found = fingerprint()
    saved = json.loads(arguments.compare.read_text()) if arguments.compare else None
    for name, numbers in found.items():
        digest = hashlib.sha256(json.dumps(numbers).encode()).hexdigest()[:16]
        verdict = "" if saved is None else difference(numbers, saved.get(name, []))
        print(f"{name:26}{len(numbers):7,} numbers  {digest}  {verdict}".rstrip())
    if arguments.save:
        arguments.save.write_text(json.dumps(found))
