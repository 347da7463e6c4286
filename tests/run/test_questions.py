"""Differences and p-values take the same paths as fits."""

import numpy as np
import pytest

from hetmean import Estimator
from hetmean._large import condense
from hetmean._run import tasks

LARGE = condense.SORT_LIMIT + 100


def draw(rng, n, companions):
    sigma = np.exp(rng.normal(size=(n, 3)))
    labels = np.arange(n) % 12 if "clusters" in companions else None
    return rng.normal(0, sigma), sigma if "sigma" in companions else None, labels


def column(array, k):
    return None if array is None else array[:, k]


@pytest.fixture(autouse=True)
def small_tasks(monkeypatch):
    monkeypatch.setattr(tasks, "TASK", condense.SORT_LIMIT)
    monkeypatch.setattr(tasks, "CHUNK", 5_000)


@pytest.mark.parametrize("companions", ["", "sigma", "clusters", "sigma clusters"])
@pytest.mark.parametrize("sizes", [(30, 50), (40, 9_000), (40, LARGE), (LARGE, LARGE + 1)])
def test_differences_agree(rng, sizes, companions):
    (a, b), sigma, labels = zip(*(draw(rng, n, companions) for n in sizes), strict=True)
    batch = Estimator(workers=2).fit_difference(a, b, sigma=sigma, clusters=labels)
    assert batch.n.tolist() == [sum(sizes)] * 3
    for k in range(3):
        bars = tuple(column(own, k) for own in sigma)
        one = Estimator().fit_difference(a[:, k], b[:, k], sigma=bars, clusters=labels)
        assert (*one, one.estimate) == (batch.low[k], batch.high[k], batch.estimate[k])


@pytest.mark.parametrize("companions", ["", "sigma", "clusters", "sigma clusters"])
@pytest.mark.parametrize("n", [36, 9_000, LARGE])
def test_pvalues_agree_whatever_the_estimators_level(rng, n, companions):
    x, sigma, labels = draw(rng, n, companions)
    strict = Estimator(confidence_level=1 - 1e-9, workers=2)
    assert strict.pvalue(x, sigma=sigma, clusters=labels).tolist() == [
        Estimator().pvalue(x[:, k], sigma=column(sigma, k), clusters=labels) for k in range(3)
    ]
