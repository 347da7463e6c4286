"""The compiled fit against tests/reference.py, stage by stage and from end to end."""

import numpy as np
import pytest
import reference
from common.scenarios import levels, lognormal, random_mixture

from hetmean import Estimator
from hetmean._bindings import trim
from hetmean._bindings.settings import Question, Settings
from hetmean._columns import Columns
from hetmean._run import segments

NOISE = {
    "eight": levels((8, 1)),
    "twelve": lognormal(12, 1),
    "fenced": lognormal(25, 2),
    "equal": levels((60, 1)),
    "faint": levels((14, 1), (126, 300)),
    "fine nodes": levels((14, 1), (176, 900)),
    "cells": lognormal(300, 1),
}


def compiled_weights(x, centre):
    return trim.Points(x, np.ones(x.size), np.zeros(x.size), 1, 0.0).scores(centre)


@pytest.mark.parametrize("alpha", [0.2, 0.05])
@pytest.mark.parametrize("name", NOISE)
def test_trim_starts_from_the_same_range_with_the_same_share(rng, name, alpha):
    x = rng.normal(0, NOISE[name], (4, NOISE[name].size))
    settings = Settings(alpha, -1, False, 1, question=Question.COORDINATE)
    starts = segments.answer_rows([Columns(x)], 1, settings)["start"]
    for row, start in zip(x, starts, strict=True):
        assert (start["low"], start["high"]) == pytest.approx(reference.located_range(row, alpha))
        assert start["alpha"] == pytest.approx(reference.trim_share(row.size, alpha))


def test_weights_are_the_same(rng):
    for sigma in [*NOISE.values(), *(random_mixture(rng, 40_000) for _ in range(150))]:
        x = np.sort(rng.normal(0, sigma))
        for centre in (0, np.quantile(x, rng.uniform(0.2, 0.8))):
            ours = compiled_weights(x, centre)
            plain = reference.weights(np.abs(x - centre)) * np.sign(x - centre)
            assert (
                np.linalg.norm(ours / np.linalg.norm(ours) - plain / np.linalg.norm(plain)) < 1e-3
            )


@pytest.mark.parametrize("n", [6, 12, 13, 40, 100, 1_000])
def test_tail_is_the_same_but_for_its_allowances(rng, n):
    for wanted in (1, 1.9, 2.4, 3.5):
        weight = rng.lognormal(0, 0.5, n)
        weight /= np.linalg.norm(weight)
        z = min(wanted, weight.sum())
        ours = trim.tail(weight, np.ones(n), z)
        if n <= 12:
            assert ours == pytest.approx(reference.exact_tail(weight, z))
        else:
            # The compiled bound takes a degree from 96 to 768, and encloses the light weights.
            sharpest, bluntest = (
                min(reference.selberg_bound(weight, z, degree), reference.gaussian_bound(z))
                for degree in (768, 96)
            )
            assert sharpest - 1e-6 <= ours <= bluntest + 1e-3


def test_the_plain_bound_tends_to_the_exact_tail(rng):
    weight = rng.lognormal(0, 0.5, 14)
    weight /= np.linalg.norm(weight)
    exact = reference.exact_tail(weight, 2)
    assert exact < reference.selberg_bound(weight, 2, 3_000) < exact + 1e-3


@pytest.mark.parametrize("name", NOISE)
def test_range_is_that_of_a_dense_scan(rng, name):
    beyond = []
    for x in rng.normal(0, NOISE[name], (5, NOISE[name].size)):
        result = Estimator().fit(x)
        low, high = reference.confidence_range(x, 0.05)
        # Signs of skew widen a range to the median's. An end that this moves is a sample.
        median = Estimator(model="median").fit(x)
        if result.low == median.low or result.high == median.high:
            low, high = min(low, median.low), max(high, median.high)
        beyond += [(low - result.low) / result.width, (result.high - high) / result.width]
    # The search stops a little short, and now and then steps over a narrow island of survivors.
    assert -0.005 < np.median(beyond) < 0.02
    assert np.sum(np.abs(beyond) > 0.04) <= 2
