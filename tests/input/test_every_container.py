"""The same data give the same result through every container, nesting and entry point."""

import collections

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hetmean import Estimator

pd, pl, pa, xr, da, dd, pint, units, nddata, masked = map(
    pytest.importorskip,
    (
        *("pandas", "polars", "pyarrow", "xarray", "dask.array", "dask.dataframe", "pint"),
        *("astropy.units", "astropy.nddata", "astropy.utils.masked"),
    ),
)
pytestmark = pytest.mark.filterwarnings("ignore::hetmean.ModelMisfitWarning")
E = Estimator(nan_policy="omit")


def with_mask(x):
    """A mask that is lost shows, since what it hides is far out."""
    return np.ma.array(np.nan_to_num(x, nan=1e6), mask=np.isnan(x))


def with_none(x):
    return np.where(np.isnan(x), None, x).tolist()


def frame_of(x):
    return {f"c{k}": with_none(column) for k, column in enumerate(x.T)}


def astropy_masked(x):
    return masked.Masked(with_mask(x).data, np.isnan(x))


def ccd(x):
    return nddata.CCDData(with_mask(x).data, mask=np.isnan(x), unit="adu")


ANY_SHAPE = {
    "masked": with_mask,
    "lists": with_none,
    "objects": lambda x: np.array(with_none(x), object),
    "masked items": lambda x: list(with_mask(x)),
    "deque of masked items": lambda x: collections.deque(with_mask(x)),
    "astropy masked": astropy_masked,
    "astropy quantity": lambda x: astropy_masked(x) * units.m,
    "list of astropy quantities": lambda x: list(astropy_masked(x) * units.m),
    "CCDData": ccd,
    "pint": lambda x: pint.Quantity(with_mask(x), "m"),
    "astropy with an offset": lambda x: astropy_masked(x) * units.deg_C,
    "np.ma of astropy": lambda x: np.ma.masked_invalid(x * units.m),
    "pint with an offset": lambda x: pint.Quantity(with_mask(x), "degC"),
    "pint with a logarithm": lambda x: pint.Quantity(with_mask(x), "dBm"),
    "xarray": xr.DataArray,
    "xarray of pint": lambda x: xr.DataArray(pint.Quantity(x, "m")),
    "xarray of dask": lambda x: xr.DataArray(x).chunk(17),
    "dask": lambda x: da.from_array(x, 17),
    "masked dask": lambda x: da.from_array(with_mask(x), 13),
    "pint of dask": lambda x: pint.Quantity(da.from_array(with_mask(x), 13), "m"),
}
COLUMNS = ANY_SHAPE | {
    "iterator": lambda x: iter(with_none(x)),
    "pandas": pd.Series,
    "nullable pandas": lambda x: pd.Series(with_none(x), dtype="Float64"),
    "pandas on arrow": lambda x: pd.Series(with_none(x), dtype="double[pyarrow]"),
    "polars": lambda x: pl.Series(with_none(x), dtype=pl.Float64),
    "arrow": lambda x: pa.chunked_array([with_none(x[:5]), with_none(x[5:])], pa.float64()),
    "dask series": lambda x: dd.from_pandas(pd.Series(with_none(x), dtype="Float64"), 3),
}
TABLES = ANY_SHAPE | {
    "list of CCDData": lambda x: [ccd(row) for row in x],
    "list of masked dask": lambda x: list(da.from_array(with_mask(x), -1)),
    "list of polars": lambda x: [pl.Series(with_none(row), dtype=pl.Float64) for row in x],
    "tuples of masked items": lambda x: [tuple(row) for row in with_mask(x)],
    "pandas": pd.DataFrame,
    "nullable pandas": lambda x: pd.DataFrame(frame_of(x), dtype="Float64"),
    "polars": lambda x: pl.DataFrame(frame_of(x)),
    "arrow": lambda x: pa.table(frame_of(x)),
    "dask frame": lambda x: dd.from_pandas(pd.DataFrame(frame_of(x), dtype="Float64"), 3),
}
KEY_TYPES = {
    "text": lambda k: pd.array([None if i < 0 else "éab"[i] for i in k], "string"),
    "large": lambda k: pd.array([None if i < 0 else 2**60 + int(i) for i in k], "Int64"),
    "zoned": lambda k: pd.array(
        pd.to_datetime([None if i < 0 else f"2024-01-0{i + 1}" for i in k]).tz_localize(
            "Asia/Tokyo"
        )
    ),
}
KEYS = {
    "list": lambda k: [None if pd.isna(key) else key for key in k.tolist()],
    "pandas": pd.Series,
    "index": pd.Index,
    "category": lambda k: pd.Series(k).astype("category"),
    "polars": lambda k: pl.from_arrow(pa.array(k)),
    "arrow": pa.array,
    "arrow dictionary": lambda k: pa.array(k).dictionary_encode(),
    "dask": lambda k: dd.from_pandas(pd.Series(k), 2),
}


def numbers(result):
    own = result.to_dict()
    return [own[name] for name in ("low", "high", "estimate", "n", "status")]


def draw(seed, *shape):
    rng = np.random.default_rng(seed)
    sigma = rng.lognormal(size=shape)
    x = rng.normal(3, sigma)
    x[rng.random(shape) < 0.1] = sigma[rng.random(shape) < 0.1] = np.nan
    return x, sigma, rng.integers(-1, 3, shape[0]), rng.integers(0, 12, shape[0])


@pytest.mark.parametrize("name", sorted(COLUMNS.keys() | TABLES.keys()))
@settings(max_examples=2)
@given(seed=st.integers(0, 2**32), data=st.data())
def test_every_container_gives_the_result_of_numpy_and_groupby(name, seed, data):
    if wrap := TABLES.get(name):
        x, sigma, _, clusters = draw(seed, 24, 2)
        assert numbers(E.fit(wrap(x))) == numbers(E.fit(x))
        assert numbers(E.fit(wrap(x), axis=None)) == numbers(E.fit(x.ravel()))
        assert numbers(E.fit_vector(wrap(x))) == numbers(E.fit_vector(x))
        assert numbers(E.fit(wrap(x), sigma=wrap(sigma), clusters=clusters)) == numbers(
            E.fit(x, sigma=sigma, clusters=clusters)
        )
    if wrap := COLUMNS.get(name):
        x, sigma, codes, _ = draw(seed, 60)
        assert numbers(E.fit(wrap(x), sigma=wrap(sigma))) == numbers(E.fit(x, sigma=sigma))
        keys = KEY_TYPES[data.draw(st.sampled_from(sorted(KEY_TYPES)))](codes)
        wrapped = KEYS[data.draw(st.sampled_from(sorted(KEYS)))](keys)
        assert_as_groupby(E.fit_groups(wrap(x), wrapped), x, keys)


def assert_as_groupby(result, x, keys):
    groups = [(key, E.fit(own.to_numpy())) for key, own in pd.Series(x).groupby(keys)]
    assert [str(key) for key in result.keys] == [str(key) for key, _ in groups]
    assert list(zip(*numbers(result), strict=True)) == [(*numbers(own),) for _, own in groups]


@pytest.mark.parametrize("container", KEYS)
@pytest.mark.parametrize("kind", KEY_TYPES)
def test_every_key_column_gives_the_groups_of_groupby(container, kind):
    x, _, codes, _ = draw(1, 60)
    keys = KEY_TYPES[kind](codes)
    assert_as_groupby(E.fit_groups(x, KEYS[container](keys)), x, keys)
    first = np.argmax(codes < 0)
    with pytest.raises(ValueError, match=f"{sum(codes < 0)} NaN or null .* at index {first};"):
        Estimator().fit_groups(with_mask(x), KEYS[container](keys))
