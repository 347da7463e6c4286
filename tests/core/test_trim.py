"""Trim's test and its search."""

import numpy as np
import pytest
from common.scenarios import levels, lognormal

from hetmean._bindings import trim


def points(value, offset=None, dimension=1, sigma=None, **options):
    order = np.argsort(value)
    offset = np.zeros(len(value)) if offset is None else offset[order]
    sigma = None if sigma is None else sigma[order]
    return trim.Points(value[order], np.ones(len(value)), offset, dimension, 0.0, sigma, **options)


def chance_at(fitted, centre):
    score = fitted.scores(centre)
    return trim.tail(score, np.ones(score.size), abs(score.sum()) / np.linalg.norm(score))


@pytest.mark.parametrize("with_bars", [False, True])
@pytest.mark.parametrize("dimension", [1, 3])
@pytest.mark.parametrize("sigma", [lognormal(15, 2), levels((20, 1), (480, 50))])
def test_weights_do_not_depend_on_the_signs(rng, sigma, dimension, with_bars):
    """The guarantee rests on this."""
    distance = np.abs(rng.normal(0, sigma))
    offset = np.abs(rng.normal(0, sigma)) * (dimension > 1)
    bars = sigma * rng.lognormal(0, 0.5, len(sigma)) if with_bars else None
    weights = []
    for signs in (np.ones(len(sigma)), *rng.choice([-1.0, 1.0], (4, len(sigma)))):
        value = distance * signs
        score = np.empty(len(sigma))
        score[np.argsort(value)] = points(value, offset, dimension, bars).scores(0.0)
        weights.append(score * signs / np.linalg.norm(score))
    assert np.all(weights[0] >= 0)
    # Sums of single precision depend on their order.
    np.testing.assert_allclose(weights, [weights[0]] * 5, rtol=1e-3, atol=1e-6)


def test_weights_follow_the_true_score(rng):
    sigma = levels((1_000, 1), (4_000, 20))
    scales, agreement = np.array([1.0, 20.0]), []
    for value in np.sort(rng.normal(0, sigma, (15, sigma.size))):
        parts = [0.2, 0.8] / scales * np.exp(-((value[:, None] / scales) ** 2) / 2)
        true_score = value * (parts / scales**2).sum(axis=1) / parts.sum(axis=1)
        agreement.append(np.corrcoef(points(value).scores(0.0), true_score)[0, 1])
    assert np.median(agreement) > 0.98


@pytest.mark.parametrize("power", [1, 2, -1])
def test_weights_learn_what_the_bars_mean(rng, power):
    sigma = lognormal(2_000, 1)
    value = rng.normal(0, sigma)
    score = points(value, sigma=sigma**power).scores(0.0)
    assert np.corrcoef(score, (value / sigma**2)[np.argsort(value)])[0, 1] > 0.95


@pytest.mark.parametrize("with_bars", [False, True])
@pytest.mark.parametrize("sigma", [levels((13, 1)), lognormal(50, 2), levels((9, 1), (300, 1e5))])
def test_vector_units_give_the_same_bits(rng, sigma, with_bars):
    for _ in range(10):
        value = rng.normal(0, sigma)
        span = np.quantile(value, [0.2, 0.8])
        answers = []
        for vectorised in (True, False):
            fitted = points(value, sigma=sigma if with_bars else None, vectorised=vectorised)
            answers.append((fitted.trim(*span, np.nan, 0.05), fitted.estimate(*span)))
        assert answers[0] == answers[1]


@pytest.mark.parametrize("sigma", [levels((60, 1)), levels((14, 1), (286, 900))])
def test_search_agrees_with_a_fine_mesh(rng, sigma):
    lost, kept, chances = 0, 0, []
    for _ in range(12):
        value = np.sort(rng.normal(0, sigma))
        fitted = points(value)
        start, stop = np.quantile(value, [0.3, 0.7])
        low, high = fitted.trim(start, stop, np.nan, 0.05)
        for end, limit, inward in ((low, start, high - low), (high, stop, low - high)):
            # An end should be neither past the first survivor nor far short of it. The chance at
            # the end itself says little about the second, since beside a faint clump it can rise
            # tenfold within a hundredth of the width. So it is looked for just inside.
            near = [chance_at(fitted, end + part * inward) for part in (0, 0.01, 0.02)]
            assert end == limit or (near[0] < 0.06 and max(near) > 0.04)

        chances += [chance_at(fitted, low), chance_at(fitted, high)]
        mesh = np.concatenate([np.linspace(start, stop, 40), np.linspace(-1.5, 1.5, 60)])
        mesh = mesh[(start <= mesh) & (mesh <= stop)]
        survivors = [centre for centre in mesh if chance_at(fitted, centre) >= 0.05]
        inside = sum(low <= centre <= high for centre in survivors)
        kept, lost = kept + inside, lost + len(survivors) - inside
    assert lost <= 0.01 * kept
    assert np.median(chances) > 0.04
