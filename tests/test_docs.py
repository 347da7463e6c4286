"""The examples in the manual and the docstrings run, and the manual's links lead somewhere."""

import doctest
import importlib
import re
import runpy
from pathlib import Path

import pytest

import hetmean

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
WITH_EXAMPLES = [page for page in PAGES if ">>>" in page.read_text(encoding="utf-8")]
OPTIONAL = {
    "pandas",
    "polars",
    "dask",
    "matplotlib",
    "xarray",
    "astropy",
    "scipy",
    "duckdb",
    "pint",
}


def run_examples(text, name):
    needed = set(re.findall(r"(?:import|from) (\w+)", text)) | (
        {"matplotlib"} if "plot(" in text else set()
    )
    for library in needed & OPTIONAL:
        pytest.importorskip(library)
    examples = doctest.DocTestParser().get_doctest(text, {}, name, name, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted > 0
    assert failed == 0


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples_in_the_manual(page):
    run_examples(page.read_text(encoding="utf-8"), page.name)


def documented():
    paper = importlib.import_module("hetmean.paper")
    methods = vars(hetmean.Estimator).items()
    yield hetmean.Estimator
    yield from (own for name, own in methods if callable(own) and not name.startswith("_"))
    yield from (hetmean.ConfidenceRange, hetmean.plot)
    yield from (getattr(paper, name) for name in paper.__all__)


@pytest.mark.parametrize("public", list(documented()), ids=lambda public: public.__name__)
def test_examples_in_the_docstrings(public):
    run_examples(public.__doc__, public.__name__)


def test_quickstart_prints_ranges_that_hold_the_true_values(capsys):
    names = runpy.run_path(str(ROOT / "examples" / "quickstart.py"))
    newton, real, simulated = re.findall(r"hetmean +\S+ +(\S+) to (\S+)", capsys.readouterr().out)
    assert float(newton[0]) < 6.67430 < float(newton[1])
    values, weights = names["values"], names["bars"] ** -2
    chi_squared = weights @ (values - weights @ values / weights.sum()) ** 2
    assert chi_squared == pytest.approx(197.84, abs=0.01)  # as in metafor's tests of these data
    assert float(real[0]) < 5.51 < float(real[1])
    assert 41 < float(simulated[0]) < 42 < float(simulated[1]) < 43


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


def test_the_reference_has_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    shown = re.findall(r"<!-- site: auto\w+:: hetmean\.(\w+)", page)
    assert sorted(shown) == sorted([*hetmean.__all__, "paper"])
