import numpy as np
import pytest
from common.limits import limit_width
from common.scenarios import levels, lognormal
from guarantee import binomial_tail

from hetmean import Estimator, ModelMisfitWarning
from hetmean._bindings import trim
from hetmean._points import rows

HIDDEN = levels((30, 1), (470, 30))


def draw(rng, sigma, dimension):
    return rng.normal(size=(len(sigma), dimension)) * sigma[:, None]


def misses(level, draws):
    boxes = [Estimator(confidence_level=level).fit_vector(points) for points in draws]
    return sum(0 not in box for box in boxes)


@pytest.mark.guarantee
@pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")
@pytest.mark.parametrize(("sigma", "dimension"), [(HIDDEN, 2), (lognormal(40, 1), 4)])
def test_box_holds_all_coordinates_at_once(rng, sigma, dimension):
    missed = misses(0.8, [draw(rng, sigma, dimension) for _ in range(300)])
    assert binomial_tail(missed, 300, 0.2) > 1e-3
    assert binomial_tail(missed, 300, 0.05) < 1e-3  # Too low a threshold would be caught.


@pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")
def test_box_holds_under_strong_correlation(rng):
    mixing = np.linalg.cholesky([[1, 0.95], [0.95, 1]]).T
    missed = misses(0.95, [draw(rng, HIDDEN, 2) @ mixing for _ in range(150)])
    assert binomial_tail(missed, 150, 0.05) > 1e-3


@pytest.mark.heavy
@pytest.mark.parametrize("dimension", [2, 3, 20])
def test_other_coordinates_reveal_the_precise_rows(rng, dimension):
    sigma = levels((60, 1), (2_940, 100))
    widths = [Estimator().fit_vector(draw(rng, sigma, dimension)).width for _ in range(5)]
    assert np.median(widths) <= 1.6 * limit_width(sigma, dimension=dimension)


def test_two_precise_points_are_enough_for_the_estimate(rng):
    sigma = levels((2, 1), (998, 1e6))
    estimates = [Estimator().fit_vector(draw(rng, sigma, 2)).estimate for _ in range(100)]
    assert binomial_tail(int(np.sum(np.hypot(*np.transpose(estimates)) > 4)), 100, 0.1) > 0.05


@pytest.mark.parametrize("dimension", [2, 3, 7])
def test_offsets_equal_the_distance_without_each_coordinate(rng, dimension):
    columns, centre = draw(rng, lognormal(50, 9), dimension).T, rng.normal(size=dimension)
    step = np.zeros(dimension)
    unit = rows.typical_deviations(columns, centre, step)
    np.testing.assert_allclose(np.log(unit), np.log(np.abs(columns.T - centre)).mean(0), atol=1e-6)
    scaled = (columns.T - centre) / unit
    expected = [np.linalg.norm(np.delete(scaled, j, 1), axis=1) * unit[j] for j in range(dimension)]
    np.testing.assert_allclose(rows.offsets(columns, centre, step, unit), expected, rtol=1e-12)


@pytest.mark.parametrize("dimension", [2, 3])
def test_scores_do_not_depend_on_the_unit_of_the_offsets(rng, dimension):
    """That unit is taken from the coordinate's own values, signs and all."""
    value, offset = np.sort(rng.normal(0, HIDDEN)), np.abs(rng.normal(0, HIDDEN))
    one, other = (
        trim.Points(value, np.ones(value.size), offset * unit, dimension, 0).scores(0.1)
        for unit in (1, 77)
    )
    np.testing.assert_allclose(one, other, atol=1e-3 * np.abs(one).max())


@pytest.mark.parametrize("n", [500, 20_000])
@pytest.mark.parametrize("units", [[1, 100], [1e-9, 3, 1e12]])
def test_each_coordinate_may_have_its_own_unit(rng, n, units):
    points = draw(rng, lognormal(n, 1), len(units))
    plain, stretched = Estimator().fit_vector(points), Estimator().fit_vector(points * units)
    np.testing.assert_allclose(np.divide([*stretched], units), [*plain], atol=1e-3 * plain.width[0])


@pytest.mark.parametrize("n", [300, 20_000])
@pytest.mark.parametrize("is_shared", [True, False])
def test_right_bars_give_nearly_the_weighted_means(rng, n, is_shared):
    sigma = np.exp(rng.normal(size=(n, 1 if is_shared else 2)))
    boxes = [
        Estimator().fit_vector(rng.normal(0, sigma, (n, 2)), sigma=sigma.squeeze())
        for _ in range(5)
    ]
    oracle = 2 * 2.2414 / np.sqrt(np.sum(sigma**-2, axis=0))
    assert np.median([box.width / oracle for box in boxes]) < 1.25


@pytest.mark.parametrize("shape", [(500,), (500, 2)])
def test_useless_bars_keep_the_help_of_the_other_coordinates(rng, shape):
    draws = [(draw(rng, HIDDEN, 2), np.exp(rng.normal(size=shape))) for _ in range(15)]
    fit = Estimator().fit_vector
    assert (
        np.median([fit(points, sigma=bars).width / fit(points).width for points, bars in draws])
        < 1.07
    )


@pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")
def test_box_holds_with_backward_bars(rng):
    estimator, sigma = Estimator(confidence_level=0.8), lognormal(40, 1)
    missed = sum(
        0 not in estimator.fit_vector(draw(rng, sigma, 2), sigma=1 / sigma) for _ in range(200)
    )
    assert binomial_tail(missed, 200, 0.2) > 1e-3


@pytest.mark.parametrize("n", [300, 20_000])
def test_bars_travel_with_their_rows(rng, n):
    sigma = np.exp(rng.normal(size=n))
    points, estimator = draw(rng, sigma, 2), Estimator(nan_policy="omit")
    assert estimator.fit_vector(points, sigma=np.full(n, 3.0)) == estimator.fit_vector(points)
    sigma[::9], points[0, 1], sigma[0] = np.nan, np.nan, -1
    expected, order = estimator.fit_vector(points[1:], sigma=sigma[1:]), rng.permutation(n)
    assert estimator.fit_vector(points[order], sigma=sigma[order]) == expected
    assert estimator.fit_vector(points, sigma=np.outer(sigma, [1, 4])) == expected


def test_bars_that_follow_the_values_are_left_out(rng):
    points = rng.normal(100, 10, (1_000, 2))
    with pytest.warns(ModelMisfitWarning, match="sigma was ignored in 2 of 2"):
        box = Estimator().fit_vector(points, sigma=np.sqrt(points))
    assert box == Estimator().fit_vector(points)


def test_effective_n_counts_the_rows_that_decide(rng):
    assert Estimator().fit_vector(draw(rng, np.ones(1_000), 3)).effective_n > 800
    assert 8 < Estimator().fit_vector(draw(rng, levels((20, 1), (980, 1e4)), 3)).effective_n < 25


@pytest.mark.parametrize("sigma", [lognormal(30_000, 1), levels((200, 1), (29_800, 100))])
@pytest.mark.parametrize("dimension", [2, 4])
def test_cells_give_nearly_the_box_of_the_exact_rows(rng, monkeypatch, sigma, dimension):
    points = draw(rng, sigma, dimension)
    box = Estimator().fit_vector(points)
    assert Estimator(workers=2).fit_vector(rng.permutation(points)) == box
    monkeypatch.setattr(rows, "SORT_LIMIT", len(points))
    exact = Estimator().fit_vector(points)
    for name in ("low", "high", "estimate"):
        np.testing.assert_allclose(
            getattr(box, name), getattr(exact, name), atol=0.04 * box.width[0]
        )


@pytest.mark.parametrize("unit", [1, -2.54, 1e-305, 1e304])
@pytest.mark.parametrize("dimension", [2, 3])
def test_box_follows_order_sign_and_unit(rng, unit, dimension):
    points = draw(rng, HIDDEN, dimension)
    plain, moved = Estimator().fit_vector(points), Estimator().fit_vector(points[::-1] * unit)
    np.testing.assert_allclose(np.sort(np.divide([*moved], unit), axis=0), [*plain], atol=2e-3)
    np.testing.assert_allclose(moved.estimate / unit, plain.estimate, atol=2e-3)


def test_one_dimension_equals_fit(rng):
    x = rng.normal(0, HIDDEN)
    box, result = Estimator().fit_vector(x[:, None]), Estimator().fit(x)
    assert (box.low[0], box.high[0], box.estimate[0]) == (*result, result.estimate)


def test_a_hundred_dimensions_work(rng):
    box = Estimator().fit_vector(draw(rng, levels((40, 1), (160, 1e4)), 100))
    assert (box.status, box.n, box.low.shape) == ("ok", 200, (100,))
    assert 0 in box
    assert box.width.max() < 2


def test_rounded_points_hold_a_mean_off_the_grid(rng):
    box = Estimator().fit_vector(np.round(draw(rng, np.ones(3_000), 2) + np.array([0.3, -0.2])))
    assert [0.3, -0.2] in box
    assert box.status == "ok"


def test_a_missing_value_drops_its_row(rng):
    points = draw(rng, HIDDEN, 2)
    holed = np.vstack([[np.nan, 0.0], points])
    expected = Estimator().fit_vector(points)
    assert Estimator(nan_policy="omit").fit_vector(holed) == expected
    assert Estimator().fit_vector(np.ma.masked_invalid(holed)) == expected
    with pytest.raises(ValueError, match=r"1 NaN or null value, the first at index \(0, 0\)"):
        Estimator().fit_vector(holed)


def test_one_misfit_coordinate_gives_the_medians(rng):
    points = np.stack([rng.normal(size=2_000), rng.exponential(size=2_000)], axis=1)
    with pytest.warns(ModelMisfitWarning, match="1 of 2 coordinates.*index 1.*skewed"):
        box = Estimator().fit_vector(points)
    assert box.status == "misfit"
    assert box.estimate.tolist() == np.median(points, axis=0).tolist()


def test_few_rows_and_wrong_shapes(rng):
    assert Estimator().fit_vector(rng.normal(size=(6, 2))).status == "too_few"
    assert Estimator().fit_vector(rng.normal(size=(7, 2))).status == "ok"
    with pytest.raises(ValueError, match=r"shape \(n, d\).*use fit"):
        Estimator().fit_vector(np.ones(9))
