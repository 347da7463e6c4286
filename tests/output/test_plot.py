"""hetmean.plot."""

import sys

import numpy as np
import pytest

from hetmean import Estimator, ModelMisfitWarning
from hetmean._output.plot import plot


@pytest.fixture
def draw():
    """Return a `plot` that also places the ticks, which is when bad limits fail."""
    pytest.importorskip("matplotlib").use("agg")
    from matplotlib import pyplot

    def draw(samples, result):
        figure = plot(samples, result)
        for axes in figure.axes:
            assert np.isfinite([*axes.get_xticks(), *axes.get_yticks()]).all()
        return figure

    yield draw
    pyplot.close("all")


def spans(figure):
    return [np.ptp(axes.get_xlim()) for axes in figure.axes[:3]]


def test_zooms_find_the_precise_samples(draw, rng):
    samples = np.concatenate([rng.normal(3, 1, 50), rng.normal(3, 1e6, 9950)])
    result = Estimator().fit(samples)
    figure = draw(samples, result)
    outer, middle, inner = spans(figure)
    assert outer > 100 * middle > 10_000 * inner
    assert figure.axes[0].get_title() == "all samples: 10,000"
    left, right = figure.axes[2].get_xlim()
    assert left < result.low < result.high < right
    evidence, exponents, _ = figure.axes[3].patches[0].get_data()
    assert evidence[exponents[1:] < 2].sum() > 90


@pytest.mark.filterwarnings("error::UserWarning", "ignore::DeprecationWarning")
@pytest.mark.parametrize(("origin", "unit"), [(0, 1e-310), (0, 4e307), (1e15, 1)])
def test_any_origin_and_unit(draw, rng, origin, unit):
    samples = origin + unit * rng.normal(size=100)
    figure = draw(samples, Estimator().fit(samples))
    counts = figure.axes[0].patches[0].get_data().values
    assert counts.sum() == 100
    assert np.count_nonzero(counts) > 10


@pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")
@pytest.mark.parametrize(
    ("samples", "words"),
    [([0.0] * 20, "all samples are equal"), ([1, None, 2], "too few samples")],
)
def test_degenerate_data_are_explained(draw, samples, words):
    figure = draw(samples, Estimator(nan_policy="omit").fit(samples))
    assert words in figure.get_suptitle() + figure.axes[3].texts[0].get_text()
    assert all(0 < span < np.inf for span in spans(figure))


def test_a_misfit_is_named(draw, rng):
    samples = rng.exponential(size=5000)
    with pytest.warns(ModelMisfitWarning):
        result = Estimator().fit(samples)
    assert "misfit" in draw(samples, result).get_suptitle()


@pytest.mark.parametrize("dimensions", [1, 5])
def test_points(draw, rng, dimensions):
    points = rng.normal(size=(200, dimensions))
    figure = draw(points, Estimator().fit_vector(points))
    assert figure.axes[0].get_title() == "all samples: 200"
    assert ("first 2 of 5" in figure.get_suptitle()) == (dimensions == 5)
    if dimensions > 1:
        np.testing.assert_array_equal(figure.axes[0].collections[0].get_offsets(), points[:, :2])


def test_groups_stand_side_by_side(draw, rng):
    values, keys = rng.normal(size=42), ["$a_$"] * 20 + ["b"] * 20 + ["c"] * 2
    result = Estimator().fit_groups(values, keys)
    (axes,) = draw(values, result).axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["$a_$", "b", "c"]
    assert axes.collections[0].get_segments()[1].tolist() == [
        [result.low[1], 1],
        [result.high[1], 1],
    ]


def test_an_axis_is_a_batch(draw, rng):
    stack = rng.normal(size=(20, 9, 8))
    (axes,) = draw(stack, Estimator().fit(stack)).axes
    assert sum(len(lines.get_segments()) for lines in axes.collections) == 72


def test_wrong_arguments(draw, rng):
    samples = rng.normal(size=20)
    result = Estimator().fit(samples)
    with pytest.raises(TypeError, match="what a fit returned, not tuple"):
        draw(samples, tuple(result))
    with pytest.raises(ValueError, match=r"shape \(10, 2\)"):
        draw(samples.reshape(10, 2), result)
    with pytest.raises(ValueError, match="no finite samples"):
        draw([np.nan], result)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"pip install 'hetmean\[plot\]'"):
        plot([1.0], Estimator().fit([1.0]))
