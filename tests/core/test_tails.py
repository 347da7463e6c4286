"""The computed thresholds against exact probabilities."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hetmean._bindings import trim
from hetmean._core import budget

alphas = st.sampled_from([0.999, 0.5, 0.2, 0.05, 0.01, 1e-4, 1e-9, 1e-17])


@given(st.integers(0, 400), alphas | st.sampled_from([1e-40, 1e-100]))
def test_sign_rank_is_the_largest_that_keeps_the_level(n, alpha):
    def miss(rank):
        return Fraction(2 * sum(math.comb(n, k) for k in range(rank)), 2**n)

    rank, spent = budget.sign_rank(n, alpha)
    assert miss(rank) <= alpha < miss(rank + 1)
    assert spent == pytest.approx(float(miss(rank)), rel=1e-9)


def test_sign_rank_of_a_trillion_matches_the_normal_limit():
    rank, _ = budget.sign_rank(10**12, 0.05)
    assert rank == pytest.approx(10**12 / 2 - 1.959964 * 10**6 / 2, abs=2)


def crossing_chance(least_right, ratio):
    """Follow the walk's exact distribution, one value of L at a time."""
    right_step, crossed = 1 / (1 + ratio), 0.0
    alive = np.zeros(least_right[-1] + 1)
    alive[0] = 1
    for limit in least_right:
        for right in range(1, limit + 1):
            alive[right] += alive[right - 1] * right_step
        crossed += alive[limit]
        alive[limit:] = 0
        alive *= 1 - right_step
    return crossed


@pytest.mark.parametrize("ratio", [1, 8, 64, 512])
@pytest.mark.parametrize("chance", [1e-2, 1e-5, 1e-9])
def test_walk_crosses_the_boundary_at_most_as_often_as_stated(ratio, chance):
    least_right = budget.thresholds(ratio, chance, 300)
    assert 0 < crossing_chance(least_right, ratio) <= chance
    assert crossing_chance([max(r // 3, 1) for r in least_right], ratio) > chance


def exact_tail(weight, count, z):
    """P(|S| >= z deviations) for whole-number weights, by convolution."""
    reach = int(np.dot(weight, count))
    chance = np.zeros(2 * reach + 1)
    chance[reach] = 1
    for step in np.repeat(weight, count):
        chance = (np.roll(chance, step) + np.roll(chance, -step)) / 2
    size = z * np.sqrt(np.dot(weight**2, count))
    return chance[np.abs(np.arange(-reach, reach + 1)) >= size * (1 - 1e-9)].sum()


@given(
    st.lists(
        st.tuples(st.integers(1, 4) | st.integers(1, 200), st.just(1) | st.integers(1, 40)),
        min_size=1,
        max_size=16,
    ),
    st.floats(0.01, 9),
    st.booleans(),
)
def test_tail_bound_holds_for_any_weights(pairs, z, at_an_atom):
    weight, count = np.transpose(pairs)
    if at_an_atom:
        norm, reach = np.sqrt(np.dot(weight**2, count)), np.dot(weight, count)
        z = max(reach - 2 * (max(reach - z * norm, 0) // 2), 1) / norm
    bound = trim.tail(weight, count, z)
    assert exact_tail(weight, count, z) <= bound * (1 + 1e-4)
    assert bound == trim.tail(weight, count, z, vectorised=False)


@pytest.mark.parametrize(("n", "slack"), [(20, 0.05), (100, 0.04), (600, 0.02)])
def test_tail_bound_is_nearly_exact_for_varied_weights(rng, n, slack):
    weight, count = rng.integers(1, 100, n), np.ones(n, int)
    bound = trim.tail(weight, count, 2.0)
    assert exact_tail(weight, count, 2.0) <= bound < exact_tail(weight, count, 2.0 * (1 - slack))


@given(st.lists(st.integers(1, 50), min_size=1, max_size=12), st.floats(0.01, 4))
def test_the_tail_of_a_few_signs_is_exact(weight, z):
    weight, count = np.array(weight), np.ones(len(weight), int)
    least = max(exact_tail(weight, count, z), 2.0 ** (1 - len(weight)))
    assert least <= trim.tail(weight, count, z) * (1 + 1e-9)
    assert trim.tail(weight, count, z) <= max(exact_tail(weight, count, z - 1e-5), least) + 1e-9
