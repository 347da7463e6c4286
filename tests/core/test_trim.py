"""Trim's test and its search."""

import numpy as np
import pytest
from common.scenarios import levels, lognormal

from hetmean._core import trim


def points(value, offset=None, dimension=1):
    order = np.argsort(value)
    offset = np.zeros(len(value)) if offset is None else offset[order]
    return trim.Points(value[order], np.ones(len(value)), offset, dimension, 0.0)


def rejects(fitted, centre, alpha=0.05):
    score = fitted.scores(centre)
    return abs(score.sum()) > trim.critical_value(score, np.ones(score.size), alpha)


@pytest.mark.parametrize("dimension", [1, 3])
@pytest.mark.parametrize("sigma", [lognormal(15, 2), levels((20, 1), (480, 50))])
def test_weights_do_not_depend_on_the_signs(rng, sigma, dimension):
    """The guarantee rests on this."""
    distance = np.abs(rng.normal(0, sigma))
    offset = np.abs(rng.normal(0, sigma)) * (dimension > 1)
    weights = []
    for signs in (np.ones(len(sigma)), *rng.choice([-1.0, 1.0], (4, len(sigma)))):
        value = distance * signs
        score = np.empty(len(sigma))
        score[np.argsort(value)] = points(value, offset, dimension).scores(0.0)
        weights.append(score * signs)
    assert np.all(weights[0] >= 0)
    np.testing.assert_allclose(weights, [weights[0]] * 5, rtol=1e-7, atol=1e-12)


def test_weights_follow_the_true_score(rng):
    sigma = levels((1_000, 1), (4_000, 20))
    scales, agreement = np.array([1.0, 20.0]), []
    for value in np.sort(rng.normal(0, sigma, (15, sigma.size))):
        parts = [0.2, 0.8] / scales * np.exp(-((value[:, None] / scales) ** 2) / 2)
        true_score = value * (parts / scales**2).sum(axis=1) / parts.sum(axis=1)
        agreement.append(np.corrcoef(points(value).scores(0.0), true_score)[0, 1])
    assert np.median(agreement) > 0.98


@pytest.mark.parametrize("sigma", [levels((60, 1)), levels((14, 1), (286, 900))])
def test_search_agrees_with_a_fine_mesh(rng, sigma):
    lost = kept = 0
    for _ in range(8):
        value = np.sort(rng.normal(0, sigma))
        fitted = points(value)
        start, stop = np.quantile(value, [0.3, 0.7])
        low, high = fitted.trim(start, stop, np.nan, 0.05)
        assert low == start or rejects(fitted, low)
        assert high == stop or rejects(fitted, high)

        mesh = np.concatenate([np.linspace(start, stop, 40), np.linspace(-1.5, 1.5, 60)])
        survivors = [c for c in mesh[(start <= mesh) & (mesh <= stop)] if not rejects(fitted, c)]
        inside = sum(low <= c <= high for c in survivors)
        kept, lost = kept + inside, lost + len(survivors) - inside
    assert lost <= 0.02 * kept
