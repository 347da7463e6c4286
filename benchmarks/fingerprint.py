"""Print a hash of the results on fixed inputs, to show that a change leaves them all alone.

Usage: python benchmarks/fingerprint.py
"""

import hashlib
import json
import warnings

import numpy as np

from hetmean import Estimator, ModelMisfitWarning


def results(rng):
    for n in (3, 8, 12, 30, 100, 1_000, 10_000, 40_000):
        noisy = rng.normal(3, rng.lognormal(0, 2, (6, n)))
        for x in (noisy, np.round(noisy, 1), np.abs(noisy - 3), noisy.astype(np.float32)):
            for estimator in (Estimator(), Estimator(confidence_level=0.8, resolution=0.1)):
                yield estimator.fit(x[0])
                yield estimator.fit(np.ma.masked_greater(x, 50), axis=1)
                yield estimator.fit_groups(x.ravel(), rng.integers(0, 4, x.size))
                yield estimator.fit_vector(x[:3].T)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ModelMisfitWarning)
    tables = [result.to_dict() for result in results(np.random.default_rng(0))]
    print(len(tables), "results:", hashlib.sha256(json.dumps(tables).encode()).hexdigest()[:16])
