"""How results print, and what warnings say."""

from xml.etree import ElementTree

import numpy as np
import pytest

from hetmean import ConfidenceRange, Estimator, ModelMisfitWarning, Status

E = Estimator()


def test_a_batch_prints_as_a_table():
    result = ConfidenceRange(
        low=np.array([9.91234, -np.inf, 1e-12]),
        high=np.array([10.2, np.inf, 3e-12]),
        estimate=np.array([10.0, 2.5, 2e-12]),
        confidence_level=0.95,
        n=np.array([1_200, 2, 30]),
        status=np.array([Status.OK, Status.TOO_FEW, Status.OK], object),
        keys=np.array(["north", "s", "w"]),
    )
    assert repr(result).splitlines() == [
        "ConfidenceRange(shape=(3,), confidence_level=0.95, status={'ok': 2, 'too_few': 1})",
        "key      low    high  estimate      n  status",
        "north  9.912  10.200    10.000  1,200  ok",
        "s       -inf     inf       2.5      2  too_few",
        "w      1e-12   3e-12     2e-12     30  ok",
    ]


def test_a_long_batch_shows_its_ends(rng):
    lines = repr(E.fit(rng.normal(size=(1, 40, 50)))).splitlines()
    assert len(lines) == 13
    starts = [lines[k].split()[:2] for k in (1, 2, 7, -1)]
    assert starts == [["index_0", "index_1"], ["0", "0"], ["...", "..."], ["39", "49"]]


def test_keys_are_shown_and_never_obeyed():
    keys = ["<script>alert(1)</script>", "a&b\n\x1b[2J", "x" * 500]
    result = E.fit_groups([1.0, 2.0, 3.0], keys)
    shown = [keys[0], r"a&b\n\x1b[2J", "x" * 33 + "..."]
    assert [line.split()[0] for line in repr(result).splitlines()[2:]] == shown
    page = ElementTree.fromstring(result._repr_html_())
    assert [cell.text for cell in page.findall("table/tbody/tr/th")] == shown
    assert E.fit([1.0])._repr_html_() is None


@pytest.mark.parametrize(("dtype", "value"), [("f8", 0.25), ("f4", 0.1)])
def test_a_heap_is_named_with_its_count(rng, dtype, value):
    x = np.append(rng.normal(size=300), [value] * 60).astype(dtype)
    with pytest.warns(ModelMisfitWarning, match=rf"{value} occurs 60 times"):
        E.fit(x)
    with pytest.warns(ModelMisfitWarning, match=rf"key 'b'.*{value} occurs 60 times"):
        E.fit_groups([1.0, *x], ["a"] + ["b"] * 360)


def test_a_warning_names_the_column(rng):
    frame = pytest.importorskip("pandas").DataFrame({"good": rng.normal(size=9), "stuck": 4.0})
    with pytest.warns(ModelMisfitWarning, match=r"at index 1 \(column 'stuck'\)"):
        assert repr(E.fit(frame)).splitlines()[1].startswith("column ")


def test_resolution_is_mentioned_only_if_rounding_could_explain_it(rng):
    with pytest.warns(ModelMisfitWarning, match="all equal.*resolution"):
        E.fit([4.0] * 9)
    with pytest.warns(ModelMisfitWarning, match="skewed") as caught:
        E.fit(rng.exponential(size=2_000))
    assert "resolution" not in str(caught[0].message)


def test_error_bars_that_were_ignored_get_a_warning(rng):
    counts = rng.poisson(100, 1_000)
    with pytest.warns(ModelMisfitWarning, match="sigma was ignored: .* with the values"):
        assert E.fit(counts, sigma=np.sqrt(counts)) == E.fit(counts)
    sigma = np.append(np.ones(1_000), np.sqrt(counts))
    with pytest.warns(ModelMisfitWarning, match="ignored in 1 of 2 groups, the first at key 'b'"):
        E.fit_groups(np.tile(counts, 2), np.repeat(["a", "b"], 1_000), sigma=sigma)


FEW = np.array([9.7, 10.4, 10.1, 9.2, 10.9])
SHORT_CALLS = {
    "one": lambda e: e.fit(FEW[:1]),
    "two": lambda e: e.fit(FEW[:2]),
    "unequal bars": lambda e: e.fit(FEW[:2], sigma=[1e-9, 1]),
    "one cluster": lambda e: e.fit(FEW, clusters=[1] * 5),
    "two clusters": lambda e: e.fit(FEW, clusters=[1, 1, 1, 2, 2]),
    "one less four": lambda e: e.fit_difference(FEW[:1], FEW[1:]),
    "two less three": lambda e: e.fit_difference(FEW[:2], FEW[2:]),
    "box": lambda e: e.fit_vector(FEW[:4].reshape(2, 2)),
    "groups of one": lambda e: e.fit_groups(FEW, range(5)),
    "groups": lambda e: e.fit_groups(FEW, [1, 1, 2, 2, 3]),
}


@pytest.mark.parametrize("call", SHORT_CALLS)
def test_too_few_names_the_model_exactly_where_it_gives_a_range(call):
    short, gaussian = (SHORT_CALLS[call](e) for e in (E, Estimator(model="gaussian")))
    assert np.all(short.status == "too_few")
    assert ('model="gaussian" gives a range' in repr(short)) == np.isfinite(gaussian.width).any()
    assert "model" not in repr(gaussian)
    if call == "groups":
        assert repr(short).endswith("to 2 of the 3 with too few")
        assert "to 2 of the 3 with too few" in short._repr_html_()
