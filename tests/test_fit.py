"""What fit promises for any input."""

import dataclasses
import json
import math
import warnings

import numpy as np
import pytest
from common.scenarios import random_mixture
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from hetmean import Estimator, ModelMisfitWarning
from hetmean._large import condense

quiet = pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")
finite = st.floats(allow_nan=False, allow_infinity=False)
values = finite | st.integers(-3, 3).map(float) | st.floats(-1, 1) | st.floats(-1e-310, 1e-310)
samples = st.integers(1, 80).flatmap(lambda n: st.lists(values, min_size=n, max_size=n))
estimators = st.builds(
    Estimator,
    confidence_level=st.floats(0, 1, exclude_min=True, exclude_max=True) | st.just(0.95),
    nan_policy=st.just("omit"),
    resolution=st.just("auto") | st.floats(0, allow_infinity=False),
)
seeds = st.integers(0, 2**32)


def assert_sound(result):
    used = np.broadcast_to(result.n, np.shape(result.low)) > 0
    assert np.all((result.low <= result.estimate) & (result.estimate <= result.high) | ~used)
    assert np.all(np.isfinite(result.estimate) == used)
    bounded = np.isfinite(result.low) & np.isfinite(result.high)
    assert np.all(bounded == (result.status != "too_few"))
    json.dumps(result.to_dict(), allow_nan=False)
    assert repr(result).startswith("ConfidenceRange(")


@quiet
@given(estimators, samples, st.randoms())
def test_any_floats_give_a_sound_result_in_any_order(estimator, x, random):
    result = estimator.fit(x)
    assert_sound(result)
    assert estimator.fit(random.sample(x, len(x))) == result


@quiet
@settings(max_examples=60)
@given(estimators, samples, seeds)
def test_any_floats_give_a_sound_result_past_the_sort_limit(estimator, pool, seed):
    rng = np.random.default_rng(seed)
    x = rng.choice(pool, condense.SORT_LIMIT + 50)
    with np.errstate(under="ignore"):
        x[rng.integers(x.size) :] *= rng.choice([1, 0.5])
        x[: rng.integers(x.size)] *= rng.uniform(-1, 1)
    assert_sound(estimator.fit(x))


@quiet
@given(estimators, arrays(float, array_shapes(max_side=14), elements=values | st.just(math.nan)))
def test_any_array_gives_sound_results_by_axis_group_and_row(estimator, x):
    for axis in range(-1, x.ndim):
        assert_sound(estimator.fit(x, axis=axis))
    assert_sound(estimator.fit_groups(x.ravel(), np.arange(x.size) % 3))
    assert_sound(estimator.fit_vector(x.reshape(-1, x.shape[-1])))


@quiet
@given(seeds, st.sampled_from([-1, 2.54, -1e-200, 3e250]), st.floats(-1e3, 1e3), st.booleans())
def test_result_follows_sign_unit_and_origin(seed, unit, origin, is_rounded):
    rng = np.random.default_rng(seed)
    x = rng.normal(0, random_mixture(rng, 400))
    x = np.round(x, 1) if is_rounded else x
    plain, moved = Estimator().fit(x), Estimator().fit((x + origin) * unit)
    back = np.array([moved.low, moved.high, moved.estimate]) / unit - origin
    assert moved.status == plain.status
    # The weights are in single precision.
    np.testing.assert_allclose(sorted(back[:2]), [*plain], rtol=0, atol=1e-3 * plain.width)
    assert back[2] == pytest.approx(plain.estimate, abs=1e-3 * plain.width)


@pytest.mark.parametrize(("level", "fewest"), [(0.5, 2), (0.95, 6), (0.99, 8), (1 - 1e-9, 31)])
def test_range_is_finite_as_soon_as_any_can_be(rng, level, fewest):
    x, estimator = rng.normal(size=fewest), Estimator(confidence_level=level)
    assert [*estimator.fit(x)] == [x.min(), x.max()]
    short = estimator.fit(x[1:])
    assert (*short, short.estimate, short.status) == (-np.inf, np.inf, np.median(x[1:]), "too_few")


def test_result_is_plain_and_frozen(rng):
    result = Estimator(confidence_level=0.9).fit(rng.normal(size=50))
    assert {type(number) for number in (*result, result.estimate, result.width)} == {float}
    assert (type(result.n), result.n, result.confidence_level) == (int, 50, 0.9)
    assert result.estimate in result
    assert result.high + 1 not in result
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.low = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        Estimator().workers = 2


@pytest.mark.parametrize("n", [100, 20_000])
def test_input_is_untouched(rng, n):
    x = rng.normal(size=(n, 2))
    before = x.copy()
    Estimator().fit(x.ravel()), Estimator().fit(x), Estimator().fit_vector(x.T.copy().T)
    Estimator().fit_vector(x), Estimator().fit_groups(x.ravel(), np.arange(2 * n) % 2)
    assert np.array_equal(x, before)


@pytest.mark.parametrize("n", [20, 30_000])
@pytest.mark.parametrize(
    ("bad", "policy", "message"),
    [
        (np.nan, "raise", r'2 NaN or null values, the first at index 7; .*nan_policy="omit"'),
        (np.inf, "raise", "2 infinite values, the first at index 7"),
        (-np.inf, "omit", "2 infinite values, the first at index 7"),
    ],
)
def test_non_finite_values_are_counted_and_located(rng, n, bad, policy, message):
    x = rng.normal(size=n)
    x[[7, -1]] = bad
    with pytest.raises(ValueError, match=message):
        Estimator(nan_policy=policy).fit(x)


@pytest.mark.parametrize(
    ("options", "error"),
    [
        *(({"confidence_level": level}, ValueError) for level in (0, 1, 95, math.nan)),
        *(({"resolution": step}, ValueError) for step in (-1, math.inf, math.nan, "none")),
        *(({"workers": count}, ValueError) for count in (0, -2)),
        ({"nan_policy": "propagate"}, ValueError),
        ({"confidence_level": "0.9"}, TypeError),
        ({"resolution": None}, TypeError),
        ({"workers": 1.5}, TypeError),
        ({"workers": True}, TypeError),
    ],
)
def test_bad_settings_are_named(options, error):
    with pytest.raises(error, match=f"{next(iter(options))} must be"):
        Estimator(**options)


@pytest.mark.parametrize(("axis", "error"), [(1, ValueError), (-2, ValueError), (0.5, TypeError)])
def test_bad_axis_is_named(axis, error):
    with pytest.raises(error, match="axis must be an integer from -1 to 0"):
        Estimator().fit([1.0, 2.0], axis=axis)


def test_warning_points_at_the_caller():
    with warnings.catch_warnings(record=True, action="always") as caught:
        Estimator().fit([1.0] * 9)
    assert [(w.category, w.filename) for w in caught] == [(ModelMisfitWarning, __file__)]
