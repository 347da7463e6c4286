"""Reading .npy and Parquet."""

import decimal
import io
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

from hetmean._cli.columns import Request
from hetmean._cli.console import Console
from hetmean._cli.errors import InputError
from hetmean._cli.readers.reading import read_samples

STAMP = 1_700_000_000_000_000_001


@pytest.fixture(params=["file", "stdin"])
def read(request, tmp_path, monkeypatch):
    def read(data, *columns, by=None):
        path = tmp_path / "no-suffix"
        path.write_bytes(data)
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        source = str(path) if request.param == "file" else "-"
        return read_samples(source, Request(columns, [by] if by else []), Console())

    return read


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def parquet(**columns):
    pa = pytest.importorskip("pyarrow")
    stream = io.BytesIO()
    pytest.importorskip("pyarrow.parquet").write_table(pa.table(columns), stream, row_group_size=2)
    return stream.getvalue()


@pytest.mark.parametrize("dtype", ["f2", "f4", ">f8", "i1", "i8", "u8"])
@pytest.mark.parametrize("shape", [(3,), (3, 1), (1, 3)])
def test_npy_keeps_its_type(read, dtype, shape):
    values = read(npy(np.array([1, 2, 4], dtype).reshape(shape))).values
    assert (values.dtype, values.tolist()) == (np.dtype(dtype), [1, 2, 4])


def test_npy_is_mapped(tmp_path):
    np.save(tmp_path / "x.npy", np.arange(5.0))
    values = read_samples(str(tmp_path / "x.npy"), Request(), Console()).values
    while not isinstance(values, np.memmap | None):
        values = values.base
    assert values is not None


def test_a_clean_npy_needs_no_array_of_flags(tmp_path):
    np.save(tmp_path / "x.npy", np.ones(10**6, "f4"))
    tracemalloc.start()
    read_samples(str(tmp_path / "x.npy"), Request(), Console())
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 500_000


def test_npy_columns_have_numbers(read, capsys):
    data = npy(np.array([[1, 0.5, 7], [2, np.nan, 8], [1, 1.5, 9]]))
    assert read(data, "3", "2").values.tolist() == [[7, 0.5], [9, 1.5]]
    assert "skipped 1 row with an empty or missing value: row 2" in capsys.readouterr().err
    assert read(data, "3", by="1").groups.names == ["1", "2"]


def test_npy_fields_have_names(read):
    samples = read(npy(np.array([("b", 1.5), ("a", 2.5)], [("G", "U1"), ("x", "f4")])), by="g")
    assert samples.values.tolist() == [1.5, 2.5]
    assert (samples.groups.names, samples.groups.codes.tolist()) == (["a", "b"], [1, 0])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (npy(np.array([1, "a"], object)), "never unpickled"),
        (npy(np.array([1j, 2])), "holds complex128, not real numbers"),
        (npy(np.array(["1", "2"])), "not real numbers"),
        (npy(np.zeros((2, 2, 2))), r"shape \(2, 2, 2\)"),
        (npy(np.zeros((4, 2))), r"several columns hold numbers \(1, 2\)"),
        (npy(np.zeros(0)), "no samples"),
        (npy(np.array([1, np.nan, np.inf])), "row 3: .* infinite"),
        (npy(np.zeros(9))[:-8], "cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_npy(read, data, message):
    with pytest.raises(InputError, match=message):
        read(data)


def test_parquet_keeps_types_beside_nulls(read, capsys):
    pa = pytest.importorskip("pyarrow")
    data = parquet(
        t=[STAMP, None, STAMP + 1],
        x=pa.array([0.5, None, 1.5], pa.float32()),
        d=[decimal.Decimal("0.1"), decimal.Decimal("2.3"), None],
    )
    assert read(data, "t").values.tolist() == [STAMP, STAMP + 1]
    assert "row 2" in capsys.readouterr().err
    assert read(data, "X").values.dtype == np.float32
    assert read(data, "d").values.tolist() == [0.1, 2.3]


def test_parquet_groups(read, capsys):
    samples = read(parquet(g=["007", None, "a", "007"], x=[1, 2, 3, 4]), by="g")
    assert samples.values.tolist() == [1, 3, 4]
    assert (samples.groups.names, samples.groups.codes.tolist()) == (["007", "a"], [0, 1, 0])
    assert "empty group name: row 2" in capsys.readouterr().err


def test_bad_parquet(read):
    data = parquet(g=["a"], x=[1.5], tags=[[1]])
    with pytest.raises(InputError, match="column 'g' holds string, not numbers"):
        read(data, "g")
    with pytest.raises(InputError, match="not names"):
        read(data, by="tags")
    with pytest.raises(InputError, match="Parquet file cannot be read"):
        read(data[:-9])


def test_parquet_names_its_extra(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r"pip install 'hetmean\[parquet\]'"):
        read(b"PAR1\x15\x04")


def test_npy_with_many_fields(read):
    array = np.ones(3, [(f"channel_{index}", "f8") for index in range(600)])
    assert read(npy(array), "channel_599").values.tolist() == [1, 1, 1]


def test_a_missing_value_is_matched_in_the_type_of_the_column(tmp_path):
    np.save(tmp_path / "x.npy", np.array([1.5, -999.9, 2.5], "f4"))
    request = Request(missing=["-999.9", "1e300"])
    assert read_samples(str(tmp_path / "x.npy"), request, Console()).values.tolist() == [1.5, 2.5]


def test_a_dotted_parquet_name_beside_a_struct(read):
    data = parquet(**{"a": [{"b": 7.0}, {"b": 8.0}], "a.b": [1.5, 2.5]})
    assert read(data, "a.b").values.tolist() == [1.5, 2.5]


def test_parquet_decimals_beyond_int64(read):
    pa = pytest.importorskip("pyarrow")
    data = parquet(x=pa.array([decimal.Decimal(2**63 + 1), None], pa.decimal128(19, 0)))
    assert read(data).values.tolist() == [2**63 + 1]


def test_a_parquet_key_of_nan_is_missing(read):
    samples = read(parquet(g=[1.5, np.nan, 2.5], x=[1, 2, 3]), by="g")
    assert (samples.groups.names, samples.values.tolist()) == (["1.5", "2.5"], [1, 3])


def test_parquet_periods_are_named(tmp_path):
    pytest.importorskip("pyarrow")
    pd = pytest.importorskip("pandas")
    months = pd.period_range("2020-01", periods=2, freq="M")
    pd.DataFrame({"g": months, "x": [1.5, 2.5]}).to_parquet(path := tmp_path / "months")
    names = read_samples(str(path), Request(by=["g"]), Console()).groups.names
    assert names == ["2020-01", "2020-02"]
    # In a new process, Arrow does not know the type.
    out = subprocess.check_output([sys.executable, "-m", "hetmean", path, "--by", "g"], text=True)
    assert "2020-02" in out
