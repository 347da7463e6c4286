"""hetmean beside the usual averages, on real measurements and on simulated ones."""

import math
from statistics import NormalDist

import numpy as np

from hetmean import Estimator

# Newton's constant in 10⁻¹¹ m³/(kg s²), with the standard uncertainty that each laboratory stated.
# These are the 16 published measurements that CODATA averaged in 2018 and 2022, as listed in the
# tests of the R package metafor. They disagree: χ² is 198 for 15 degrees of freedom.
NEWTON = {
    "NIST-82": (6.67248, 0.00043),
    "TR&D-96": (6.6729, 0.0005),
    "LANL-97": (6.67398, 0.00070),
    "UWash-00": (6.674255, 0.000092),
    "BIPM-01": (6.67559, 0.00027),
    "UWup-02": (6.67422, 0.00098),
    "MSL-03": (6.67387, 0.00027),
    "HUST-05": (6.67222, 0.00087),
    "UZur-06": (6.67425, 0.00012),
    "HUST-09": (6.67349, 0.00018),
    "BIPM-14": (6.67554, 0.00016),
    "LENS-14": (6.67191, 0.00099),
    "UCI-14": (6.67435, 0.00013),
    "HUST-T-18": (6.674184, 0.000078),
    "HUST-A-18": (6.674484, 0.000077),
    "JILA-18": (6.67260, 0.00025),
}

# Henry Cavendish's 29 measurements of the Earth's density, in multiples of water's, published in
# 1798 and in the public domain. The accepted value is 5.51.
CAVENDISH = [
    *(5.50, 5.61, 4.88, 5.07, 5.26, 5.55, 5.36, 5.29, 5.58, 5.65, 5.57, 5.53, 5.62, 5.29, 5.44),
    *(5.34, 5.79, 5.10, 5.27, 5.39, 5.42, 5.47, 5.63, 5.34, 5.46, 5.30, 5.75, 5.68, 5.85),
]


def mean_interval(x, sigma):
    """The large-sample normal interval. With error bars it is weighted, and believes them."""
    if sigma is None:
        centre, error = np.mean(x), np.std(x, ddof=1) / math.sqrt(len(x))
    else:
        centre, error = np.average(x, weights=sigma**-2), np.sum(sigma**-2) ** -0.5
    margin = NormalDist().inv_cdf(0.975) * error
    return centre, centre - margin, centre + margin


def median_interval(x):
    """The sign test's interval."""
    n, rank, ways, tail = len(x), 0, 1, 1
    while tail / 2**n <= 0.025:
        rank += 1
        ways = ways * (n - rank + 1) // rank
        tail += ways
    return np.sort(x)[[rank - 1, -rank]]


def compare(title, x, sigma=None, decimals=3):
    result = Estimator().fit(x, sigma=sigma)
    print(f"{title}\n{'':14}{'estimate':>12}   95% range")
    for name, *numbers in [
        ("hetmean", result.estimate, result.low, result.high),
        ("median", np.median(x), *median_interval(x)),
        ("mean" if sigma is None else "weighted mean", *mean_interval(x, sigma)),
    ]:
        estimate, low, high = (f"{number:,.{decimals}f}" for number in numbers)
        print(f"{name:14}{estimate:>12}   {low} to {high}")


values, bars = np.transpose(list(NEWTON.values()))
compare("Newton's constant, from 16 experiments that disagree", values, bars, decimals=5)
print("The weighted mean's range is too narrow: CODATA widens it 3.9 times.\n")
compare("The Earth's density (Cavendish, 1798; now known to be 5.51)", CAVENDISH)
print()
sigma = np.repeat([1, 1e6], [50, 9_950])
compare(
    "Simulated: 50 precise samples among 9,950 noisy ones (true mean 42)",
    np.random.default_rng(0).normal(42, sigma),
)
