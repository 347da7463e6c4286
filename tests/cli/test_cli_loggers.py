"""Tables as instruments and services write them, and the limits on size."""

import gzip
import json

import numpy as np
import pytest

from hetmean import Estimator
from hetmean._cli import main
from hetmean._cli.readers import reading, records, text

LEVELS = [4.8, 5.1, 5.0, 4.9, 5.4, 5.2, 4.7, 5.3]


def rows(form, part=slice(None)):
    return "".join(form.format(i=i, x=x) + "\n" for i, x in list(enumerate(LEVELS))[part])


def twice(heading, form, between=""):
    return heading + rows(form, slice(4)) + between + heading + rows(form, slice(4, None))


STAMPED = '"2025-03-01 06:0{i}:00",{i},{x}'
STATION = '"FMT1","well","4","os","9"\n"STAMP","SCAN","level"\n"TS","RN","m"\n"","","Avg"\n'
RIG = "Rig export\t\nVersion\t2\n***End***\t\n\t\nChannels\t1\t\nSamples\t4\t\nDate\t2025/03/01\t\n"
RIG += "***End***\t\t\nX_Value\tlevel\tComment\n"
RULED = "=" * 20 + "\nday time level lag\n" + "=" * 20 + "\n"
DATED = "time,level\n" + rows("20250301:0{i}00,{x}")
# The text, the number of the column of levels, and a part of the note.
FILES = {
    "rows of units": (STATION + rows(STAMPED), 3, "2 lines of units"),
    "one row of units": ("hour;level\nh;m\n" + rows("{i};{x}"), 2, "1 line of units"),
    "units with digits": ("rate,level\n[1/s],[m3/m2]\n" + rows("{i},{x}"), 2, "1 line of units"),
    "unused column": (RIG + rows("0.{i}\t{x}"), 2, "ignored 'Comment'"),
    "first remark": (RIG + rows("0.{i}\t{x}").replace("\n", "\tgo\n", 1), 2, "ignored 'Comment'"),
    "empty first column": (RIG + rows("\t{x}"), 2, "ignored 'Comment'"),
    "segments": (twice(RIG, "0.{i}\t{x}", "\n"), 2, "8 lines of a repeated header"),
    "legend": (
        DATED + "\nlevel: depth, in m\n\nBy Example, 2001-2025\n",
        2,
        "2 lines of text below",
    ),
    "legend with no gap": (DATED + "End of the export\n", 2, "1 line of text below the table"),
    "one column and a legend": ("level\n" + rows("{x}") + "\nend\n", 1, "below the table: line 11"),
    "ruled header": (twice(RULED, "2025-03-01 06:0{i} {x} 0.1"), 3, "3 lines of a repeated header"),
    "joined files": (twice("\ufefflevel\n", "{x}"), 1, "repeated header: line 6"),
    "restart": (twice(STATION, STAMPED, '"2025-03-01 06:04:00",4\n'), 3, "cut short: line 9"),
    "cut row": ("id,level,volts\n" + rows("{i},{x},3.3") + "8,5", 2, "1 row cut short: line 10"),
    "cut quote": (STATION + rows(STAMPED) + '"2025-03-', 3, "1 row cut short: line 13"),
}


@pytest.fixture(params=["one block", "a block a line"])
def run(request, monkeypatch, tmp_path, capsys):
    if request.param == "a block a line":
        for name in ("SMALL_BLOCK_BYTES", "LARGE_BLOCK_BYTES", "TAIL_BYTES"):
            monkeypatch.setattr(text, name, 1)

    def run(content, options=""):
        (tmp_path / "log").write_bytes(content.encode() if isinstance(content, str) else content)
        code = main([str(tmp_path / "log"), "--format", "json", *options.split()])
        out, err = capsys.readouterr()
        assert code == (0 if out else 1)
        return out and json.loads(out), err

    return run


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("by_name", [True, False])
@pytest.mark.parametrize("kind", FILES)
def test_the_samples_are_found_with_a_note(run, kind, by_name, newline):
    content, number, note = FILES[kind]
    result, err = run(content.replace("\n", newline), f"--column {'level' if by_name else number}")
    assert result == Estimator().fit(LEVELS).to_dict(), err
    assert note in err


def test_units_do_not_pass_for_the_header(run):
    assert "hold numbers ('SCAN', 'level')" in run(FILES["rows of units"][0])[1]


def test_a_header_under_a_setting_does_not_pass_for_units(run):
    result, _ = run("Sample,Steel\nx,y\n" + rows("{i},{x}"), "--column 1 --column 2")
    assert result["column"] == ["x", "y"]


def test_a_repeated_header_of_numbers_is_not_a_sample(run):
    assert run(twice("site,2024\n", "a,{x}"), "--column 2024")[0]["n"] == 8


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (DATED + "\nsensor cleaned\n20250301:0900,5.0\n", "line 11 has 1 cell"),
        (DATED + "20250301:0900,failed\n", "line 10: 'failed'"),
        (DATED + "\n20250301:0900,5 m\n", "line 11: '5 m'"),
        (DATED + "20250301:0900\n20250301:1000\n", "line 10 has 1 cell"),
        (DATED + "20250301:0900,5,1\n", "line 10 has 3 cells"),
        (DATED.replace("4.8", "failed"), "line 2: 'failed'"),
        (twice("id,level\n", "{i},{x}", "4,failed\n"), "line 6: 'failed'"),
        ("id,level,note\n" + rows("{i},{x}") + "8,5,1\n", "line 10 has 3 cells"),
    ],
)
def test_text_amid_the_numbers_is_refused(run, content, message):
    result, err = run(content, "--column level")
    assert not result
    assert message in err


@pytest.mark.parametrize(
    ("cell", "option"),
    [
        ("-9999", "-9999"),
        ("-9999.00", "-9999"),
        ("-1E+30", "-1e30"),
        ("---", "---"),
        ("INF", "inf"),
    ],
)
def test_missing_values_are_named(run, cell, option):
    content = "id,level\n" + f"0,{cell}\n" * 12 + rows("{i},{x}") + "8,M\n9,0\n"
    result, err = run(content, f"--column 2 --missing {option} --missing M --missing 0")
    assert result == Estimator().fit(LEVELS).to_dict(), err
    assert "skipped 14 rows with an empty or missing value" in err


def test_a_total_above_a_legend_is_not_a_sample(run, monkeypatch):
    monkeypatch.setattr(text, "TAIL_BYTES", 40)
    assert "line 10: 'Total' marks a summary" in run(DATED + "Total,40.4\n\nBy Example\n")[1]


def test_a_group_may_share_its_name_with_the_title(run):
    assert run("Well\nsite,level\n" + rows("Well,{x}"), "--by site")[0]["n"] == [8]


def test_a_column_number_is_not_sought_in_a_list_above(run):
    content = "month,year\n1,2018\n2,2007\n3,2009\n4,2013\nt,id,level\n" + rows("0:{i},{i},{x}")
    assert run(content, "--column 3")[0] == Estimator().fit(LEVELS).to_dict()


def test_a_heap_points_to_missing(run):
    _, err = run("level\n" + "-9999\n" * 12 + rows("{x}"))
    assert "-9999 occurs 12 times" in err
    assert "name it with --missing" in err


def test_long_names_are_whole_and_numbered(run):
    names = [f"Level, m (logger 20250301, sensor 20250301, label {label})" for label in (7, 17)]
    _, err = run('"{}","{}"\n'.format(*names) + rows("{x},{x}"))
    assert f"(1: {names[0]!r}, 2: {names[1]!r})" in err


@pytest.mark.parametrize("filler", ["word ", "line\n"])
def test_a_long_quoted_cell(run, filler):
    assert run(f'level,note\n5.0,"{filler * 30_000}"\n' + rows("{x},ok"))[0]["n"] == 9


@pytest.mark.heavy
@pytest.mark.parametrize("delimiter", [" ", ",", ", ", ";", "\t"])
def test_a_lone_line_is_not_bound_by_the_limit_on_columns(tmp_path, capsys, rng, delimiter):
    values = rng.normal(size=records.MOST_COLUMNS + 2).round(6)
    (tmp_path / "line").write_text("# é\n" + delimiter.join(map(str, values)), encoding="utf-8")
    assert main([str(tmp_path / "line"), "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out) == Estimator().fit(values).to_dict()


def test_too_many_columns(run):
    assert "over 100,000 columns" in run((" ".join(["1.5"] * 100_001) + "\n") * 4, "--column 1")[1]


def test_too_long_a_line(run, monkeypatch):
    monkeypatch.setattr(text, "LONGEST_LINE", 20)
    assert run("level\n" + rows("{x}") + "5.0".ljust(20) + "\n5.0\n")[0]["n"] == 10
    assert "line 10 is over" in run("level\n" + rows("{x}") + "5.0".ljust(21) + "\n5.0\n")[1]


def test_gzip_that_expands_too_far(run, monkeypatch, rng):
    monkeypatch.setattr(reading, "HARMLESS_BYTES", 100)
    assert "expands over 50 times" in run(gzip.compress(b"1\n" * 10**5))[1]
    ordinary = "\n".join(map(str, np.round(rng.normal(size=100), 3)))
    assert run(gzip.compress(ordinary.encode()))[0]["n"] == 100
