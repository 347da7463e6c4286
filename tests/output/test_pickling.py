"""Every result that can be pickled can be loaded, and holds no NumPy object in between."""

import dataclasses
import decimal
import io
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

from hetmean import Estimator
from hetmean._result import Provenance
from hetmean._result.fields import provenance_of

FIXTURES = Path(__file__).parents[1] / "fixtures"
E = Estimator()
MIDDLES = pytest.approx([9, 10, 11])
RECORD = [("day", "M8[D]"), ("note", "O")]
NUMPY_OBJECTS = {
    "scalars": [np.float32(0.5), np.int8(3), np.str_("a"), np.bool_(True), np.datetime64("2024")],
    "array": np.arange(6.0).reshape(2, 3),
    "no axes": np.array(1.5),
    "empty": np.array([], "U1"),
    "nested": {"range": (np.float64(0), [np.arange(2)]), np.int64(1): {np.uint8(2)}},
    "objects": np.array([np.int16(1), "a", None], object),
    "records": np.array([("2024-01-01", np.int8(1))], RECORD),
    "padded records": np.ones(
        2, {"names": ["a", "b"], "formats": ["i1", ">f8"], "offsets": [0, 8]}
    ),
    "masked": np.ma.MaskedArray([1, 2], [True, False]),
    "type": np.dtype("f4"),
    "like a packed array": ("array", "<f8", (1,), b"12345678"),
}


class WithoutNumPy(pickle.Unpickler):
    def find_class(self, module, name):
        assert module in ("hetmean", "builtins", "datetime"), f"{module}.{name}"
        return super().find_class(module, name)


def stored(result):
    return WithoutNumPy(io.BytesIO(pickle.dumps(result))).load()


def load(name):
    return pickle.loads((FIXTURES / f"{name}.pickle").read_bytes())


@pytest.fixture
def array(rng):
    return pytest.importorskip("xarray").DataArray(rng.normal(size=(7, 3)), dims=("shot", "site"))


@pytest.mark.parametrize("kind", NUMPY_OBJECTS)
def test_attributes_come_back_as_they_went_in(array, kind):
    attributes = {"it": NUMPY_OBJECTS[kind]}
    result = stored(E.fit(array.assign_coords(site=("site", [1, 2, 3], attributes))))
    assert repr(result.to_xarray().site.attrs) == repr(attributes)


@pytest.mark.parametrize("part", [np.int64, np.float32, np.str_, lambda k: np.datetime64(k, "D")])
def test_tuple_keys_may_hold_numpy_objects(rng, part):
    result = E.fit_groups(rng.normal(size=14), [("a", part(1)), ("a", part(2))] * 7)
    assert stored(result) == result
    assert repr(stored(result).keys) == repr(result.keys)


def test_names_may_be_numpy_objects(rng):
    keys = pytest.importorskip("pandas").Series([1, 2] * 7, name=(np.str_("a"), np.int64(0)))
    assert stored(E.fit_groups(rng.normal(size=14), keys)).to_pandas().index.name == ("a", 0)


@pytest.mark.skipif(not hasattr(np.dtypes, "StringDType"), reason="it came with NumPy 2")
def test_strings_of_any_length_are_stored(array):
    names = np.array(["é", None, "long" * 99], np.dtypes.StringDType(na_object=None))
    loaded = stored(E.fit(array.assign_coords(name=("site", names)))).to_xarray()["name"].values
    assert (loaded.dtype, loaded.tolist()) == (names.dtype, names.tolist())


def test_strings_of_format_2_are_read_from_their_raw_entries():
    pytest.importorskip("xarray")
    dataset = load("format2_strings").to_xarray()
    assert dataset["name"].values.tolist() == ["Łódź", "", "fifteen letters"]
    assert dataset.site.values.tolist() == ["a", "b", "a name of over fifteen bytes"]
    assert (dataset.run.item(), dataset.estimate.values.tolist()) == ("one", MIDDLES)


def test_strings_that_format_2_never_stored_are_reported():
    with pytest.warns(UserWarning, match="over 15 bytes, so 1 in this result"):
        result = load("format2_long_strings")
    assert provenance_of(result).labels.coordinates[0].values.tolist() == ["short", None, None]
    assert result.estimate.tolist() == MIDDLES


def test_arrow_keys_of_format_2_reach_pandas():
    pytest.importorskip("pyarrow")
    pytest.importorskip("pandas")
    index = load("format2_decimal_keys").to_pandas().index
    assert (index.name, str(index.dtype)) == ("dose", "decimal128(9, 2)[pyarrow]")
    assert index.tolist() == [decimal.Decimal("0.25"), decimal.Decimal("1.50")]


@pytest.mark.parametrize(("name", "design"), [("labels", "samples"), ("groups", "clusters")])
def test_stored_pickles_of_format_3_load(name, design):
    result = load(f"format3_{name}")
    expected = json.loads((FIXTURES / f"format3_{name}.json").read_text(encoding="utf-8"))
    if expected.pop("key", None):  # Its text is NumPy's, which differs by version.
        assert result.keys.tolist() == [("a", 1), ("b", 2)]
    assert expected.items() <= result.to_dict(details=True).items()
    assert provenance_of(result)[:4] == ("median", 0.5, design, False)


def test_stored_labels_of_format_3_are_whole():
    coordinates = {
        own.name: own for own in provenance_of(load("format3_labels")).labels.coordinates
    }
    assert coordinates["name"].values.tolist() == ["Łódź", "", "a name of over fifteen bytes"]
    attributes = {"valid_range": np.int16([0, 9]), "scale": np.float32(0.5)}
    assert repr(coordinates["site"].attributes) == repr(attributes)


def test_a_result_remembers_its_settings(rng):
    result = Estimator(resolution=0.5, model="median").fit(rng.normal(size=20))
    for own in (result, stored(result), dataclasses.replace(result, n=3)):
        assert provenance_of(own)[:4] == ("median", 0.5, "samples", False)
    for name in ("format1_single", "format2_single"):
        assert provenance_of(load(name)) == Provenance("symmetric", "auto")
