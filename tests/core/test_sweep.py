import math
from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from hetmean._core import sweep

# Quarters are exact in binary, so ties and coinciding events are common and real.
quarters = st.integers(-20, 20).map(lambda k: k / 4)
widths = st.integers(0, 30).map(lambda k: k / 4) | st.just(math.inf)


def count(x, centre, left_width, right_width):
    left = (centre - left_width <= x) & (x <= centre)
    right = (centre <= x) & (x <= centre + right_width)
    return left.sum(), right.sum(), (left | right).sum()


def trace(x, start, left_width, right_width):
    value, counts = np.unique(x, return_counts=True)
    return sweep.trace(value, np.append(0, np.cumsum(counts)), start, left_width, right_width)


@given(st.lists(quarters, min_size=1, max_size=40), quarters | st.just(-100.0), widths, widths)
def test_sweep_equals_brute_force(samples, start, left_width, right_width):
    x = np.array(samples)
    states = trace(x, start, left_width, right_width)

    events = np.unique([x - right_width, x, x + left_width])
    assert [state[0] for state in states] == [start, *events[(events > start) & (events < np.inf)]]
    for centre, at, after in states:
        assert at == count(x, centre, left_width, right_width)
        assert after == count(x, centre + 1 / 8, left_width, right_width)


def test_sweep_visits_3n_events_on_continuous_data(rng):
    x = rng.normal(size=200)
    states = trace(x, -math.inf, 0.8, 0.1)[1:]

    assert len(states) == 600
    for (centre, _, after), (following, _, _) in pairwise(states):
        assert after == count(x, (centre + following) / 2, 0.8, 0.1)
