"""The layout of the output. Scripts rely on JSON and CSV, so their fixtures never change."""

import csv
import dataclasses
import io
from pathlib import Path

import numpy as np
import pytest

from hetmean import ConfidenceRange, Status
from hetmean._cli.output import render

FIXTURES = Path(__file__).parents[1] / "fixtures"


def groups(names, low, high, estimate, n, status):
    return ConfidenceRange(
        keys=np.array(names, object),
        low=np.array(low),
        high=np.array(high),
        estimate=np.array(estimate),
        confidence_level=0.95,
        n=np.array(n),
        status=np.array([Status(name) for name in status], object),
    )


RESULTS = {
    "single": (
        ConfidenceRange(
            low=9.75, high=10.5, estimate=10.1, confidence_level=0.95, n=7, status=Status.OK
        ),
        ["value"],
    ),
    "groups": (
        groups(
            ["007", "=1+1", "Zürich, HB", "none"],
            [1.0, -np.inf, 0.1, np.nan],
            [2.0, np.inf, 0.1 + 0.2, np.nan],
            [1.5, 3.0, 0.2, np.nan],
            [20, 2, 30, 0],
            ["ok", "too_few", "misfit", "too_few"],
        ),
        ["value"],
    ),
    "vector": (
        ConfidenceRange(
            low=np.array([-1e-9, 5.0]),
            high=np.array([3e-9, 7.0]),
            estimate=np.array([1e-9, 6.0]),
            confidence_level=0.99,
            n=40,
            status=Status.OK,
        ),
        ["x", "y"],
    ),
}


@pytest.mark.parametrize("style", ["json", "csv"])
@pytest.mark.parametrize("kind", RESULTS)
def test_output_equals_the_stored_one(kind, style):
    stored = (FIXTURES / f"cli_{kind}.{style}").read_text(encoding="utf-8")
    assert render(*RESULTS[kind], style) == stored


def test_text_is_an_aligned_table():
    assert render(*RESULTS["groups"], "text").splitlines() == [
        "key         estimate  95% low  95% high   n  status",
        "007              1.5        1         2  20  ok",
        "=1+1               3     -inf       inf   2  too_few",
        "Zürich, HB       0.2      0.1       0.3  30  misfit",
        "none             nan      nan       nan   0  too_few",
    ]


def named(name):
    return groups([name], [1.0], [2.0], [1.5], [9], ["ok"])


def test_text_tells_close_ends_apart():
    result = groups(["a"], [1e9 + 0.001], [1e9 + 0.003], [1e9 + 0.002], [9], ["ok"])
    assert "1000000000.002  1000000000.001  1000000000.003" in render(result, ["x"], "text")


def test_names_cannot_drive_the_terminal():
    assert r"a\x1b[2J\nb" in render(named("a\x1b[2J\nb"), ["x"], "text")


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        *((name, "'" + name) for name in ["=A1", "+44", "-A1", "-1+2", "@SUM(1)", "＝A1"]),
        *((name, name) for name in ["-5", "a=b", 'say "hi", twice', "a\rb", "a\nb"]),
    ],
)
def test_names_are_not_formulas(name, cell):
    _, row = csv.reader(io.StringIO(render(named(name), ["x"], "csv"), newline=""))
    assert row[0] == cell


def test_a_semicolon_cannot_start_a_formula():
    assert '\n"a;=A1",' in render(named("a;=A1"), ["x"], "csv")


def test_a_long_name_is_cut_short_in_text_only():
    assert len(render(named("x" * 20_000), ["x"], "text")) < 300
    assert "x" * 20_000 in render(named("x" * 20_000), ["x"], "csv")


def test_key_columns_of_one_name_are_both_kept():
    result = dataclasses.replace(named("a"), keys=np.fromiter([("a", "b")], object))
    assert render(result, ["x"], "csv", ["k", "k"]).startswith("key_k,key_k_,low,")
    assert render(result, ["x"], "text", ["k", "k"]).splitlines()[1].split()[:2] == ["a", "b"]
