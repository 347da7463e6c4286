import array
import collections
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from hetmean import Estimator
from hetmean._input.containers import unwrap

fit, fit_omitting = Estimator().fit, Estimator(nan_policy="omit").fit


@pytest.fixture(params=[60, 20_000])
def x(request, rng):
    return np.round(rng.normal(50, 9, request.param))


@pytest.mark.parametrize("dtype", [*"bBhHiIqQefgO", ">f8", ">f4", ">i4"])
def test_every_real_dtype_gives_the_float64_result(x, dtype):
    assert fit(x.astype(dtype)) == fit(x)


def test_booleans_are_zeros_and_ones(x):
    with pytest.warns(UserWarning, match="binomial"):
        assert fit(x > 45) == fit((x > 45).astype(float))


def test_every_layout_gives_the_same_result(x, tmp_path):
    np.save(tmp_path / "x.npy", x)
    misaligned = np.frombuffer(b"\0" + x.tobytes(), np.float64, offset=1)
    for layout in (np.repeat(x, 3)[::3], x[::-1], misaligned, np.load(tmp_path / "x.npy", "r")):
        assert fit(layout) == fit(x)


def test_python_containers_give_the_same_result(x):
    items = x.tolist()
    for container in (items, tuple(items), iter(items), array.array("d", items)):
        assert fit(container) == fit(x)
    for kind in (Decimal, Fraction):
        assert fit(collections.deque(map(kind, items))) == fit(x)
    assert fit_omitting([None, *items]) == fit(x)


def test_mask_is_obeyed_under_either_policy(x):
    masked = np.ma.array([np.nan, np.inf, 1e9, *x], mask=np.arange(x.size + 3) < 3)
    assert fit(masked) == fit_omitting(masked) == fit(list(masked)) == fit(x)
    assert fit([masked, masked], axis=1).n.tolist() == [x.size, x.size]
    masked[5] = np.nan
    with pytest.raises(ValueError, match="1 NaN or null value, the first at index 5"):
        fit(masked)


def pandas_columns(items):
    pd = pytest.importorskip("pandas")
    kinds = ("float64", "Float64", "Float32", "Int64", "object", "category", "Sparse[float]")
    return [pd.Series(items, dtype=kind) for kind in kinds] + [pd.array(items, "Int32")]


def polars_columns(items):
    pl = pytest.importorskip("polars")
    return [
        pl.Series(items).cast(kind) for kind in (pl.Int16, pl.Float32, pl.Decimal(9, 2), pl.Int128)
    ]


def arrow_columns(items):
    pa = pytest.importorskip("pyarrow")
    plain, chunked = pa.array(items), pa.chunked_array([items[:9], items[9:]])
    return [plain, chunked, plain.dictionary_encode(), chunked.dictionary_encode()]


@pytest.mark.parametrize("columns", [pandas_columns, polars_columns, arrow_columns])
def test_nulls_in_columns_are_nan(x, columns):
    items = x.astype(int).tolist()
    for column in columns(items):
        assert fit(column) == fit(x)
    for column in columns([*items[:4], None, *items[4:]]):
        assert fit_omitting(column) == fit(x)
        with pytest.raises(ValueError, match="1 NaN or null value, the first at index 4"):
            fit(column)


def test_frames_are_fitted_by_column(x):
    pd, pl, pa = map(pytest.importorskip, ("pandas", "polars", "pyarrow"))
    columns = {"a": [None, *x.astype(int).tolist()], "b": [*x.tolist(), None]}
    for frame in (pd.DataFrame(columns).convert_dtypes(), pl.DataFrame(columns), pa.table(columns)):
        assert fit_omitting(frame) == fit(np.stack([x, x], axis=1))


class Quantity(np.ndarray):
    def to_value(self): ...


@pytest.mark.parametrize(
    ("samples", "error", "message"),
    [
        ([], ValueError, "empty"),
        (np.empty((3, 0)), ValueError, "empty"),
        (1.5, ValueError, "single number"),
        ([[1, 2], [3]], ValueError, "not a rectangular array.*fit_groups"),
        ([1, "2", 3, "x"], TypeError, r"2 text values, the first \('2'\) at index 1"),
        (np.array(["1", "2"]), TypeError, "2 text values"),
        ([1, 2, 3j], TypeError, "1 complex value, the first at index 2"),
        ([1, 10**400], ValueError, "1 infinite value, the first at index 1"),
        ([[1, 2], [3, np.nan]], ValueError, r"the first at index \(1, 1\)"),
        ("1 2 3", TypeError, "text"),
        ({1, 2}, TypeError, "drops repeated samples"),
        ({1: 2}, TypeError, "dict"),
        (np.zeros(9, "f8,f8"), TypeError, "records"),
        (np.zeros(9).view(Quantity), TypeError, "unit"),
    ],
)
def test_what_is_not_real_samples_is_refused(samples, error, message):
    with pytest.raises(error, match=message):
        fit(samples)


def test_sparse_matrices_are_refused():
    with pytest.raises(TypeError, match="sparse"):
        fit(pytest.importorskip("scipy.sparse").csr_array(np.eye(9)))


def test_no_other_library_is_imported():
    script = (
        "import sys, hetmean; e = hetmean.Estimator(); x = [i**0.5 for i in range(9)];"
        "e.fit(x); e.fit_groups(x, list('aaaabbbbb')); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "hetmean" in loaded
    assert not {"pandas", "polars", "pyarrow", "dask", "scipy", "matplotlib"} & set(loaded)


class Wrapper:
    def __init__(self, values, **attributes):
        vars(self).update(attributes, values=values)

    def __array__(self, dtype=None, copy=None):
        return self.values


def test_a_strange_container_is_refused_if_it_has_a_mask_or_a_unit(x):
    assert fit(Wrapper(x)) == fit(Wrapper(x, mask=None)) == fit(x)
    for name, value in (("mask", x > 50), ("unit", "m"), ("units", "m")):
        for samples in (own := Wrapper(x, **{name: value}), [own, own], [[own]]):
            with pytest.raises(TypeError, match=f"Wrapper, whose {name[:4]} would be lost"):
                fit(samples)


def test_a_masked_table_column_keeps_its_mask(x):
    column = pytest.importorskip("astropy.table").MaskedColumn(x, mask=abs(x - 50) > 20, unit="m")
    assert fit(column) == fit(x[abs(x - 50) <= 20])


@pytest.mark.parametrize(
    "dtype",
    [np.dtype(code).newbyteorder(order) for code in "dglqLQ" for order in "=<>"]
    + [np.dtype(float, metadata={"tag": 1})],
)
def test_equal_types_reach_the_core_in_one_buffer_format(dtype):
    x = np.array([3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8]).astype(dtype)
    assert unwrap(x).values.dtype.char == np.dtype(dtype.str).char
    estimator, plain = Estimator(), x.astype(np.int32)
    assert estimator.fit(x, sigma=x[::-1]) == estimator.fit(plain, sigma=plain[::-1])
    assert estimator.fit(x.repeat(2_000)) == estimator.fit(plain.repeat(2_000))
    assert estimator.fit_groups(x, x % 2) == estimator.fit_groups(plain, plain % 2)
    assert estimator.fit_vector(x[:, None]) == estimator.fit_vector(plain[:, None])
