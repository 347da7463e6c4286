"""hetmean.paper on extreme, reordered and wrong input."""

import inspect
import math
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hetmean import paper

EXTREMES = [0.0, -0.0, 5e-324, -5e-324, 1e-308, 1.0, 1e308, -1e308]
floats = st.floats(allow_nan=False, allow_infinity=False) | st.sampled_from(
    [*EXTREMES, sys.float_info.max, -sys.float_info.max]
)
samples = st.lists(floats, min_size=1, max_size=25)
points = st.lists(st.tuples(floats, floats), min_size=1, max_size=8)
lengths = floats.map(abs) | st.just(math.inf)
constants = st.sampled_from([5e-324, 0.01, 0.5, 4, 1e308])

ONE_DIMENSIONAL = {
    "balance_test": lambda x: paper.balance_test(x, 2, 1, 0),
    "sweep_test": lambda x: paper.sweep_test(x, 2, 1),
    "balanced_modal": lambda x: paper.balanced_modal(x, 2),
    "generate_tests": lambda x: paper.generate_tests(x).tolist(),
    "estimate": paper.estimate,
    "parameter_free": paper.parameter_free,
}
TWO_DIMENSIONAL = [paper.estimate_2d, paper.adjusted_estimate_2d]


@given(samples, lengths, lengths, floats, constants)
def test_sweep_test_and_balance_test_agree_on_any_floats(x, w, delta, mu, c):
    spans = paper.sweep_test(x, w, delta, c_false_pos=c)
    ends = [end for span in spans for end in span]
    assert ends == sorted(ends)
    for mean in [mu, *x, *ends]:
        found = any(start <= mean <= end for start, end in spans)
        assert paper.balance_test(x, w, delta, mean, c_false_pos=c) is found


@given(samples, constants)
def test_generate_tests_ascends_to_infinity_on_any_floats(x, c_param):
    tests = paper.generate_tests(x, c_param=c_param)
    assert tests[0] > 0
    assert np.all(tests[1:] > tests[:-1])
    assert tests[-1] == math.inf


@settings(max_examples=60)
@given(samples, constants)
def test_estimate_intersects_every_sweep_on_any_floats(x, c):
    low, high = -math.inf, math.inf
    tests = paper.generate_tests(x, c_param=0.1).tolist()
    for w in tests:
        for delta in tests:
            if spans := paper.sweep_test(x, w, delta, c_false_pos=c):
                low, high = max(low, spans[-1][1] - delta), min(high, spans[0][0] + delta)
    assert paper.estimate(x, c_false_pos=c, c_param=0.1) == (low, high)


@given(samples, lengths, constants)
def test_estimates_are_finite_on_any_floats(x, w, c):
    assert min(x) <= paper.balanced_modal(x, w, c_false_pos=c) <= max(x)
    assert min(x) <= paper.parameter_free(x) <= max(x)
    assert paper.parameter_free(np.negative(x)) == -paper.parameter_free(x)


@settings(max_examples=80)
@given(points, constants)
def test_two_dimensions_on_any_floats(rows, c):
    ranges = paper.estimate_2d(rows, c_false_pos=c)
    assert not np.any(np.isnan(ranges))
    assert paper.estimate_2d(np.fliplr(rows[::-1]), c_false_pos=c) == ranges[::-1]
    assert np.all(np.isfinite(paper.adjusted_estimate_2d(rows, c_false_pos=c)))


@pytest.mark.parametrize("call", ONE_DIMENSIONAL.values(), ids=ONE_DIMENSIONAL)
def test_order_is_ignored_and_left_alone(rng, call):
    x = rng.normal(0, 1, 300)
    before = x.copy()
    assert call(x) == call(np.sort(x)) == call(x.tolist())
    np.testing.assert_array_equal(x, before)


@pytest.mark.parametrize("call", TWO_DIMENSIONAL)
def test_order_of_tied_points_is_ignored_and_left_alone(rng, call):
    rows = np.round(rng.normal(0, 3, (40, 2)))
    before = rows.copy()
    assert call(rows, c_false_pos=1) == call(rng.permutation(rows), c_false_pos=1)
    np.testing.assert_array_equal(rows, before)


@pytest.mark.parametrize("call", [paper.estimate, paper.parameter_free])
def test_estimates_follow_sign_origin_and_unit(rng, call):
    x = rng.normal(0, 1, 300)
    assert np.mean(call(7 - 1e3 * x)) == pytest.approx(7 - 1e3 * np.mean(call(x)))


@pytest.mark.parametrize("call", ONE_DIMENSIONAL.values(), ids=ONE_DIMENSIONAL)
@pytest.mark.parametrize(
    ("bad", "error", "cause"),
    [
        ([1, math.nan], ValueError, "NaN"),
        ([1, math.inf], ValueError, "infinit"),
        ([], ValueError, "empty|no samples"),
        ([[1, 2], [3, 4]], ValueError, "shape|dimension"),
        (["a"], TypeError, "text"),
    ],
)
def test_bad_samples_are_refused(call, bad, error, cause):
    with pytest.raises(error, match=cause):
        call(bad)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda x: paper.balance_test(x, -1, 1, 0), ValueError, "w must be 0 or more"),
        (lambda x: paper.balance_test(x, 1, 1, math.inf), ValueError, "mu must be finite"),
        (lambda x: paper.sweep_test(x, 1, math.nan), ValueError, "delta must be 0 or more"),
        (lambda x: paper.sweep_test(x, 10**400, 1), ValueError, "w is too large"),
        (lambda x: paper.balanced_modal(x, "1"), TypeError, "w must be a real number"),
        (lambda x: paper.generate_tests(x, c_param=0), ValueError, "c_param must be greater"),
        (lambda x: paper.estimate(x, c_false_pos=-4), ValueError, "c_false_pos must be greater"),
    ],
)
def test_bad_parameters_are_refused(call, error, message):
    with pytest.raises(error, match=message):
        call([1, 2, 3])


@pytest.mark.parametrize("call", TWO_DIMENSIONAL)
def test_two_dimensional_limits_point_to_fit_vector(call):
    assert np.shape(call(np.zeros((300, 2))))[0] == 2
    with pytest.raises(ValueError, match=r"limited to 300 points, not 301.*fit_vector"):
        call(np.zeros((301, 2)))
    with pytest.raises(ValueError, match=r"shape \(n, 2\).*fit_vector"):
        call(np.zeros((5, 3)))


def test_public_signatures():
    def shown(function):
        signature = inspect.signature(function)
        bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
        return str(inspect.Signature(bare))

    assert {name: shown(getattr(paper, name)) for name in paper.__all__} == {
        "adjusted_estimate_2d": "(points, *, c_false_pos=4.0, c_param=1.0)",
        "balance_test": "(samples, w, delta, mu, *, c_false_pos=4.0)",
        "balanced_modal": "(samples, w, *, c_false_pos=0.1)",
        "estimate_2d": "(points, *, c_false_pos=4.0, c_param=1.0)",
        "estimate": "(samples, *, c_false_pos=4.0, c_param=1.0)",
        "generate_tests": "(samples, *, c_param=1.0)",
        "parameter_free": "(samples)",
        "sweep_test": "(samples, w, delta, *, c_false_pos=4.0)",
    }
