"""What has been released: names, signatures and stored formats. Add here, and never change."""

import copy
import dataclasses
import inspect
import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest

import hetmean
from hetmean import ConfidenceRange, Estimator, Status

FIXTURES = Path(__file__).parent / "fixtures"
STORED = {
    "estimator": Estimator(confidence_level=0.9, nan_policy="omit", resolution=0.5, workers=2),
    "single": ConfidenceRange(
        low=1.5, high=2.25, estimate=2.0, confidence_level=0.95, n=40, status=Status.OK
    ),
    "groups": ConfidenceRange(
        low=np.array([-math.inf, 0.5, math.nan]),
        high=np.array([math.inf, 1.5, math.nan]),
        estimate=np.array([3.0, 1.0, math.nan]),
        confidence_level=0.95,
        n=np.array([2, 30, 0], np.int64),
        status=np.array([Status.TOO_FEW, Status.MISFIT, Status.TOO_FEW], object),
        keys=np.array(["a", "b", "é"]),
    ),
    "box": ConfidenceRange(
        low=np.array([0.0, 1.0]),
        high=np.array([1.0, 2.0]),
        estimate=np.array([0.5, 1.25]),
        confidence_level=0.99,
        n=70,
        status=Status.OK,
    ),
}


def signature(function):
    bare = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    return str(inspect.Signature(bare))


def public(namespace):
    return sorted(name for name in dir(namespace) if not name.startswith("_"))


def test_names():
    names = ["ConfidenceRange", "Estimator", "ModelMisfitWarning", "Status", "plot"]
    assert sorted(hetmean.__all__) == names
    assert set(public(hetmean)) - {"paper"} == set(names)
    assert callable(hetmean.paper.estimate)
    assert ", ".join(public(Estimator())) == (
        "confidence_level, estimate, fit, fit_difference, fit_groups, fit_vector, model, "
        "nan_policy, pvalue, pvalue_difference, resolution, weights, workers"
    )
    assert ", ".join(public(STORED["single"])) == (
        "confidence_level, effective_n, estimate, high, keys, low, n, status, to_dict, to_pandas, "
        "to_polars, to_xarray, width"
    )
    assert {status.name: status for status in Status} == {
        "OK": "ok",
        "TOO_FEW": "too_few",
        "MISFIT": "misfit",
    }
    assert issubclass(hetmean.ModelMisfitWarning, UserWarning)


def test_signatures():
    assert signature(Estimator) == (
        "(*, confidence_level=0.95, nan_policy='raise', resolution='auto', workers=1, "
        "model='symmetric')"
    )
    assert signature(Estimator().fit) == "(samples, *, axis=0, sigma=None, clusters=None)"
    assert signature(Estimator().estimate) == signature(Estimator().fit)
    assert signature(Estimator().weights) == "(samples, *, axis=0, sigma=None)"
    assert signature(Estimator().fit_groups) == "(values, keys, *, sigma=None, clusters=None)"
    assert signature(Estimator().fit_vector) == "(points, *, sigma=None)"
    assert signature(Estimator().fit_difference) == (
        "(a, b, *, axis=0, sigma=None, clusters=None, keys=None)"
    )
    assert signature(Estimator().pvalue) == (
        "(samples, *, mean=0.0, alternative='two-sided', axis=0, sigma=None, clusters=None, "
        "keys=None)"
    )
    assert signature(Estimator().pvalue_difference) == (
        "(a, b, *, difference=0.0, alternative='two-sided', axis=0, sigma=None, clusters=None, "
        "keys=None)"
    )
    for method in ("to_dict", "to_pandas", "to_polars", "to_xarray"):
        assert signature(getattr(STORED["single"], method)) == "(details=False)"
    assert signature(hetmean.plot) == "(samples, result, *, sigma=None, clusters=None, ax=None)"


@pytest.mark.parametrize("name", STORED)
def test_stored_pickles_load(name):
    loaded = pickle.loads((FIXTURES / f"format1_{name}.pickle").read_bytes())
    assert loaded == STORED[name]
    assert repr(loaded) == repr(STORED[name])


@pytest.mark.parametrize("name", ["single", "groups", "box"])
def test_stored_json_is_still_written(name):
    stored = json.loads((FIXTURES / f"format1_{name}.json").read_text(encoding="utf-8"))
    assert stored.items() <= STORED[name].to_dict().items()


@pytest.mark.parametrize(
    "keys", [[1, 2], [0.5, 1.5], ["a", "b"], [(1, 2), (3, 4)], np.array([1, 2], "M8[D]")]
)
def test_results_survive_pickling_and_copying(rng, keys):
    result = Estimator().fit_groups(rng.normal(size=20), [*keys] * 10)
    assert pickle.loads(pickle.dumps(result)) == copy.deepcopy(result) == result


def test_stored_pickles_of_format_2_load():
    single, groups, times = (
        pickle.loads((FIXTURES / f"format2_{name}.pickle").read_bytes())
        for name in ("single", "groups", "times")
    )
    assert single == dataclasses.replace(STORED["single"], effective_n=31.5)
    assert (groups.keys.tolist(), groups.effective_n.shape) == ([("a", 1), ("b", 2)], (2,))
    assert repr(groups).splitlines()[1].startswith("site  run ")
    assert times.estimate == np.datetime64("2024-03-01T12:00:00.000000002")
    for name, result in (("groups", groups), ("times", times)):
        stored = json.loads((FIXTURES / f"format2_{name}.json").read_text(encoding="utf-8"))
        assert stored.items() <= result.to_dict().items()


def test_a_result_from_before_effective_n_has_none():
    loaded = pickle.loads((FIXTURES / "format1_groups.pickle").read_bytes())
    assert vars(loaded)["effective_n"] is None
    assert pickle.loads(pickle.dumps(loaded)) == loaded


def test_a_pickle_from_a_later_format_is_refused():
    with pytest.raises(ValueError, match="upgrade hetmean"):
        Estimator().__setstate__({"format": 3})
    with pytest.raises(ValueError, match="upgrade hetmean"):
        copy.copy(STORED["single"]).__setstate__({"format": 4})
