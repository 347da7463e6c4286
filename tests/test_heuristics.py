"""The commands that patch a copy of the source must still find what they patch."""

import heuristics
import numpy as np
import pytest
import tune
from parts import changes, suites
from parts.switches import SWITCHES


@pytest.mark.parametrize("name", SWITCHES)
def test_each_switch_marks_one_place(name):
    old, new = heuristics.patch(7, SWITCHES[name])
    assert "variant[7]" in new
    assert "variant" not in old


def test_a_change_is_reported_with_its_case_and_size():
    before = suites.measure(0, 0.001)
    after = before | {"mixture 0.5": before["mixture 0.5"] * [[1.25], [0.5], [1]]}
    wider, larger, coverage, narrower, smaller = changes.extremes(before, after)
    assert (wider, smaller) == ("+25.0% (mixture 0.5)", "-50.0% (mixture 0.5)")
    assert larger == coverage == narrower == changes.MISSING


def test_the_tuner_finds_each_objectives_least():
    is_estimate, best = np.array([False, False, True]), np.array([0.5, -0.3, 0.8])

    def measure(logs, *_):
        miss = np.square(logs - best)
        return {"case": np.exp([[miss[:2].sum()] * 4, [miss[2]] * 4, [0] * 4])}

    assert tune.descend(measure, is_estimate, np.zeros(3), 300) == pytest.approx(best, abs=0.05)
    assert len(tune.CONSTANT.findall(tune.RECIPE.read_text("utf-8"))) > 30
