"""Each remedy that a message about input offers is followed, and gives the right answer."""

import re

import numpy as np
import pytest
from guarantee import binomial_tail

import hetmean
from hetmean import Estimator

E, OMIT = Estimator(), Estimator(nan_policy="omit")
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::hetmean.ModelMisfitWarning")
need = pytest.importorskip


@pytest.fixture
def x(rng):
    return rng.normal(10, 1, 40)


@pytest.fixture
def sigma(rng):
    return rng.lognormal(0, 0.3, 40)


def refused(remedy):
    return pytest.raises((TypeError, ValueError), match=re.escape(remedy))


def warned(remedy):
    return pytest.warns(UserWarning, match=re.escape(remedy))


def test_nan_is_omitted(x):
    with refused('pass nan_policy="omit"'):
        E.fit([*x, np.nan])
    assert OMIT.fit([*x, np.nan]) == E.fit(x)
    with refused('pass nan_policy="omit" to drop those rows'):
        E.fit_groups([*x, 1e6], [0] * 40 + [None])
    assert OMIT.fit_groups([*x, 1e6], [0] * 40 + [None]).low == E.fit(x).low
    with refused('nan_policy="omit" for the status too_few'):
        E.fit([])
    assert OMIT.fit([]).status == "too_few"


def test_masking_infinity_keeps_the_unit(x):
    metre = need("astropy.units").m
    samples = np.append(x, np.inf) * metre
    with refused("mask them with np.ma.masked_invalid"):
        E.fit(samples)
    assert E.fit(np.ma.masked_invalid(samples)) == E.fit(x * metre)


def test_a_sample_with_an_infinite_bar_is_masked(x, sigma):
    x[3], sigma[3], sigma[0] = 0, np.inf, 0
    with refused("mask or remove that sample"):
        E.fit(x, sigma=sigma)
    shown = np.ma.masked_where(np.isinf(sigma), x)
    with refused("make those that are unknown NaN"):
        E.fit(shown, sigma=sigma)
    sigma[0] = np.nan
    assert E.fit(shown, sigma=sigma) == E.fit(np.delete(x, 3), sigma=np.delete(sigma, 3))


@pytest.mark.parametrize("library", ["numpy", "dask.array"])
def test_a_fault_in_a_group_names_its_key(x, sigma, library):
    wrap, keys = need(library).asarray, np.array(["north", "south"] * 20)
    is_bad = np.arange(40) == 7
    for values, bars in (
        (np.where(is_bad, np.inf, x), sigma),
        (np.where(is_bad, np.nan, x), None),
        (x, np.where(is_bad, 0, sigma)),
    ):
        with refused("at index 7; that row has key 'south';"):
            E.fit_groups(wrap(values), wrap(keys), sigma=bars)


def test_booleans_in_any_container_point_to_a_binomial_interval(x):
    pd, pl, pa, da = map(need, ("pandas", "polars", "pyarrow", "dask.array"))
    items = [None, *(x > 10).tolist()]
    for samples in (
        *(x > 10, items, pd.Series(items, dtype="boolean"), pl.Series(items), pa.array(items)),
        *(pd.DataFrame({"type": x > 10}), pl.DataFrame([items]), pa.table({"a": items})),
        da.from_array(x > 10),
    ):
        with warned("a rate wants a binomial interval, such as that of scipy.stats.binomtest"):
            OMIT.fit_difference(samples, x)
    assert need("scipy.stats").binomtest(int(sum(x > 10)), 40).proportion_ci().high > 0.5


def test_numbers_with_uncertainties_are_taken_apart(x, sigma):
    class Variable:
        """It has the attributes of a number from the uncertainties package."""

        def __init__(self, nominal_value, std_dev):
            self.nominal_value, self.std_dev = nominal_value, std_dev

    items = list(map(Variable, x, sigma))
    for samples in (items, np.array(items)):
        with refused("pass their nominal values, with their standard deviations as sigma="):
            E.fit(samples)
    values, bars = zip(*((own.nominal_value, own.std_dev) for own in items), strict=True)
    assert E.fit(values, sigma=bars) == E.fit(x, sigma=sigma)


def test_queries_are_replaced_by_columns(x):
    pd, pl = map(need, ("pandas", "polars"))
    frame = pl.DataFrame({"value": x, "key": [0, 1] * 20})
    for call in (
        lambda: E.fit(pl.col("value")),
        lambda: E.fit(pl.col("value").abs()),
        lambda: E.fit_groups(x, pl.col("key")),
        lambda: E.fit(frame.group_by("key")),
        lambda: E.fit(pd.Series(x).groupby([0, 1] * 20)),
    ):
        with refused('fit_groups(frame["value"], frame["key"])'):
            call()
    assert E.fit_groups(frame["value"], frame["key"]).low[1] == E.fit(x[1::2]).low
    with refused("call .collect() and pass a column"):
        E.fit(frame.lazy())
    assert E.fit(frame.lazy().collect()["value"]) == E.fit(x)


def test_other_containers_are_converted_as_told(x):
    with refused("for groups of unequal size use fit_groups(values, keys)"):
        E.fit([x[:25], x[25:]])
    assert E.fit_groups(x, np.repeat([0, 1], [25, 15])).low[1] == E.fit(x[25:]).low
    records = np.rec.fromarrays([x, -x], names="name,other")
    with refused("such as samples['name']"):
        E.fit(records)
    with refused("fit the real and imaginary parts separately"):
        E.fit(x + 1j)
    with refused("convert them to real numbers"):
        E.fit(x.astype(str))
    assert E.fit(records["name"]) == E.fit((x + 1j).real) == E.fit(x.astype(str).astype(float))


def test_the_paper_s_estimators_take_plain_numbers(x):
    quantity, times = x * need("astropy.units").m, (x * 100).astype("m8[s]")
    with refused("samples.value"):
        hetmean.paper.estimate(quantity)
    assert hetmean.paper.estimate(quantity.value) == hetmean.paper.estimate(x)
    with refused('samples.astype("int64")'):
        hetmean.paper.estimate(times)
    assert hetmean.paper.estimate(times.astype("int64")) == hetmean.paper.estimate(x * 100 // 1)


def test_indexes_are_aligned(x, sigma):
    pd = need("pandas")
    samples, bars = pd.Series(x), pd.Series(sigma).sort_values()
    with warned("align them first, or pass arrays"):
        E.fit(samples, sigma=bars)
    samples, bars = samples.align(bars)
    assert E.fit(samples, sigma=bars) == E.fit(x, sigma=sigma)


def test_one_of_two_crossed_columns_holds_the_mean(rng):
    firm, year = np.divmod(np.arange(200), 10)
    x = rng.normal(size=(20, 200))[firm] + rng.normal(0, 0.2, (200, 200))
    with warned("pass that column alone"):
        crossed = E.fit(x, clusters=[firm, year])
    misses = [np.sum(own.low * own.high > 0) for own in (E.fit(x, clusters=firm), crossed)]
    assert binomial_tail(misses[0], 200, 0.05) > 1e-3 > binomial_tail(misses[1], 200, 0.05)


@pytest.mark.parametrize(("wrap", "centre", "other"), [(360, 0, "180d"), (180, 180, "360d")])
def test_longitudes_are_wrapped_away_from_the_samples(x, wrap, centre, other):
    u, coordinates = need("astropy.units"), need("astropy.coordinates")

    def longitudes(offsets):
        angles = ((centre + offsets) * u.deg).to(u.hourangle)
        return coordinates.Longitude(angles, wrap_angle=wrap * u.deg)

    about, east, west = longitudes(x - 10), longitudes(x), longitudes(-x)
    for call in (
        lambda: E.fit(about),
        lambda: E.fit(list(about)),
        lambda: E.fit_groups(about, [0, 1] * 20),
        lambda: E.fit_difference(east, west),
    ):
        with warned(f'call .wrap_at("{other}")'):
            call()
    found = E.fit(about.wrap_at(other)).estimate.to_value("deg")
    assert found == pytest.approx(centre + E.fit(x - 10).estimate, abs=0.01)
    change = E.fit_difference(east.wrap_at(other), west.wrap_at(other))
    assert 20 * u.deg in change
    apart = longitudes(np.stack([x, -x], axis=1))
    assert np.all(E.fit(apart).low == E.fit_groups(apart.ravel(), [0, 1] * 40).low)  # no warning


def test_xarray_s_units_are_converted_by_hand(x):
    xr = need("xarray")
    a, b = xr.DataArray(x, attrs={"units": "m"}), xr.DataArray(x * 100, attrs={"units": "cm"})
    for call in (
        E.fit_difference,
        lambda *items: E.fit(items, axis=1),
        lambda a, b: E.pvalue(a, mean=b[0]),
    ):
        with warned("differ (cm, m), but their numbers are used as they are; convert them"):
            call(a, b)
    assert 0 in E.fit_difference(a, (b / 100).assign_attrs(units="m"))


def test_censored_values_are_put_at_their_limit(x):
    cells = ["<9.2" if value < 9.2 else value for value in x]
    with refused('put each at its limit and pass model="median"'):
        E.fit(cells)
    median = Estimator(model="median")
    assert median.fit([9.2 if cell == "<9.2" else cell for cell in cells]) == median.fit(x)
