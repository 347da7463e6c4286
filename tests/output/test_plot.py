"""hetmean.plot."""

import io
import pickle
import sys
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from hetmean import Estimator, ModelMisfitWarning, plot


@pytest.fixture
def draw():
    """Return a `plot` that also places the ticks, which is when bad limits fail."""
    pytest.importorskip("matplotlib").use("agg")
    from matplotlib import pyplot

    def draw(samples, result, **given):
        figure = plot(samples, result, **given)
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
    [
        ([0.0] * 99, "all samples are equal"),
        ([0.0] * 9, "misfit"),
        ([1, None, 2], "too few samples"),
    ],
)
def test_degenerate_data_are_explained(draw, samples, words):
    figure = draw(samples, Estimator(nan_policy="omit").fit(samples))
    assert words in figure.get_suptitle() + "".join(t.get_text() for t in figure.axes[-1].texts)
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


def test_few_deciding_samples_are_named(draw, rng):
    samples = rng.normal(size=500)
    result = Estimator().fit(samples)
    assert "rests on" not in draw(samples, replace(result, effective_n=50.0)).get_suptitle()
    few = replace(result, effective_n=8.2)
    assert "rests on about 8 of the 500 samples" in draw(samples, few).get_suptitle()
    assert "about 8 clusters" in draw(samples, few, clusters=np.arange(500) // 9).get_suptitle()
    grouped = Estimator().fit_groups(samples, ["a", "b"] * 250)
    title = draw(samples, replace(grouped, effective_n=np.array([200, 7.0]))).get_suptitle()
    assert title == "few samples decide 1 of 2 ranges; 'b' rests on about 7 of the 250 samples"


@pytest.mark.parametrize("shape", [(3000,), (1500, 2)])
def test_bars_are_set_against_the_scatter(draw, rng, shape):
    sigma = np.exp(rng.normal(size=shape[0]))
    samples = (3 * sigma * rng.normal(size=shape[::-1])).T
    sigma[0] = np.nan
    fit = Estimator().fit if len(shape) == 1 else Estimator().fit_vector
    axes = draw(samples, fit(samples, sigma=sigma), sigma=sigma).axes[4]
    stated, seen = axes.lines[0].get_data()
    np.testing.assert_allclose(10 ** (seen - stated)[2:-2], 3, rtol=0.25)
    assert float(axes.get_title().split()[3]) == pytest.approx(3, abs=0.21)


@pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")
@pytest.mark.parametrize("samples", [[2.0] * 9, [1.0, 3.0], [1e308, -1e308, 0.0] * 3])
@pytest.mark.parametrize("sigma", [1e-300, 1, np.nan])
@pytest.mark.parametrize(("repeats", "panels"), [(1, 1), (31, 5)])
def test_degenerate_bars(draw, samples, sigma, repeats, panels):
    samples = samples * repeats
    assert len(draw(samples, Estimator().fit(samples, sigma=sigma), sigma=sigma).axes) == panels


def test_the_evidence_follows_the_bars(draw, rng):
    sigma = np.repeat([1.0, 300.0], [12, 4988])
    samples = rng.normal(0, sigma)
    figure = draw(samples, Estimator().fit(samples, sigma=sigma), sigma=sigma)
    evidence, exponents, _ = figure.axes[3].patches[0].get_data()
    assert evidence[exponents[1:] < 1].sum() > 80
    stated, seen = figure.axes[4].lines[0].get_data()
    np.testing.assert_allclose([10**stated, 10**seen], [[1, 300]] * 2, rtol=0.6)


def test_times_are_drawn_in_ticks(draw, rng):
    times = np.datetime64("2025-03-01", "ns") + (rng.normal(size=400) * 2e6).astype("m8[ns]")
    sigma = np.full(400, np.timedelta64(2, "ms"))
    figure = draw(times, Estimator().fit(times, sigma=sigma), sigma=sigma)
    assert "ns after 2025-0" in figure.axes[0].get_xlabel()
    assert float(figure.axes[4].get_title().split()[3]) == pytest.approx(1, abs=0.21)


def test_months_are_drawn_as_months(draw, rng):
    months = rng.normal(600, 40, 200).astype(int).astype("M8[M]")
    assert "M after 20" in draw(months, Estimator().fit(months)).axes[0].get_xlabel()


def test_the_headline_keeps_the_time_zone(draw):
    pd = pytest.importorskip("pandas")
    times = pd.Series(pd.date_range("2025-03-01", periods=20, freq="h", tz="Asia/Tokyo"))
    assert draw(times, Estimator().fit(times)).get_suptitle().count("+09:00") == 3


def test_quantities_keep_their_unit(draw, rng):
    units = pytest.importorskip("astropy.units")
    samples, sigma = rng.normal(size=400) * units.m, np.full(400, 100) * units.cm
    figure = draw(samples, Estimator().fit(samples, sigma=sigma), sigma=sigma)
    assert figure.axes[0].get_xlabel() == "value (m)"
    assert float(figure.axes[4].get_title().split()[3]) == pytest.approx(1, abs=0.21)


LABS = [1.5, 2.9, 2.93, 2.95, 2.97, 2.99, 3, 3.02, 3.06, 3.1, 8.25]
LAB_BARS = [0.04, 0.02, 0.01, 0.02, 0.03, 0.1, 0.05, 0.07, 0.08, 0.06, 1]


def texts(labels):
    return [label.get_text() for label in labels]


def shares(axes):
    """Return the weights that are written beside the rows."""
    words = {"left out": "0", "< 0.1%": "0"}
    written = texts(axes.child_axes[0].get_yticklabels())
    return [float(words.get(text, text).rstrip("%")) / 100 for text in written]


def test_a_few_samples_get_a_row_each(draw):
    labs = [f"lab {k}" for k in range(12)]
    samples = pytest.importorskip("pandas").Series([np.nan, *LABS], labs, name="mass")
    sigma = [1, *LAB_BARS]
    result = Estimator(nan_policy="omit").fit(samples, sigma=sigma)
    (axes,) = draw(samples, result, sigma=sigma).axes
    assert (texts(axes.get_yticklabels()), axes.get_xlabel()) == (labs[1:], "mass")
    bars, markers = axes.collections[:2]
    np.testing.assert_allclose(bars.get_segments()[6], [[2.95, 6], [3.05, 6]])
    assert [3, 6] in markers.get_offsets().tolist()
    band = axes.patches[0].get_window_extent().transformed(axes.transData.inverted())
    assert tuple(band.intervalx) == pytest.approx(tuple(result))
    assert "8.25 →" in texts(axes.texts)


@pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")
@pytest.mark.parametrize("model", ["symmetric", "gaussian", "peak", "median"])
def test_the_weights_are_those_of_the_estimator_that_made_the_result(draw, rng, model):
    samples = np.append(rng.normal(size=45), 30 + rng.exponential(30, 5)).round()
    estimator = Estimator(model=model, resolution=2, confidence_level=0.8)
    result = replace(pickle.loads(pickle.dumps(estimator.fit(samples))))
    (axes,) = draw(samples, result).axes
    np.testing.assert_allclose(shares(axes), estimator.weights(samples), atol=0.0005)


def test_what_the_peak_leaves_out_is_shown(draw, rng):
    estimator = Estimator(model="peak")
    samples = np.append(rng.normal(size=300), rng.uniform(-20, 80, 500))
    everything, used = draw(samples, estimator.fit(samples)).axes[0].patches[:2]
    left_out = everything.get_data().values.sum() - used.get_data().values.sum()
    assert everything.get_label() == "left out"
    assert left_out == np.count_nonzero(estimator.weights(samples) == 0) > 400

    few = np.append(samples[:40], [50, 70, 90])
    (axes,) = draw(few, estimator.fit(few)).axes
    assert texts(axes.child_axes[0].get_yticklabels())[-3:] == ["left out"] * 3


def test_weights_that_would_not_be_the_fits_are_not_shown(draw, rng):
    with_bars, plain = Estimator().fit(LABS, sigma=LAB_BARS), Estimator().fit(LABS)
    assert not draw(LABS, with_bars).axes[0].child_axes
    assert shares(draw(LABS, plain, sigma=LAB_BARS).axes[0]) == shares(draw(LABS, plain).axes[0])
    clusters = [*"aabbccddeef"]
    (axes,) = draw(LABS, Estimator().fit(LABS, clusters=clusters), clusters=clusters).axes
    assert (axes.child_axes, texts(axes.get_yticklabels())[2]) == ([], "2 (b)")
    samples = rng.normal(size=99)
    figure = draw(samples, Estimator().fit(samples, sigma=rng.uniform(1, 2, 99)))
    assert "pass them as sigma" in figure.axes[3].texts[0].get_text()


@pytest.mark.parametrize("shape", [(11,), (500,), (200, 2), (9, 5), (9, 20, 20)])
def test_the_main_panel_goes_on_given_axes(draw, rng, shape):
    from matplotlib import pyplot

    samples = rng.normal(size=shape)
    fit = Estimator().fit_vector if shape == (200, 2) else Estimator().fit
    figure, (other, axes) = pyplot.subplots(2)
    assert draw(samples, fit(samples), ax=axes) is figure
    assert (figure.axes, pyplot.get_fignums()) == ([other, axes], [figure.number])
    assert (axes.has_data(), other.has_data(), figure.get_suptitle()) == (True, False, "")
    with pytest.raises(TypeError, match="one matplotlib Axes"):
        draw(samples, fit(samples), ax=np.array([other, axes]))


def test_a_large_stack_is_drawn_as_images(draw, rng):
    stack = rng.normal(size=(8, 12, 10))
    stack[2:, 3, 4] = np.nan
    result = Estimator(nan_policy="omit").fit(stack)
    estimates, widths, statuses = (axes.images[0].get_array() for axes in draw(stack, result).axes)
    np.testing.assert_allclose(np.ma.median(estimates - result.estimate), 0)
    assert np.argwhere(widths.mask).tolist() == np.argwhere(statuses == 2).tolist() == [[3, 4]]


def test_a_batch_keeps_the_labels_of_its_columns(draw, rng):
    frame = pytest.importorskip("pandas").DataFrame(rng.normal(size=(9, 2)), columns=["p", "q"])
    assert texts(draw(frame, Estimator().fit(frame)).axes[0].get_yticklabels()) == ["p", "q"]


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("name", ["$\\bad{$", "a\x1b[2J\ufffe"])
@pytest.mark.parametrize("size", [12, 120])
def test_names_stay_text(draw, rng, name, size):
    pd, units = pytest.importorskip("pandas"), pytest.importorskip("astropy.units")
    series = pd.Series(rng.normal(size=size), [name] * size, name=name)
    quantity = series.to_numpy() * units.def_unit(name)
    for samples, result in [
        (series, Estimator().fit(series)),
        (quantity, Estimator().fit(quantity)),
        (quantity, Estimator().fit_groups(quantity, series.index.rename(name))),
    ]:
        figure = draw(samples, result)
        with pytest.importorskip("matplotlib").rc_context({"svg.fonttype": "none"}):
            figure.savefig(file := io.BytesIO(), format="svg")
        shown = "".join(ElementTree.fromstring(file.getvalue()).itertext())
        assert ("$\\bad{$" if "$" in name else r"a\x1b[2J\ufffe") in shown
