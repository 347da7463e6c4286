import numpy as np
import pytest

from hetmean import Estimator, ModelMisfitWarning
from hetmean._bindings.settings import Question, Settings
from hetmean._columns import Columns
from hetmean._core import budget
from hetmean._core.outcome import Verdict
from hetmean._run import segments


def misfit(x, seen, **settings):
    with pytest.warns(ModelMisfitWarning, match=seen) as caught:
        result = Estimator(**settings).fit(x)
    assert len(caught) == 1
    assert (result.status, result.estimate) == ("misfit", np.median(x))
    return result


def peaks(rng, n, centres, shares):
    return rng.normal(rng.choice(centres, n, p=shares), 1)


@pytest.mark.parametrize("n", [1_000, 100_000])
@pytest.mark.parametrize(
    ("draw", "seen"),
    [
        (lambda rng, n: rng.exponential(size=n), "skewed"),
        (lambda rng, n: -rng.lognormal(size=n), "skewed"),
        (lambda rng, n: peaks(rng, n, [-4, 4], [0.5, 0.5]), "peak"),
        (lambda rng, n: peaks(rng, n, [0, 8], [0.75, 0.25]), "peak|skewed"),
        (lambda rng, n: peaks(rng, n, [-9, 0, 9], [0.3, 0.4, 0.3]), "peak"),
    ],
    ids=["exponential", "lognormal", "two", "uneven", "three"],
)
def test_wrong_shape_gives_the_medians_range(rng, n, draw, seen):
    x = np.sort(draw(rng, n))
    rank, _ = budget.sign_rank(n, 0.05)
    assert [*misfit(x, seen)] == [x[rank - 1], x[-rank]]


@pytest.mark.parametrize("decimals", [None, 0, 2])
@pytest.mark.parametrize(("n", "stuck"), [(100, 8), (2_000, 60), (2_000, 1_500), (50_000, 900)])
def test_a_stuck_sensor_is_no_precise_cluster(rng, decimals, n, stuck):
    x = rng.normal(3, 100, n)
    x = x if decimals is None else np.round(x, decimals)
    x[:stuck] = 0
    misfit(x, "heaped")


@pytest.mark.parametrize("repeats", [2, 3, 4])
@pytest.mark.parametrize("level", [0.8, 0.95])
def test_a_few_repeats_give_no_needle(rng, repeats, level):
    x = rng.normal(0, 100, (40, 200))
    x[:, :repeats] = 1.2345
    assert Estimator(confidence_level=level).fit(x, axis=1).width.min() > 3


def test_guesses_piled_on_round_numbers_are_heaped(rng):
    guesses = np.round(rng.normal(1_215, 300, 4_000))
    guesses[::4] = np.round(guesses[::4], -2)
    misfit(guesses, "heaped.*00 occurs.*resolution")


@pytest.mark.parametrize("n", [6, 50, 30_000])
def test_equal_samples_need_a_stated_step(n):
    x = np.full(n, 7.0)
    assert [*misfit(x, "all equal.*resolution")] == [7, 7]
    result = Estimator(resolution=1).fit(x)
    assert (*result, result.estimate, result.status) == (6.5, 7.5, 7, "ok")


def test_mostly_equal_samples_on_a_lattice_are_coarsely_rounded():
    result = Estimator().fit([5] * 990 + [4] * 5 + [6] * 5)
    assert (*result, result.status) == (4.5, 5.5, "ok")


def test_rounded_values_declared_exact_are_a_heap(rng):
    misfit(np.round(rng.normal(0.3, 1, 500)), "heaped", resolution=0)


@pytest.mark.parametrize("decimals", [1, 12])
@pytest.mark.parametrize(("n", "value", "count"), [(20, -9999, 12), (300, -9999, 90), (99, 10, 60)])
def test_a_misfit_names_its_heap(rng, decimals, n, value, count):
    x = np.round(rng.normal(10, 30, n), decimals)
    x[:count] = value
    (outcome,) = segments.answer_one(Columns(x), Settings(0.05, -1, omit_nan=False, workers=1))
    assert (outcome["heap_value"], outcome["heap_count"]) == (value, np.sum(x == value))


def crosses(least_right, left, right):
    return right >= least_right[left]


def leans_right(x, high, least_right):
    return any(
        crosses(least_right, np.sum(high - x >= distance), np.sum(x - high >= distance))
        for distance in x[x > high] - high
    )


def peaks_above(x, high, least_right):
    n, samples = len(x), max(least_right[0] + 1, len(x) // 64)
    while samples <= n:
        for rank in range(n // 2, n - samples + 1, max(n // 32, 2)):
            width = x[rank + samples - 1] - x[rank]
            left = np.sum(x[:rank] >= x[rank] - width)
            if x[rank] > high and crosses(least_right, left, samples - 1):
                return True
        samples += samples // 2
    return False


def naive_verdict(x, fitted):
    n, low, high = len(x), fitted["start"]["low"], fitted["start"]["high"]
    caution = max((fitted["fallback"]["high"] - fitted["fallback"]["low"]) / (high - low), 1)
    skew = budget.thresholds(1, 0.2 * 0.002 / caution, n)
    peak = budget.thresholds(1, 0.05 * 0.002 / n / caution, n)
    rank, _ = budget.sign_rank(n, 0.001)
    bottom, top = np.clip([x[rank - 1], x[-rank]], low, high)
    if leans_right(x, top, skew) or leans_right(-x, -bottom, skew):
        return Verdict.SKEWED
    if peaks_above(x, high, peak) or peaks_above(-x[::-1], -low, peak):
        return Verdict.PEAKS
    return Verdict.FITS


def test_verdicts_equal_walking_every_step(rng):
    seen = set()
    for _ in range(40):
        apart = rng.uniform(3, 9)
        for x in (rng.gamma(apart / 2, size=400), peaks(rng, 400, [-apart, 0, apart], None)):
            x = np.sort(x)
            settings = Settings(0.05, 0, False, 1, question=Question.COORDINATE)
            (fitted,) = segments.answer_one(Columns(x), settings)
            assert fitted["own"]["verdict"] == naive_verdict(x, fitted)
            seen.add(fitted["own"]["verdict"])
    assert seen == {Verdict.FITS, Verdict.SKEWED, Verdict.PEAKS}
