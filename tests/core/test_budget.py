"""The stages' chances of a miss add up to alpha at most, and Trim keeps to its share."""

import itertools
import math
from statistics import NormalDist

import numpy as np
import pytest

from hetmean import Estimator
from hetmean._core import budget

MODELS = [budget.Model.GAUSSIAN, budget.Model.SYMMETRIC, budget.Model.PEAK]


def bracket_chance(n, rank):
    """The bracket of the extremes is free, since Trim rejects signs that are all alike."""
    return 2 * sum(math.comb(n, k) for k in range(rank)) / 2**n if rank > 1 else 0


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("alpha", [0.5, 0.2, 0.05, 0.01, 1e-6])
def test_the_shares_sum_to_alpha(alpha, model):
    planned = 0
    for n in [*range(1, 70), 99, 100, 101, 300, 1_000]:
        shares = budget.shares(n, alpha, model)
        rank = shares.pop("bracket_rank")
        if rank > 0:
            planned += 1
            assert min(shares.values()) >= 0
            assert bracket_chance(n, rank) + sum(shares.values()) == pytest.approx(alpha, rel=1e-6)
    assert planned > 40


def miss_rate(n, alpha, model):
    """Given the distances, every pattern of signs is as likely, so this rate is exact."""
    distances = [NormalDist().inv_cdf(0.5 + (k + 0.5) / (2 * n)) for k in range(n)]
    x = np.array(list(itertools.product([-1, 1], repeat=n))) * distances
    result = Estimator(confidence_level=1 - alpha, resolution=0, model=model).fit(x, axis=1)
    return np.mean((result.low > 0) | (result.high < 0))


@pytest.mark.guarantee
@pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")
@pytest.mark.parametrize("model", ["gaussian", "symmetric"])
@pytest.mark.parametrize("alpha", [0.05, 0.2])
@pytest.mark.parametrize("n", [10, 12, 14])
def test_no_more_than_alpha_of_the_patterns_of_signs_miss(n, alpha, model):
    assert miss_rate(n, alpha, model) <= alpha
    assert miss_rate(n, 1.3 * alpha, model) > alpha
