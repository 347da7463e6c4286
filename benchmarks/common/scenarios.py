"""Lists of noise levels, and what an estimator that knew the list could achieve."""

from statistics import NormalDist

import numpy as np


def levels(*pairs):
    """Return the noise levels of (count, sigma) pairs."""
    return np.concatenate([np.full(count, float(sigma)) for count, sigma in pairs])


def lognormal(n, spread):
    """Return exp(spread * z) at n normal quantiles z."""
    return np.exp(spread * np.array([NormalDist().inv_cdf((i + 0.5) / n) for i in range(n)]))


REGULAR = {
    "equal-100": levels((100, 1)),
    "equal-10k": levels((10_000, 1)),
    "tenth": levels((100, 1), (900, 10)),
    "lognormal-1": lognormal(1_000, 1),
    "spread": np.concatenate([np.linspace(0.7, 1, 303), np.linspace(1, 150, 9_697)]),
    "subset-200": levels((200, 1), (9_800, 1e3)),
    "subset-50": levels((50, 1), (9_950, 1e6)),
    "three": levels((60, 1), (940, 300), (9_000, 1e5)),
}
# So few samples carry the information that the Cramér-Rao width is out of reach.
SPARSE = {
    "lognormal-2": lognormal(10_000, 2),
    "linear": np.arange(1.0, 10_001),
    "subset-12": levels((12, 1), (9_988, 1e6)),
    "subset-30": levels((30, 1), (970, 100)),
}
SMALL = {f"small-{n}-exp{s}z": lognormal(n, s) for n in (20, 50, 100) for s in (1, 2)}
SCENARIOS = REGULAR | SPARSE | SMALL


def random_mixture(rng, max_n=10_000):
    """Draw one to five noise levels, with random counts and ratios up to a million."""
    n = int(np.exp(rng.uniform(np.log(10), np.log(max_n))))
    kinds = rng.integers(1, 6)
    shares = np.exp(rng.uniform(0, np.log(n), kinds))
    counts = rng.multinomial(n, shares / shares.sum())
    return np.repeat(10 ** rng.uniform(0, rng.uniform(0.5, 6), kinds), counts)
