"""Generated input for the readers: they give the right samples or an InputError, nothing else."""

import csv
import io
import math
import sys
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hetmean._cli import numbers
from hetmean._cli.columns import Request
from hetmean._cli.console import Console
from hetmean._cli.errors import InputError
from hetmean._cli.readers import arrow, text
from hetmean._cli.readers.reading import read_samples

PIECES = [*',;\t| "#\n\n\r.-+e019xgé\ufeff\xa0\x1a\x1f', "\r\n", "1.5", "1,234", "NA", "inf", "# "]
PIECES += ["sep=;\n", "g,x\n", "1,2\n", "Total", str(2**62 + 1), "9" * 30]
REQUESTS = [Request(), Request(["x"]), Request(["1"]), Request(["2", "1"]), Request([], ["g"])]
scraps = st.lists(st.sampled_from(PIECES), max_size=30).map("".join)
finite = st.floats(allow_nan=False, allow_infinity=False)


class Notes(Console):
    def __init__(self):
        super().__init__()
        self.said = []

    def say(self, kind, text):
        self.said.append(text)


def outcome(data, request, block_bytes=1 << 20):
    """Return all that a user could learn from reading `data`."""
    notes = Notes()
    with (
        mock.patch.object(sys, "stdin", io.TextIOWrapper(io.BytesIO(data))),
        mock.patch.multiple(text, SMALL_BLOCK_BYTES=block_bytes, LARGE_BLOCK_BYTES=block_bytes),
        mock.patch.object(text, "TAIL_BYTES", 1),
    ):
        try:
            samples = read_samples("-", request, notes)
        except InputError as error:
            return {"error": str(error)}
    groups = samples.groups
    present = ~np.ma.getmaskarray(samples.values) & ~np.isnan(np.ma.getdata(samples.values))
    return {
        "values": np.ma.getdata(samples.values)[present].tolist(),
        "keys": groups and [groups.names[code] for code in groups.codes],
        "notes": notes.said,
    }


def assert_usable(seen):
    if "error" in seen:
        assert seen["error"].isprintable()
    else:
        assert seen["values"]
        assert all(map(math.isfinite, seen["values"]))


@given(st.binary(max_size=60), st.sampled_from([b"", b"\xff\xfe", b"g,x\na,1\n", b"\x1f\x8b"]))
def test_any_bytes(data, prefix):
    assert_usable(outcome(prefix + data, Request()))


@given(scraps, st.sampled_from(REQUESTS), st.sampled_from([0, 7, 1000]))
def test_any_scraps_of_tables(content, request_, block_bytes):
    assert_usable(outcome(content.encode(), request_, block_bytes))


@given(st.integers(6, 140), st.binary(max_size=3))
def test_damaged_npy(offset, damage):
    stream = io.BytesIO()
    np.save(stream, np.arange(4.0))
    data = stream.getvalue()
    assert_usable(outcome(data[:offset] + damage + data[offset + len(damage) :], Request()))


@given(
    st.sampled_from([",", ";", "\t", " "]),
    st.lists(
        st.tuples(
            st.sampled_from(["a", "b", "", " a", "007", '"a"', ' "a"', '"a', 'a"', "# a", '"a\nb"'])
            | scraps,
            st.sampled_from(["1", "2.5", "2,5", "", " 3", '"4"', "NA", "-0", "1e3", str(2**60 + 1)])
            | scraps,
            st.sampled_from(["\n", "\n", "\r\n", "\r", "\n\n"]),
        ),
        max_size=5,
    ),
    st.sampled_from([0, 12]),
)
@settings(max_examples=80)
def test_arrow_agrees_with_the_slow_reader(delimiter, rows, block_bytes):
    pytest.importorskip("pyarrow")
    rows = [("g", "x", "\n"), ("a-long-first-name", "1.0", "\n"), *rows]
    data = "".join(key + delimiter + value + end for key, value, end in rows).encode()
    fast = outcome(data, Request(["x"], ["g"]), block_bytes)
    with mock.patch.object(arrow, "read_block", return_value=None):
        assert fast == outcome(data, Request(["x"], ["g"]), block_bytes)


@given(
    st.lists(st.tuples(st.text('ab ,;|\t"\né1', max_size=5), finite), min_size=1, max_size=8),
    st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", "."), ("\t", ","), (",", ",")]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["", "A title\n", "# a comment\n\n"]),
    st.sampled_from([0, 1000]),
)
@settings(max_examples=80)
def test_written_tables_are_read_back(rows, style, quoting, encoding, title, block_bytes):
    delimiter, mark = style
    rows = [(f"k{key}k", value) for key, value in [("", 0.25), *rows]]
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=delimiter, quoting=quoting)
    writer.writerows([("g", "x"), *((key, repr(value).replace(".", mark)) for key, value in rows)])
    seen = outcome((title + stream.getvalue()).encode(encoding), Request(["x"], ["g"]), block_bytes)
    assert "error" not in seen
    assert list(zip(seen["keys"], seen["values"], strict=True)) == rows


@given(finite, st.sampled_from([",", " ", "'", "\xa0"]), st.booleans())
def test_thousands_separators_do_not_change_a_number(value, separator, swap):
    cell = f"{value:,.4f}".replace(",", separator)
    if swap:
        cell = cell.translate(str.maketrans(".,", ",."))
    assert float(numbers.parse(cell, "," if swap else ".")) == float(f"{value:.4f}")
