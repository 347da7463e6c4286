"""Reading text files as people save them."""

import gzip
import io
import sys

import numpy as np
import pytest

from hetmean._cli.columns import Request
from hetmean._cli.console import Console
from hetmean._cli.errors import InputError
from hetmean._cli.readers import text
from hetmean._cli.readers.reading import read_samples

VALUES = [1.5, -2.25, 1234.5, 4.0]
CLEAN = "site,value\nZürich,1.5\nBern,-2.25\nZürich,1234.5\nBern,4\n"


@pytest.fixture(params=["one block", "a block a line"])
def read(request, monkeypatch):
    """Read bytes or text. With a block a line, Arrow gets all rows but the first two."""
    if request.param == "a block a line":
        monkeypatch.setattr(text, "SMALL_BLOCK_BYTES", 16)
        monkeypatch.setattr(text, "LARGE_BLOCK_BYTES", 0)
        monkeypatch.setattr(text, "TAIL_BYTES", 1)

    def read(content, *columns, by=None, **others):
        data = content.encode() if isinstance(content, str) else content
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        return read_samples("-", Request(columns, [by] if by else [], **others), Console())

    return read


def keys(samples):
    return [samples.groups.names[code] for code in samples.groups.codes]


SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "dos end": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(",", "    "),
    "padded": CLEAN.replace(",", " , "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "declared": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Survey, May 2024\n\n" + CLEAN,
    "padded title": "Survey 2024,\n,\n" + CLEAN,
    "comments": "# by hand\n" + CLEAN.replace("Bern,4", "# Bern,9\nBern,4"),
    "header in a comment": "# " + CLEAN,
    "blank rows": "\n" + CLEAN.replace("\nBern", "\n\n,\n \nBern") + "\n\n",
    "upper case": CLEAN.replace("site,value", "SITE, Value"),
    "trailing delimiters": CLEAN.replace("\n", ",\n").replace("value,", "value"),
    "quoted": "".join(f'"{a}","{b}"\n' for a, b in (r.split(",") for r in CLEAN.splitlines())),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "spaced thousands": CLEAN.replace("1234.5", "1\u202f234.5"),
    "typeset minus": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "fortran": CLEAN.replace("1234.5", "1.2345D+03"),
    "combining accent": CLEAN.replace("ü", "u\u0308", 1),
}


@pytest.mark.parametrize("columns", [(), ("value",)])
@pytest.mark.parametrize("form", SAVED)
def test_saved_forms_give_the_clean_samples(read, form, columns):
    samples = read(SAVED[form], *columns, by="site")
    assert samples.values.tolist() == VALUES
    assert keys(samples) == ["Zürich", "Bern"] * 2


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Zürich", "São Paulo", "Besançon"]),
        ("cp1250", ["Łódź", "Wrocław", "Gdańsk"]),
        ("cp1251", ["Москва", "Новосибирск", "Екатеринбург"]),
        ("cp932", ["東京都", "さいたま市", "おおさか"]),
    ],
)
def test_code_pages_are_detected_aloud(read, capsys, encoding, names):
    pytest.importorskip("charset_normalizer")
    content = "site,value\n" + "".join(f"{name},1.5\n" for name in names * 3)
    assert keys(read(content.encode(encoding), by="site")) == names * 3
    assert f"line 2 is not UTF-8, so the file was read as {encoding}" in capsys.readouterr().err


def test_a_typed_name_settles_the_code_page(read):
    pytest.importorskip("charset_normalizer")
    assert read("id,Größe\n1,2.5\n".encode("mac_roman"), "größe").columns == ["Größe"]


@pytest.mark.parametrize(
    ("content", "columns", "expected"),
    [
        ("1.5\n2\n-3e2\n", (), [1.5, 2, -300]),
        ("1.234\n2.345\n", (), [1.234, 2.345]),
        ("7", (), [7]),
        ("x\t\n7.5\t4\n1.5\t\n8.5\t27", ("1",), [7.5, 1.5, 8.5]),
        ("[1] Title\nx\n1\n2\n", (), [1, 2]),
        ("Year,2024\n\ng,x\na,5\nb,6\n", (), [5, 6]),
        ("100,200,300", (), [100, 200, 300]),
        ("day;x\n31.12.2024;1,5\n01.01.2025;2\n", (), [1.5, 2]),
        ("1 2.5 3\n", (), [1, 2.5, 3]),
        ("1, 2.5, 3\n", (), [1, 2.5, 3]),
        ("value\n1,5\n2,25\n", (), [1.5, 2.25]),
        ("1,5\n2\n3,25\n", (), [1.5, 2, 3.25]),
        ("a;1,5\nb;2,5\n", (), [1.5, 2.5]),
        ("a;x\na;9,812\nb;9,803\n", (), [9.812, 9.803]),
        ("a;x\na;1.234,5\nb;2\n", (), [1234.5, 2]),
        ("1,5 2,5\n3,5 4,5\n", ("2",), [2.5, 4.5]),
        ("1,5\n2,7\n", ("1", "2"), [[1, 5], [2, 7]]),
        ("1.5,5\n2.5,7\n", ("1",), [1.5, 2.5]),
        ("# x y\n1 2\n3 4\n", ("y", "x"), [[2, 1], [4, 3]]),
        (",value\n0,1.5\n1,2.5\n", (), [1.5, 2.5]),
        (",0\n0,1.5\n1,2.5\n", (), [1.5, 2.5]),
        ("name,2019,2020\na,1,2\nb,3,4\n", ("2020",), [2, 4]),
        ("date,x\n2024-01-02 10:00,1\n2024-01-03 10:00,2\n", (), [1, 2]),
        ("Year,2024\n\nid,x\n1,5\n2,6\n", ("x",), [5, 6]),
        ("Readings\nvalue\n1\n2\n", (), [1, 2]),
        ("x,X\n1,2\n3,4\n", ("X",), [2, 4]),
        ('x,note\n1,"two\nlines"\n2,5" disk\n3,"a,b"\n', ("x",), [1, 2, 3]),
        ("x\n" + "1\n" * 20 + "2,5\n", (), [1] * 20 + [2.5]),
    ],
)
def test_layouts(read, content, columns, expected):
    assert read(content, *columns).values.tolist() == expected


@pytest.mark.parametrize(
    ("content", "columns", "message"),
    [
        ("", (), "the input is empty"),
        (" \n\n", (), "the input is empty"),
        ("a,b\n", (), "no samples: the only line is 'a,b'"),
        ("a,b\n1,\n2,\n", ("b",), "no samples: column 'b'"),
        ("a,b\n1,2\n", (), r"several columns hold numbers \('a', 'b'\); choose one with --column"),
        ("id,x\n1,5 kg\n2,6 kg\n", (), "several columns"),
        ("a,b\n1,2\n", ("c",), "no column 'c'; the columns are 'a', 'b'"),
        ("1.5,2\n3,4\n", ("3",), "number from 1 to 2"),
        ("a,a\n1,2\n", ("a",), "names columns 1, 2"),
        ("a,b\n1,2\n", ("a", "1"), "given twice"),
        ("x,note\n1.5,a\n2.5\n3.5,b\n", (), "line 3 has 1 cell"),
        ("1,5\n2,7\n", (), "line 1: '1,5' may be one number or 2 columns"),
        ("1,5\n2,7\n", ("1",), "may be one number or 2 columns"),
        ("100,200,300\n101,202,303\n", (), "may be one number or 3 columns"),
        ('1\n"2\n3\n', (), "line 2: a quote is opened"),
        ("x\n1,234\n987\n", (), "line 2: '1,234' may have a decimal comma or a thousands"),
        ('g,x\na,"1,234"\nb,"2,345"\n', (), "line 2: '1,234' may have"),
        ("g;x\na;1.234\nb;987\n", (), "line 2: '1.234' may have a decimal point or a thousands"),
        ("g;x\na;1,5\nb;2,5\nc;3,5\nd;4.5\n", (), "line 5: '4.5' .* not fit the decimal comma"),
        ("a,b\n1,2\n3,4\n5,6\n7,8\n9,1\n2\n3,4\n", ("a",), "line 7 has 1 cell where"),
        ("g,x\na,1,5\nb,2,5\n", ("x",), "line 2 has 3 cells"),
        ("g,x\na,1,5\nb,2,5\n", (), "line 2 has 3 cells"),
        ("1.5\n2.5 1\n3.5 2\n4.5 3\n", ("1",), "line 1 has 1 cell"),
        ("x\n" + "1.5\n" * 9 + "oops\n", (), "line 11: 'oops' in column 'x' is not a plain number"),
        ("x\n" + "1.5\n" * 9 + "nan(1)\n", (), "line 11"),
        ("x\n" + "1\n" * 19 + "0x10\n", (), "line 21"),
        ("Year 2024\nday\n2024-01-25\n2024-01-26\n", (), "line 2 has 1 cell"),
        ("x\n1\n10²\n", (), "line 3"),
        ("x\n1\n1_0\n", (), "line 3"),
        ("x\n#DIV/0!\n1\n2\n", (), "line 2: '#DIV/0!'"),
        ("x\nabout 1.5\n1\n2\n", (), "line 2: 'about 1.5'"),
        ("1.5x\n1\n2\n", (), "line 1: '1.5x'"),
        ("x\ninf\n1\n2\n", (), "line 2: .* infinite"),
        ("x\n" + "1.5\n" * 9 + "1e999\n", (), "line 11: .* infinite or too large"),
        ("g,x\na,1\nb,2\nTotal,3\n", (), "line 4: 'Total' marks a summary"),
        ("x,n\n" + "1,a\n" * 6 + '2,"b\n3,c\n', ("x",), "line 8: a quote is opened"),
        ("x,n\n" + "1,a\n" * 6 + '2,"b\n3,c\n4,"d\n', ("x",), "line 8: a quote is opened"),
        ("g,x\né,1\nü,2\n".encode() + b"\xe9,3\n", (), "line 4 is not UTF-8, unlike other"),
        ("x\n1\n".encode("utf-16") + b"\x00", (), "line 3 is not valid utf-16"),
        (b"x\n1\x02\x03", (), "line 2 holds the control byte 02"),
        (b"PK\x03\x04", (), "workbook"),
        (b"\x80\x04K\x01.", (), "pickle"),
        ("[1, 2, 3]", (), "JSON"),
        (gzip.compress(b"1\n2\n")[:-3], (), "gzip file is damaged"),
    ],
)
def test_faults_name_their_cause(read, content, columns, message):
    with pytest.raises(InputError, match=message):
        read(content, *columns)


def test_every_skipped_row_is_counted(read, capsys):
    content = "Title\ng,x\na,1\nb,\n\n# no\nb,N/A\n,4\nb,5\n"
    samples = read(content, by="g")
    np.testing.assert_array_equal(samples.values, [1, np.nan, np.nan, 5])
    notes = capsys.readouterr().err
    assert "skipped 1 line above the header 'g, x' on line 2, starting with 'Title'" in notes
    assert "skipped 1 comment: line 6" in notes
    assert "skipped 3 rows with an empty or missing value: lines 4, 5, 7" in notes
    assert "skipped 1 row with an empty group name: line 8" in notes


def test_a_clean_file_is_read_in_silence(read, capsys):
    assert read(CLEAN, "value").values.tolist() == VALUES
    assert capsys.readouterr().err == ""


def test_a_point_with_a_missing_coordinate_is_dropped_whole(read):
    assert read("x,y\n1,2\n3,\n5,6\n", "x", "y").values.tolist() == [[1, 2], [5, 6]]


@pytest.mark.parametrize("form", ["{}", "+{}", "{}.0"])
def test_large_integers_stay_exact(read, form):
    stamps = [5, *(1_700_000_000_000_000_001 + step for step in range(5)), 2**63 - 1]
    cells = [form.format(stamp) for stamp in stamps]
    values = read("\n".join(["t", *cells[:4], "NA", *cells[4:]])).values
    assert (values.dtype, values.tolist()) == (np.int64, stamps)


def test_large_integers_beside_fractions_are_floats(read):
    assert read(f"t\n{2**60 + 1}\n0.5\n").values.tolist() == [2.0**60, 0.5]


def test_large_integers_are_not_rounded_to_join_a_point(read):
    with pytest.raises(InputError, match="column 't' holds integers that would be rounded"):
        read(f"t,x\n{2**60 + 1},0.5\n", "t", "x")


@pytest.mark.parametrize(
    "names", [["2", "007", "7", "7.0", "10"], ["#1", "007", "1e3", "NA", "a", "null"]]
)
def test_group_names_keep_their_text_and_are_sorted(read, names):
    samples = read("g,x\n" + "".join(f"{name},1.5\n" for name in names[::-1] * 2), by="g")
    assert samples.groups.names == names
    assert keys(samples) == names[::-1] * 2


def test_only_code_pages_need_the_extra(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    monkeypatch.setitem(sys.modules, "charset_normalizer", None)
    assert read(CLEAN).values.tolist() == VALUES
    with pytest.raises(InputError, match=r"line 2 is not UTF-8.*pip install 'hetmean\[cli\]'"):
        read(CLEAN.encode("cp1252"))


@pytest.mark.parametrize("form", ["clean", "crlf", "decimal commas", "quoted", "aligned"])
def test_arrow_takes_every_ordinary_block_but_the_first(read, monkeypatch, form):
    pytest.importorskip("pyarrow")
    monkeypatch.setattr(text, "SMALL_BLOCK_BYTES", 1)
    monkeypatch.setattr(text, "TAIL_BYTES", 1)
    starts, read_slowly = [], text._TableReader._read_slowly

    def spy(self, start):
        starts.append(start.line)
        return read_slowly(self, start)

    monkeypatch.setattr(text._TableReader, "_read_slowly", spy)
    assert read(SAVED[form], by="site").values.tolist() == VALUES
    assert starts == [2]
