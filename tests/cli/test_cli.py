"""The command as a whole."""

import errno
import io
import json
import os
import subprocess
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest

import hetmean._cli
from hetmean import Estimator
from hetmean._cli import console, main

COMMAND = [sys.executable, "-m", "hetmean"]


@pytest.fixture
def run(capsys):
    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def points(rng):
    return rng.normal(size=(60, 2)) * np.exp(rng.normal(size=(60, 1))) + [5, -3]


@pytest.fixture
def table(tmp_path, points):
    path = tmp_path / "table.csv"
    rows = (f"{('Łódź', '007')[i % 2]},{x},{y}\n" for i, (x, y) in enumerate(points.tolist()))
    path.write_text("site,x,y\n" + "".join(rows), encoding="utf-8")
    return path


def test_one_column(run, table, points):
    code, out, err = run(table, "--column", "x", "--format", "json")
    assert (code, json.loads(out), err) == (0, Estimator().fit(points[:, 0]).to_dict(), "")


def test_options_reach_the_estimator(run, table, points):
    options = "--column y --confidence-level 0.8 --resolution 0.5 --workers -1 --format json"
    expected = Estimator(confidence_level=0.8, resolution=0.5).fit(points[:, 1])
    assert json.loads(run(table, *options.split())[1]) == expected.to_dict()


def test_details_add_effective_n(run, table, points):
    result, options = Estimator().fit(points[:, 0]), (table, "--column=x", "--details")
    assert json.loads(run(*options, "--format=json")[1]) == result.to_dict(details=True)
    header, row = run(*options, "--format=csv")[1].splitlines()
    assert header == "low,high,estimate,confidence_level,n,status,effective_n"
    assert float(row.split(",")[-1]) == result.effective_n
    assert run(*options)[1].split()[-2] == f"{result.effective_n:.1f}"


def test_groups(run, table, points):
    _, out, _ = run(table, "--column", "x", "--by", "site", "--format", "json")
    assert json.loads(out) == Estimator().fit_groups(points[:, 0], ["Łódź", "007"] * 30).to_dict()


def test_several_columns_are_points(run, table, points):
    _, out, _ = run(table, "--column", "X", "--column", "3", "--format", "json")
    assert json.loads(out) == {"column": ["x", "y"]} | Estimator().fit_vector(points).to_dict()


def test_a_group_with_no_samples_keeps_its_row(run, tmp_path):
    (tmp_path / "t.csv").write_text(f"g,t\na,\nb,{2**60 + 1}\n")
    code, out, err = run(tmp_path / "t.csv", "--by", "g", "--format", "json")
    assert (code, json.loads(out)["key"], json.loads(out)["n"]) == (0, ["a", "b"], [0, 1])
    assert "warning: too few samples in 2 groups" in err


def test_timestamps_get_a_range_rounded_outward(run, tmp_path, rng):
    stamps = 1_700_000_000_000_000_001 + rng.normal(0, 1e4, 50).round().astype(np.int64)
    np.savetxt(tmp_path / "t.txt", stamps, fmt="%d")
    result = json.loads(run(tmp_path / "t.txt", "--format", "json")[1])
    assert result == Estimator().fit(stamps).to_dict()
    assert result["low"] <= 1_700_000_000_000_000_001 <= result["high"]


def test_a_misfit_warns_and_succeeds(run, tmp_path, rng):
    np.save(tmp_path / "skewed.npy", rng.exponential(size=5000))
    code, out, err = run(tmp_path / "skewed.npy")
    assert (code, out.split()[-1], err.count("hetmean: warning: ")) == (0, "misfit", 1)


def test_a_misfit_group_is_named(run, tmp_path):
    (tmp_path / "t.csv").write_text("g,x\n" + "stuck,1\n" * 20 + "a,2\n")
    assert "at key 'stuck'" in run(tmp_path / "t.csv", "--by", "g")[2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--confidence-level 95", "give 0.95"),
        ("--confidence-level nan", "not between 0 and 1"),
        ("--resolution -1", "a step such as"),
        ("--workers 0", "number of threads"),
        ("--workers=--", "number of threads"),
        ("--model mean", "invalid choice"),
        ("--model median --sigma s", "leave out --sigma"),
        ("--format xml", "invalid choice"),
        ("--col x", "unrecognized"),
        ("--cluster a --cluster b", "one column"),
        ("--cluster a --column x --column y", "one --column"),
        ("--column x --sigma a --sigma b", "once for each --column"),
        ("--missing", "expected one argument"),
        ("--by a --column x --column y", "one --column"),
    ],
)
def test_wrong_options_exit_with_2(run, arguments, message):
    code, out, err = run("file", *arguments.split())
    assert (code, out) == (2, "")
    assert message in err


def test_bad_files_exit_with_1(run, tmp_path, table):
    for path, message in [
        (tmp_path / "absent.csv", "cannot be read"),
        (tmp_path, "this is a directory"),
        (table, "several columns"),
    ]:
        code, out, err = run(path)
        assert (code, out) == (1, "")
        assert err.startswith(f"hetmean: error: {path}: {message}")


def test_version(run):
    assert run("--version") == (0, f"hetmean {hetmean.__version__}\n", "")


@pytest.mark.parametrize("options", ["--column x --by site", "--column x --column y"])
def test_plot_is_saved(run, table, tmp_path, options):
    pytest.importorskip("matplotlib")
    assert run(table, *options.split(), "--plot", tmp_path / "out.png")[0] == 0
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_plot_is_checked_before_the_input_is_read(run, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "must end in one of .png" in run("absent", "--plot", "data.csv")[2]
    assert "no such directory" in run("absent", "--plot", tmp_path / "no" / "a.png")[2]
    assert "pip install 'hetmean[plot]'" in run("absent", "--plot", "a.png")[2]


def test_interrupt_is_quiet(run, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(hetmean._cli, "read_samples", interrupt)
    assert run("file") == (130, "", "")


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.written = threading.Event()

    def isatty(self):
        return True

    def flush(self):
        self.written.set()


def test_it_does_not_wait_for_a_keyboard(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", Terminal())
    code, _, err = run()
    assert code == 2
    assert "name a FILE" in err


def test_progress_is_drawn_on_a_terminal_and_erased(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(console, "QUIET_SECONDS", 0)
    with console.Console() as shown:
        shown.activity = "reading 40%"
        assert terminal.written.wait(60)
    *_, last_drawn, erased, rest = terminal.getvalue().split("\r")
    assert last_drawn.startswith("reading 40%")
    assert (erased, rest) == (" " * len(last_drawn), "")


@pytest.mark.parametrize(("style", "name"), [("text", rb"\u0141\xf3d"), ("csv", "Łódź".encode())])
def test_a_pipe_in_and_an_ascii_terminal_out(table, style, name):
    done = subprocess.run(
        [*COMMAND, "--column", "x", "--by", "site", "--format", style],
        input=table.read_bytes(),
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert name in done.stdout


@pytest.mark.skipif(os.name != "posix", reason="Windows has no broken pipes of this kind")
def test_a_closed_pipe_is_quiet(table):
    reading_end, writing_end = os.pipe()
    os.close(reading_end)
    with open(writing_end, "wb") as pipe:
        done = subprocess.run(
            [*COMMAND, table, "--column", "x"], stdout=pipe, stderr=subprocess.PIPE
        )
    assert (done.returncode, done.stderr) == (141, b"")


def test_importing_the_package_loads_neither_the_command_nor_an_extra():
    script = "import hetmean, sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"hetmean._cli", "matplotlib", "pyarrow", "charset_normalizer"} & set(loaded)


def test_a_pipe_closed_as_windows_reports_it(run, table, tmp_path, monkeypatch):
    class Closed(io.FileIO):
        def write(self, _):
            raise OSError(errno.EINVAL, "Invalid argument")

    with Closed(tmp_path / "out", "w") as file, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", io.TextIOWrapper(file))
        assert run(table, "--column", "x") == (141, "", "")


@pytest.fixture
def survey(tmp_path, rng):
    sigma = np.exp(rng.normal(size=(2, 240)))
    columns = {
        "x": rng.normal(3, sigma[0]),
        "y": rng.normal(-1, sigma[1]),
        "dx": sigma[0],
        "dy": sigma[1],
        "site": np.repeat(["a", "b"], 120),
        "depth": np.tile([25, 5], 120),
        "probe": rng.integers(15, size=240),
    }
    rows = [columns, *zip(*(column.tolist() for column in columns.values()), strict=True)]
    (tmp_path / "survey.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return SimpleNamespace(path=tmp_path / "survey.csv", **columns)


@pytest.mark.parametrize("hints", [["sigma"], ["clusters"], ["sigma", "clusters"]])
def test_bars_and_clusters_agree_with_the_library(run, survey, hints):
    known = {"sigma": ("--sigma=dx", survey.dx), "clusters": ("--cluster=probe", survey.probe)}
    options = [survey.path, "--column=x", "--format=json", *(known[hint][0] for hint in hints)]
    given = {hint: known[hint][1] for hint in hints}
    assert json.loads(run(*options)[1]) == Estimator().fit(survey.x, **given).to_dict()
    grouped = Estimator().fit_groups(survey.x, survey.site, **given)
    assert json.loads(run(*options, "--by=site")[1]) == grouped.to_dict()


@pytest.mark.parametrize("bars", [["dx"], ["dx", "dy"]])
def test_bars_of_points_agree_with_the_library(run, survey, bars):
    options = ["--column=x", "--column=y", "--format=json", *(f"--sigma={bar}" for bar in bars)]
    sigma = np.column_stack([getattr(survey, bar) for bar in bars]).squeeze()
    box = Estimator().fit_vector(np.column_stack([survey.x, survey.y]), sigma=sigma)
    assert json.loads(run(survey.path, *options)[1]) == {"column": ["x", "y"]} | box.to_dict()


def test_a_missing_bar_keeps_its_sample_and_a_bad_one_is_located(run, tmp_path):
    (path := tmp_path / "t.csv").write_text("x,dx\n1,1\n2,\n3,0\n4,-1\n,-2\n")
    assert "line 4: the value in column 'dx' is zero or negative" in run(path, "--sigma=dx")[2]
    assert "(2 in all)" in run(path, "--sigma=dx")[2]
    _, out, err = run(path, "--sigma=dx", "--missing=0", "--missing=-1", "--format=json")
    assert json.loads(out)["n"] == 4
    assert "kept 3 rows with no error bar: lines 3, 4, 5" in err


def test_a_row_with_no_cluster_is_skipped(run, tmp_path):
    (path := tmp_path / "t.csv").write_text("g,c,x\na,p,1\na,,2\nb,,\n")
    _, out, err = run(path, "--by=g", "--cluster=c", "--format=json")
    assert json.loads(out)["n"] == [1, 0]
    assert "skipped 1 row with an empty cluster name: line 3" in err


@pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")
@pytest.mark.parametrize("model", ["symmetric", "gaussian", "peak", "median"])
def test_each_model_agrees_with_the_library(run, survey, model):
    estimator, points = Estimator(model=model), np.column_stack([survey.x, survey.y])
    expected = {
        "": estimator.fit(survey.x),
        "--by=site": estimator.fit_groups(survey.x, survey.site),
        "--cluster=probe": estimator.fit(survey.x, clusters=survey.probe),
        "--column=y": estimator.fit_vector(points),
    }
    if model != "median":
        expected["--sigma=dx"] = estimator.fit(survey.x, sigma=survey.dx)
    for option, result in expected.items():
        out = run(survey.path, "--column=x", "--format=json", "--model", model, *option.split())[1]
        assert result.to_dict().items() <= json.loads(out).items()


def test_several_keys(run, survey):
    options = [survey.path, "--column=x", "--by=site", "--by=depth"]
    result = json.loads(run(*options, "--format=json")[1])
    assert result["by"] == ["site", "depth"]
    assert result["key"] == [["a", "5"], ["a", "25"], ["b", "5"], ["b", "25"]]
    for (site, depth), low in zip(result["key"], result["low"], strict=True):
        rows = (survey.site == site) & (survey.depth == int(depth))
        assert low == Estimator().fit(survey.x[rows]).low
    assert run(*options, "--format=csv")[1].startswith("key_site,key_depth,low,high,")
    assert run(*options)[1].split()[:3] == ["site", "depth", "estimate"]


def test_the_text_says_when_few_samples_decide(run, tmp_path, rng):
    np.save(path := tmp_path / "x.npy", rng.normal(size=500) * np.repeat([1, 1e6], [12, 488]))
    effective_n = Estimator().fit(np.load(path)).effective_n
    assert run(path)[1].endswith(f"rests on about {effective_n:.0f} of the 500 samples\n")
    assert "rests on" not in run(path, "--format=csv")[1]
    np.save(path, rng.normal(size=500))
    assert "rests on" not in run(path)[1]


def test_the_plot_of_groups_shows_their_bars(run, survey, tmp_path):
    pytest.importorskip("matplotlib")
    options = "--column=x --sigma=dx --by=site --by=depth"
    assert run(survey.path, *options.split(), "--plot", tmp_path / "out.svg")[0] == 0
    assert "stated error bar" in (tmp_path / "out.svg").read_text(encoding="utf-8")


def test_the_plot_of_a_few_rows_says_where_they_stand(run, tmp_path):
    pytest.importorskip("matplotlib")
    (tmp_path / "t.csv").write_text("lab,x\na,1\nb,\nc\x1b,2.5\n")
    assert run(tmp_path / "t.csv", "--cluster=lab", "--plot", tmp_path / "out.svg")[0] == 0
    picture = (tmp_path / "out.svg").read_text(encoding="utf-8")
    assert ("line 2 (a)" in picture, "line 3" in picture, "\x1b" in picture) == (True, False, False)
