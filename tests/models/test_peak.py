"""model="peak" finds the good samples among junk."""

import numpy as np
import pytest
from common.junk import with_junk
from common.rounded import TREATMENTS
from common.scenarios import SCENARIOS, levels
from guarantee import binomial_tail, recorded, tally

from hetmean import Estimator, ModelMisfitWarning
from hetmean._bindings.settings import Question, Settings
from hetmean._columns import Columns
from hetmean._core import budget
from hetmean._run import segments

PEAK = Estimator(model="peak")
TOLERANCE = 1e-3
quietly = pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")
# The junk, the number of samples, and the most error beside that of the good samples' own fit.
CASES = [
    ("2% z + Exp(30)", 1_000, 1.2),
    ("10% z + Exp(30)", 30, 1.2),
    ("10% z + Exp(30)", 300, 1.2),
    ("20% z + Exp(5)", 300, 3),
    ("95% uniform on (−300, 1000)", 800, 1.35),
    ("50% uniform on (−10, 50)", 80, 1.35),
    ("95% uniform on (500, 1000)", 800, 1.35),
    ("95% N(300, 1000²)", 800, 1.35),
    ("30% dropouts at −10", 30, 1.2),
    ("20% dropouts at −2", 300, 1.2),
    ("15% N(6, 0.05²)", 300, 1.5),
    ("10% z + Exp(30), good are t₃", 300, 1.2),
    ("85% abs(10z)", 1_000, 6),
]


def misses(result):
    return np.count_nonzero((result.low > 0) | (result.high < 0))


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def among_junk(rng, good, junk):
    return rng.permutation(np.append(rng.normal(0, 1, good), rng.uniform(-300, 3_000, junk)))


@quietly
@pytest.mark.guarantee
@pytest.mark.parametrize(("name", "n", "most"), CASES)
def test_the_range_holds_the_centre_and_the_error_is_that_without_junk(rng, name, n, most):
    x, good = with_junk(rng, name, 400, n)
    result = PEAK.fit(x, axis=1)
    assert binomial_tail(misses(result), len(x), 0.05) > TOLERANCE
    assert rms(result.estimate) <= most * rms(Estimator().estimate(good, axis=1))


@quietly
@pytest.mark.guarantee
@pytest.mark.parametrize("level", [0.8, 0.99])
@pytest.mark.parametrize("name", ["equal-100", "subset-30", "small-20-exp2z"])
def test_the_range_holds_the_mean_without_junk(rng, name, level):
    sigma = SCENARIOS[name]
    x = rng.normal(0, sigma, (min(300_000 // sigma.size, 2_000), sigma.size))
    missed = misses(Estimator(model="peak", confidence_level=level).fit(x, axis=1))
    assert binomial_tail(missed, len(x), 1 - level) > TOLERANCE
    assert level > 0.9 or binomial_tail(missed, len(x), 0.05) < TOLERANCE


@pytest.mark.guarantee
@pytest.mark.parametrize(("n", "sigma"), [(20, 0.6), (100, 2), (2_000, 2)])
@pytest.mark.parametrize(
    "treatment", ["differences", "some through float32", "filled with the mean", "two units"]
)
def test_rounded_values_that_nearly_coincide_are_no_peak(treatment, n, sigma):
    missed, _ = tally(recorded(TREATMENTS[treatment], np.full(n, sigma)), 0.95, 200, 0, "peak")
    assert binomial_tail(missed, 200, 0.05) > TOLERANCE


@quietly
@pytest.mark.parametrize("level", [0.1, 0.3, 0.6, 0.95])
def test_the_weights_of_a_few_samples_sum_to_one(rng, level):
    for n in range(2, 9):
        x, sigma = rng.normal(size=(2, 50, n)) * [[[1]], [[2]]]
        weights = Estimator(confidence_level=level, model="peak").weights(
            x, axis=1, sigma=np.exp(sigma)
        )
        assert weights.sum(axis=1) == pytest.approx(1)


@quietly
def test_the_default_fails_the_same_check(rng):
    x, _ = with_junk(rng, "10% z + Exp(30)", 100, 300)
    assert binomial_tail(misses(Estimator().fit(x, axis=1)), len(x), 0.05) < TOLERANCE


def naive_bounds(x, alpha):
    """Return the narrowest bounds of the densest windows, counting every flank afresh."""
    n, found, gaps = len(x), [], 4
    chance = (0.005 * alpha + min(0.05 * alpha, 0.002) * min(n / 100, 1)) / (4 * n)
    least = {r: budget.thresholds(r, chance, n if r == 1 else min(n, 256)) for r in (1, 8, 64, 512)}
    while True:
        moves = np.arange(0, n - gaps, gaps // 5 + 1)
        starts = [*moves, *(n - gaps - 1 - moves)]
        first = min(starts, key=lambda i: x[i + gaps] - x[i])
        a, b = x[first], x[first + gaps]
        low, high = -np.inf, np.inf
        for ratio, needed in least.items():
            flank = ratio * (b - a)
            lag = flank * (ratio > 1)
            if needed[np.sum((a - flank <= x) & (x < a))] <= gaps:
                low = max(low, a - lag)
            if needed[np.sum((b < x) & (x <= b + flank))] <= gaps:
                high = min(high, b + lag)
        found.append((low, high))
        if gaps == n - 1:
            return min(found, key=lambda bounds: bounds[1] - bounds[0])
        gaps = min(int(1.25 * gaps) + 1, n - 1)


def test_the_bounds_are_those_of_a_plain_search(rng):
    settings = Settings(0.05, 0, False, 1, "peak", Question.PEAK)
    for good in (0, 7, 9, 12, 20, 60) * 6:
        x = np.sort(among_junk(rng, good, 60))
        bounds = segments.answer_one(Columns(x), settings)["bounds"][0]
        # Cython describes a pair of doubles as one complex number.
        assert (bounds.real, bounds.imag) == pytest.approx(naive_bounds(x, 0.05))


def test_junk_has_no_weight_and_moving_it_changes_little(rng):
    x = among_junk(rng, 100, 400)
    weights, is_far = PEAK.weights(x), np.abs(x) > 12
    assert not weights[is_far].any()
    assert weights[np.abs(x) < 2].all()
    result, mirrored = PEAK.fit(x), PEAK.fit(np.where(is_far, -x, x))
    assert [*mirrored] == pytest.approx([*result], abs=0.1 * result.width)


@pytest.mark.parametrize("decimals", [1, 12])
@pytest.mark.parametrize("value", [-999, 0, 17.5, 65_535])
def test_a_heap_is_left_out_wherever_it_lies(rng, value, decimals):
    good = np.round(rng.normal(20, 1, 400), decimals)
    x = np.append(good[good != value], np.full(120, value))
    for options in [{}, {"sigma": rng.uniform(0.5, 2, x.size)}]:
        result = PEAK.fit(x, **options)
        assert (result.status, result.n) == ("ok", x.size)
        assert [*result] == pytest.approx([*Estimator().fit(good)], abs=0.08)
        assert not PEAK.weights(x, **options)[-120:].any()


@pytest.mark.parametrize(("spread", "seen"), [(1, r"about [\d]+ samples"), (0, "150 samples")])
def test_a_rival_is_named_and_held_and_masking_it_is_safe(rng, spread, seen):
    x = np.append(rng.normal(0, 1, 200), rng.normal(40, spread, 150))
    with pytest.warns(ModelMisfitWarning, match=f"two peaks .*{seen} are at (39|40).*mask"):
        result = PEAK.fit(x)
    assert (result.status, 0 in result, 40 in result) == ("misfit", True, True)
    assert abs(result.estimate) < 0.3
    assert PEAK.pvalue(x, mean=40) > 0.5
    assert PEAK.fit(np.ma.masked_greater(x, 20)).width < 0.4


@pytest.mark.parametrize("n", [300, 16_000, 40_000])
def test_the_tail_of_a_losing_peak_is_not_taken_for_the_winner(rng, n):
    x = np.hstack([rng.normal(0, 1, (8, n)), rng.normal(30, 0.1, (8, n // 25))])
    assert np.abs(PEAK.estimate(x, axis=1)).max() < 0.3


@quietly
def test_a_peak_beside_a_denser_slab_of_junk_is_held(rng):
    x = np.hstack([rng.normal(0, 1, (40, 150)), rng.uniform(5, 15, (40, 850))])
    assert binomial_tail(misses(PEAK.fit(x, axis=1)), 40, 0.05) > TOLERANCE


@quietly
@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, shape: rng.uniform(-1, 1, shape),
        lambda rng, shape: np.round(rng.normal(0.3, 0.4, shape)) - 0.3,
        lambda rng, shape: rng.poisson(50, shape) - 50,
        lambda rng, shape: rng.normal(6 * (rng.random(shape) < 0.1), 1),
    ],
    ids=["flat", "coarse", "counts", "second peak"],
)
def test_no_correction_for_junk_harms_samples_that_need_none(rng, draw):
    x = draw(rng, (60, 1_000))
    spread = np.median(np.abs(x))
    assert rms(PEAK.estimate(x, axis=1)) < 4 * max(spread, 0.3) / np.sqrt(1_000)
    np.testing.assert_allclose(PEAK.weights(x, axis=1).sum(axis=1), 1)


@quietly
def test_a_mirror_image_has_the_mirrored_range(rng):
    x = np.hstack([rng.normal(0, 1, (40, 200)), rng.normal(6, 1, (40, 90))])
    result, mirrored = PEAK.fit(x, axis=1), PEAK.fit(-x, axis=1)
    np.testing.assert_allclose([-mirrored.high, -mirrored.low], [*result], atol=2e-3)


@quietly
@pytest.mark.parametrize("count", [60, 6_000, 60_000])
def test_a_large_sample_drops_its_heaps_and_can_be_fitted_again(rng, count):
    da = pytest.importorskip("dask.array")
    good = rng.normal(size=30_000)
    x = rng.permutation(np.append(good, np.repeat([-2, 0.01], [count, 9])))
    result = PEAK.fit(x)
    assert (result.n, result.status) == (x.size, "ok" if count < 15_000 else "misfit")
    assert result.estimate == pytest.approx(good.mean(), abs=0.004)
    assert count == 60 or not PEAK.weights(x)[x == -2].any()
    assert PEAK.fit(da.from_array(x, chunks=9_000)) == result
    assert np.ptp(PEAK.fit_difference(x[None], np.stack([good] * 3), axis=1).high) == 0


def test_a_few_saturated_readings_do_not_win(rng):
    x = np.append(rng.normal(0, 1, 280), rng.normal(255, 1e-3, 20))
    assert PEAK.fit(x).width < 0.4
    assert abs(PEAK.estimate(x)) < 0.3


def test_error_bars_narrow_the_range_and_those_of_junk_raise_no_alarm(rng):
    sigma = rng.lognormal(0, 1, (40, 200))
    x = np.hstack([rng.normal(0, sigma), rng.uniform(20, 900, (40, 200))])
    bars = np.hstack([sigma, np.full((40, 200), 50)])
    result = PEAK.fit(x, axis=1, sigma=bars)
    assert np.median(result.width / PEAK.fit(x, axis=1).width) < 0.85
    assert binomial_tail(misses(result), 40, 0.05) > TOLERANCE


@pytest.mark.parametrize("step", [0.01, 0.5, 1])
def test_rounded_samples_among_junk(rng, step):
    x = np.array([among_junk(rng, 200, 300) for _ in range(60)]) + 0.3
    result = PEAK.fit(np.round(x / step) * step, axis=1)
    missed = np.count_nonzero((result.low > 0.3) | (result.high < 0.3))
    assert binomial_tail(missed, 60, 0.05) > TOLERANCE
    assert np.median(result.width) < 0.45 + step


@pytest.mark.parametrize(("good", "junk"), [(60, 240), (300, 30_000), (30_000, 8_000)])
def test_paths_agree(rng, good, junk):
    da = pytest.importorskip("dask.array")
    x = np.array([among_junk(rng, good, junk) for _ in range(2)])
    sigma = rng.uniform(0.5, 2, x.shape[1])
    for options in [{}, {"sigma": sigma}]:
        result = PEAK.fit(x[0], **options)
        assert abs(result.estimate) < 4 / np.sqrt(good)
        assert result.width < 7 / np.sqrt(good)
        assert PEAK.fit(da.from_array(x[0], chunks=x.shape[1] // 5), **options) == result
        stacked = Estimator(model="peak", workers=2).fit(x, axis=1, **options)
        assert (stacked.low[0], stacked.high[0]) == (*result,)
    groups = PEAK.fit_groups(x.ravel(), np.repeat([0, 1], x.shape[1]))
    np.testing.assert_array_equal([*groups], [*PEAK.fit(x, axis=1)])
    box = Estimator(model="peak", confidence_level=0.9).fit_vector(x.T)
    np.testing.assert_allclose([*box], [*groups], rtol=1e-6)


@pytest.mark.parametrize("decimals", [0, 9])
def test_lazy_quantiles_are_those_of_a_sort_and_gather_little(rng, decimals, monkeypatch):
    from hetmean._large import passes, quantiles
    from hetmean._run import tasks

    x = np.round(rng.lognormal(0, 2, 200_000), decimals)
    x[::17], x[5] = np.nan, np.inf
    sizes = []
    monkeypatch.setattr(tasks, "CHUNK", 30_000)
    monkeypatch.setattr(
        passes, "merge_pilots", lambda parts: sizes.append(sum(map(len, parts))) or np.hstack(parts)
    )
    chunks = tasks.ArrayChunks(Columns(x), 1)
    np.testing.assert_array_equal(quantiles.select(chunks, 500), chunks.quantiles(500))
    assert max(sizes) < x.size / 8


def test_a_large_sample_keeps_a_few_precise_samples_at_its_centre(rng):
    result = PEAK.fit(rng.normal(5, levels((40, 1), (300_000, 1e7))))
    assert abs(result.estimate - 5) < 0.6 < 2 - result.width


def test_bad_values_in_a_large_sample_are_explained(rng):
    x = rng.normal(size=20_000)
    for bad, message in [(np.nan, "NaN"), (np.inf, "infinite")]:
        with pytest.raises(ValueError, match=message):
            PEAK.fit(np.append(x, np.full(900, bad)))
    omitting = Estimator(model="peak", nan_policy="omit")
    assert omitting.fit(np.append(x[:500], np.full(20_000, np.nan))) == PEAK.fit(x[:500])


def test_p_values_and_differences_follow_the_peak(rng):
    a, b = (np.array([among_junk(rng, 50, 150) for _ in range(150)]) for _ in range(2))
    result = PEAK.fit(a, axis=1)
    p = PEAK.pvalue(a, mean=0.3, axis=1)
    assert np.mean((p < 0.05) == ((result.low > 0.3) | (result.high < 0.3))) >= 0.98
    assert PEAK.pvalue(a[0], mean=900) < 1e-6
    assert binomial_tail(np.count_nonzero(PEAK.pvalue(a, axis=1) <= 0.05), 150, 0.05) > TOLERANCE
    change = PEAK.fit_difference(a, -b, axis=1)
    assert binomial_tail(misses(change), 150, 0.05) > TOLERANCE
    assert np.median(change.width) < 1.2
    assert PEAK.pvalue_difference(a[0] + 3, -b[0]) < 1e-4


def test_whole_clusters_may_be_junk(rng):
    offsets = np.append(rng.normal(0, 1, 40), rng.uniform(30, 900, 30))
    labels = np.repeat(np.arange(70), 8)
    result = PEAK.fit(offsets[labels] + rng.normal(0, 0.5, labels.size), clusters=labels)
    assert abs(result.estimate) < 0.6 < 2 - result.width


@quietly
@pytest.mark.parametrize("scale", [1e-310, 1, 1e306])
def test_degenerate_samples_get_a_finite_range_about_the_estimate(rng, scale):
    shapes = [
        np.ones(30),
        np.repeat([0, 1], 15),
        np.repeat([0, 1, 2, 50], [1, 26, 2, 1]),
        np.arange(30),
        np.append(np.zeros(20), rng.normal(size=10)),
        2.0 ** -np.arange(30),
    ]
    for n in (6, 7, 11, 30):
        result = PEAK.fit(np.array(shapes)[:, -n:] * scale, axis=1)
        assert np.all((result.low <= result.estimate) & (result.estimate <= result.high))
        assert np.isfinite(result.width).all()
