"""No row is fitted that the file disowns, and each remedy that a message offers is followed."""

import gzip
import io
import json
import re
import shlex

import numpy as np
import pytest

from hetmean import Estimator
from hetmean._cli import main
from hetmean._cli.readers import reading, text

X = [0.4, -0.3, 0.0, 0.2, -0.1, 0.7, 0.0, -0.6, 0.1]
BARS = [0.3, 0.2, 0.1, 0.2, 0.1, 0.6, 0.3, 0.4, 0.2]
RIGHT = Estimator().fit(X).to_dict()


def rows(form, part=slice(None)):
    lines = [form.format(i=3 * i, x=x, s=BARS[i], g="ab"[i % 2]) + "\n" for i, x in enumerate(X)]
    return "".join(lines[part])


@pytest.fixture(params=["one block", "a block a line"])
def run(request, monkeypatch, tmp_path, capsys):
    if request.param == "a block a line":
        for name in ("SMALL_BLOCK_BYTES", "LARGE_BLOCK_BYTES", "TAIL_BYTES"):
            monkeypatch.setattr(text, name, 12 if name == "TAIL_BYTES" else 1)

    def run(content, options=""):
        path = tmp_path / "data"
        if isinstance(content, str | bytes):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        else:
            path = content
        code = main([str(path), "--format", "json", *shlex.split(options)])
        out, err = capsys.readouterr()
        assert code == (0 if out else 1)
        return out and json.loads(out), err

    return run


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


def parquet(path=None, **columns):
    pa, stream = pytest.importorskip("pyarrow"), io.BytesIO()
    pytest.importorskip("pyarrow.parquet").write_table(pa.table(columns), stream)
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(stream.getvalue())
    return stream.getvalue()


@pytest.mark.parametrize("place", [0, 4, 9])
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize(
    ("form", "comment"),
    [
        ("5900{i}.5 {x}", "#59001.5 16.0"),
        ("5900{i}.5 {x}", "  #59001.5 16.0"),
        ("5900{i}.5 {x}", ";59001.5 16.0"),
        ("{i};{x}", "#7;16.0"),
        ("{i}\t{x}", "%7\t16.0"),
        ("2024-03-{i:02}\t{x}", "//2024-03-02\t16.0"),
        ("{g},{x}", "#a,16.0"),
        ("{g},{x}", "#c,16.0"),
        ("{g},{x}", " # c,16.0"),
        ("{g},{x}", "!b,16.0"),
    ],
)
def test_a_row_that_is_commented_out_is_not_fitted(run, form, comment, place, header):
    top = re.sub(r".*(.){x}", r"t\1x\n", form) * header
    content = top + rows(form, slice(place)) + comment + "\n" + rows(form, slice(place, None))
    result, err = run(content, "--column x" if header else "--column 2")
    assert result == RIGHT, err
    assert (f"1 comment: line {place + 1 + header}" if place or header else "1 line above") in err


@pytest.mark.parametrize("form", ["{x}", "{g},{x}"])
@pytest.mark.parametrize("cell", ["ND", "<LOD"])
def test_a_censored_cell_is_not_taken_for_units_or_a_legend(run, form, cell):
    header, row = form.format(g="g", x="x\n"), form.format(g="a", x=cell + "\n")
    for content in (header + row + rows(form), header + rows(form) + row):
        assert "is censored" in run(content)[1]
        assert "is censored" in run(content, "--column x")[1]


def test_any_number_of_rows_may_be_commented_out(run):
    assert run("t x\n" + "#1 16.0\n" * 500 + rows("{i} {x}"), "--column x")[0] == RIGHT
    assert not run("t x\n" + "#1 16.0\n" * 2500 + rows("{i} {x}"), "--column x")[0]
    assert run("x\n#16.0\n" + rows("{x}") + "#cloudy now\n#17\n")[0] == RIGHT


@pytest.mark.parametrize(
    "content",
    [
        "id,x\n" + rows("#{i},{x}"),
        "colour,x\n" + rows("#ff00{g}0,{x}"),
        "id,x\n" + rows("#{i},{x}", slice(4)) + rows("blank,{x}", slice(4, None)),
        "id,x\n" + rows('"#a",{x}', slice(4)) + rows("a,{x}", slice(4, None)),
        "gas,x\n" + rows("%CO2,{x}", slice(4)) + rows("ozone,{x}", slice(4, None)),
        "t,x\n" + rows("#N/A,{x}", slice(4)) + rows("{i},{x}", slice(4, None)),
        "#t x\n" + rows("{i} {x}"),
    ],
)
def test_a_name_may_start_with_a_comment_sign(run, content):
    assert run(content, "--column x")[0] == RIGHT


@pytest.mark.parametrize("style", ["ascii.ecsv", "parquet"])
def test_the_masks_that_astropy_writes_are_obeyed(run, tmp_path, style):
    tables = pytest.importorskip("astropy.table")
    pytest.importorskip("pyarrow")
    columns = {"flux": [np.inf, 99, *X], "error": [1, 1, 0, *BARS[1:]], "band": ["g"] * 11}
    table = tables.Table(columns, masked=True)
    table["flux"].mask[0] = table["band"].mask[1] = table["error"].mask[2] = True
    options = {"serialize_method": "data_mask"} if "ecsv" in style else {}
    table.write(tmp_path / "t", format=style, **options)
    result, err = run(tmp_path / "t", "--sigma error --by band")
    assert result == Estimator().fit_groups(X, ["g"] * 9, sigma=[np.nan, *BARS[1:]]).to_dict()
    assert "left out 1 row that 'flux.mask' masks" in err


def test_a_mask_may_be_numbers_and_is_never_the_samples(run):
    assert run("x,x.mask\n" + rows("{x},0") + "16,4\n")[0] == RIGHT
    fields = [("x", float), ("x.mask", bool)]
    assert run(npy(np.array([(16, True), *((x, False) for x in X)], fields)))[0] == RIGHT


@pytest.mark.parametrize(
    "cell",
    [
        "{x} ± {s}",
        "{x}+/-{s}",
        "{x}(3)",
        "{i} ± 2",
        "USD {x}",
        "{i} micrograms per m3",
        "<{s}",
        "{i}×10³",
        "np.float64({x})",
    ],
)
def test_no_column_is_chosen_in_place_of_one_that_cannot_be_read(run, cell):
    result, err = run("run,v\n" + rows("{i}," + cell))
    assert not result
    assert f"In 'v', {rows(cell).splitlines()[0]!r} is " in err


def test_nor_is_one_chosen_in_binary_files(run):
    runs, texts = np.arange(9) * 3, [str(x) for x in X]
    for column in (texts, np.add(X, 1j), np.ones((9, 2))):
        column = np.asarray(column)
        array = np.zeros(9, [("run", int), ("v", column.dtype, column.shape[1:])])
        array["run"], array["v"] = runs, column
        assert "In 'v'" in run(npy(array))[1]
    for column in (texts, [[x] for x in X], [{"value": x} for x in X]):
        assert "In 'v'" in run(parquet(run=runs, v=column))[1]


@pytest.mark.parametrize(
    "cell", ["2024-03-01 10:00:0{s}", "31.12.2024", "1 Mar 2024", "S{i}", "v1.{i}", "10.0.0.{i}"]
)
def test_names_and_dates_are_no_rivals(run, cell):
    assert run("id,x\n" + rows(cell + ",{x}"))[0] == RIGHT


@pytest.mark.parametrize("option", ["--missing --", "--missing=--", "--missing '' --missing x=--"])
def test_two_dashes_may_stand_for_no_reading(run, option):
    assert run("x\n--\n" + rows("{x}") + "--\n", option)[0] == RIGHT


def test_a_folder_of_parquet_files_is_one_table(run, tmp_path):
    parquet(tmp_path / "t" / "site=007" / "day=1" / "a.parquet", x=[1, 2, 3])
    parquet(tmp_path / "t" / "site=007" / "day=2" / "a.parquet", x=X)
    parquet(tmp_path / "t" / "site=a%2Fb" / "day=1" / "a.parquet", x=[*X, None], note=["a"] * 10)
    (tmp_path / "t" / "_SUCCESS").touch()
    expected = Estimator().fit_groups([1, 2, 3, *X, *X], ["007"] * 12 + ["a/b"] * 9).to_dict()
    assert run(tmp_path / "t", "--by site")[0] == expected

    (stray := tmp_path / "t" / "notes.txt").write_text("not a table")
    assert re.search(r"notes\.txt.*move the others out", run(tmp_path / "t", "--by site")[1])
    stray.unlink()
    assert run(tmp_path / "t", "--by site")[0] == expected
    (tmp_path / "t" / "_delta_log").mkdir()
    assert "may hold deleted rows" in run(tmp_path / "t", "--by site")[1]


def test_the_key_of_a_folder_may_be_in_its_files_too(run, tmp_path):
    parquet(tmp_path / "t" / "site=1" / "a.parquet", x=X, site=[1] * 9)
    assert run(tmp_path / "t", "--by site")[0] == Estimator().fit_groups(X, ["1"] * 9).to_dict()


def options_in(message):
    return re.search(r"give (--missing ('[^']*'|\S+))", message)[1]


@pytest.mark.parametrize("cell", ["failed", "no data", "#DIV/0!", "--", "inf", "-1e999", "?"])
def test_the_advised_option_skips_a_cell_that_is_no_reading(run, cell):
    content = "t,x\n" + rows("{i},{x}", slice(4)) + f"5,{cell}\n" + rows("{i},{x}", slice(4, None))
    assert run(content, "--column x " + options_in(run(content, "--column x")[1]))[0] == RIGHT


@pytest.mark.parametrize("bar", ["0", "0.0", "-0.3", "unknown"])
def test_the_advised_option_blanks_bars_and_keeps_equal_readings(run, bar):
    content = "x,the error\n" + rows("{x},{s}", slice(8)) + f"{X[8]},{bar}\n"
    options = "--column x --sigma 'the error' "
    result, _ = run(content, options + options_in(run(content, options)[1]))
    assert result == Estimator().fit(X, sigma=[*BARS[:8], np.nan]).to_dict()


def test_a_sample_with_an_infinite_bar_is_not_advised_back_in(run):
    content = "x,s\n" + rows("{x},{s}")
    err = run(content + "16,inf\n", "--sigma s")[1]
    assert "empty the cells of their samples" in err
    assert "--missing" not in err
    assert run(content + ",inf\n", "--sigma s")[0] == Estimator().fit(X, sigma=BARS).to_dict()


@pytest.mark.parametrize("cell", ["<0.05", "> 100", "≤1", "<LOD", "n.d.", "BDL", "5 mg", "1 ± 2"])
def test_no_reading_is_advised_away(run, cell):
    err = run("t,x\n" + rows("{i},{x}") + f"5,{cell}\n6,0.5\n", "--column x")[1]
    assert "--missing" not in err
    assert ("is censored" in err) == (not cell[0].isdigit())


PLAIN, PAIRS = "x\n" + rows("{x}"), "t,x\n" + rows("{i},{x}")
NAMED = "g,x\n" + rows("{g},{x}")
# The file and its options, the remedy, and the two when it has been followed.
REMEDIES = [
    (PAIRS, "", "choose one with --column", PAIRS, "--column x"),
    (PAIRS, "--column y", "the columns are 't', 'x'", PAIRS, "--column x"),
    (PAIRS, "--column x --column 2", "give each one once", PAIRS, "--column x"),
    (rows("{i} {x}"), "--column x", "a number from 1 to 2", rows("{i} {x}"), "--column 2"),
    ("x" + PAIRS[1:], "--column x", "the number of one of them", "x" + PAIRS[1:], "--column 2"),
    ("x\n" + rows("{x} mV"), "--column x", "write the number alone", PLAIN, ""),
    ("n,x\n" + "".join(f"{n},low\n" for n in range(9)), "", "only counts the rows", PLAIN, ""),
    (
        PLAIN.replace("0.2", "a remark, here\n0.2"),
        "",
        "give --missing 'a remark, here'",
        PLAIN.replace("0.2", "a remark, here\n0.2"),
        "--missing 'a remark, here'",
    ),
    (
        NAMED.replace("b,0.2", "wet\nb,0.2"),
        "",
        'start it with "# "',
        NAMED.replace("b,0.2", "# wet\nb,0.2"),
        "",
    ),
    (
        NAMED.replace("b,0.2", "b,c,0.2"),
        "",
        "quote any cell that holds a comma",
        NAMED.replace("b,0.2", '"b,c",0.2'),
        "",
    ),
    (
        "g x\n" + rows("{g} {x}").replace("b 0.2", "b c 0.2"),
        "",
        "quote any cell that holds a space",
        "g x\n" + rows("{g} {x}").replace("b 0.2", '"b c" 0.2'),
        "",
    ),
    (
        NAMED.replace("b,0.2", '"b,0.2'),
        "",
        "close or remove it",
        NAMED.replace("b,0.2", '"b",0.2'),
        "",
    ),
    (NAMED + "Total,0.4\n", "", "remove the line", NAMED, ""),
    (rows("{x}").replace(".", ","), "", "add a header line", PLAIN.replace(".", ","), ""),
    (
        rows("{x}00").replace(".", ",").replace("0,", "1,").join(["x\n", "2\n"]),
        "",
        "one more decimal place",
        "x\n" + rows("{x}000").replace(".", ","),
        "",
    ),
    (
        "g;x\n" + rows("{g};{x}").replace("0.7", "0,7"),
        "",
        "write them all in one way",
        "g;x\n" + rows("{g};{x}"),
        "",
    ),
    ("x,x.mask\n" + rows("{x},cloth"), "", "or rename it", "x,mask\n" + rows("{x},cloth"), ""),
    (
        NAMED.replace("a", "é").encode() + b"\xe9,3\n",
        "",
        "save the file as UTF-8",
        NAMED.replace("a", "é"),
        "",
    ),
    (
        "g,x\n" + rows(",{x}"),
        "--column x --cluster g",
        "choose another column",
        "g,x\n" + rows(",{x}"),
        "--column x",
    ),
    (
        b"SIMPLE  =                    T" + bytes(99),
        "",
        "this is FITS; .* the array as .npy",
        npy(X),
        "",
    ),
    (b"\x89HDF\r\n\x1a\n" + bytes(99), "", "this is HDF5 .* as .npy", npy(X), ""),
    (json.dumps(X), "", "this is JSON; save the data as CSV", PLAIN, ""),
    (npy(np.array(X, object)), "", "save it as numbers", npy(X), ""),
    (npy(np.reshape(X, (3, 3, 1))), "", r"save it as \(n,\)", npy(X), ""),
]


@pytest.mark.parametrize(
    ("content", "options", "remedy", "mended", "then"), REMEDIES, ids=[row[2] for row in REMEDIES]
)
def test_a_remedy_gives_the_right_answer(run, content, options, remedy, mended, then):
    result, err = run(content, options)
    assert not result
    assert re.search(remedy, err)
    assert run(mended, then)[0] == RIGHT


def test_values_with_their_errors_are_split_as_advised(run):
    assert "name the second with --sigma" in run("t,x\n" + rows("{i},{x} ± {s}"), "--column x")[1]
    result, _ = run("t,x,s\n" + rows("{i},{x},{s}"), "--column x --sigma s")
    assert result == Estimator().fit(X, sigma=BARS).to_dict()


def test_text_in_parquet_is_cast_as_advised(run):
    assert "cast it first" in run(parquet(x=[*map(str, X)]), "--column x")[1]
    assert run(parquet(x=X), "--column x")[0] == RIGHT


def test_large_integers_are_fitted_alone_as_advised(run):
    stamps = [2**60 + 1001 * k for k in range(9)]
    content = "t,x\n" + "".join(f"{t},{x}\n" for t, x in zip(stamps, X, strict=True))
    assert "or fit it alone" in run(content, "--column t --column x")[1]
    assert run(content, "--column t")[0] == Estimator().fit(stamps).to_dict()


def test_a_file_that_expands_too_far_is_unpacked_as_advised(run, monkeypatch):
    monkeypatch.setattr(reading, "HARMLESS_BYTES", 100)
    content = PLAIN + "# " + "-" * 99_999 + "\n"
    assert "unpack it first" in run(gzip.compress(content.encode()))[1]
    assert run(content)[0] == RIGHT


def test_a_heap_is_removed_as_advised(run, rng):
    x = rng.normal(size=300)
    content = npy(np.append(x, [0.25] * 60))
    value = re.search(r"\((\S+) occurs 60 times.*name it with --missing", run(content)[1])[1]
    assert run(content, f"--missing {value}")[0] == Estimator().fit(x).to_dict()


def test_the_step_is_stated_as_advised(run):
    assert "state the step as --resolution" in run("4\n" * 20)[1]
    result, err = run("4\n" * 20, "--resolution 1")
    assert (result["status"], err) == ("ok", "")
    assert result["low"] <= 3.5 < 4.5 <= result["high"]


def test_censored_cells_are_filled_in_as_advised(run, rng):
    true = rng.lognormal(size=200)
    assert (
        "use --model median"
        in run("x\n" + "".join("<0.5\n" if x < 0.5 else f"{x}\n" for x in true), "--column x")[1]
    )
    result, err = run(npy(np.maximum(true, 0.5)), "--model median")
    assert (result, err) == (Estimator(model="median").fit(true).to_dict(), "")


def test_too_few_samples_get_a_range_as_advised(run):
    content = rows("{x}", slice(3))
    assert "if the noise is Gaussian, --model gaussian gives a range" in run(content)[1]
    result, err = run(content, "--model gaussian")
    assert (result["status"], err) == ("ok", "")
    assert result == Estimator(model="gaussian").fit(X[:3]).to_dict()
    assert "--model" not in run(rows("{x}", slice(1)))[1]


@pytest.mark.parametrize(("model", "truth"), [("median", 1), ("peak", 0)])
def test_a_misfit_is_mended_by_the_advised_model(run, rng, model, truth):
    z = np.outer(rng.normal(size=400), [1, -1]).ravel()  # Mirrored, so that no range may miss.
    content = npy(np.exp(z) if model == "median" else np.append(z, rng.uniform(10, 200, 300)))
    assert f"choose --model {model}," in run(content)[1]
    result, err = run(content, f"--model {model}")
    assert (result["status"], err) == ("ok", "")
    assert truth - 0.3 < result["low"] < truth < result["high"] < truth + 0.3


def test_a_rival_peak_is_removed_as_advised(run, rng):
    x = rng.normal([0, 50], 1, (200, 2))
    assert "remove the rows of the one that is not meant" in run(npy(x.ravel()), "--model peak")[1]
    result, err = run(npy(x[:, 0]), "--model peak")
    assert (result["low"] < 0 < result["high"] < 1, err) == (True, "")
