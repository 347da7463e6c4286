"""Dates and durations as ticks, and ticks as floats about an origin, so that no digit is lost."""

import datetime
import itertools
from typing import Any, Literal, NamedTuple

import numpy as np

from .._types import Array, Counts, Floats

NAT = np.iinfo(np.int64).min
LAST_TICK = np.iinfo(np.int64).max
# Below this many ticks, a float has digits to spare for fractions of one.
NEAR_ZERO = 2.0**40
# An offset beyond this might overflow an integer, and has no use for its last digits.
FAR = 2.0**62

Style = Literal["numpy", "pandas", "python"]


class Clock(NamedTuple):
    """The type that times came in. Their ticks count from 1970 in UTC, or from no duration."""

    dtype: np.dtype[Any]
    zone: datetime.tzinfo | None = None
    style: Style = "numpy"

    def __str__(self) -> str:
        if self.dtype.kind == "m":
            return "durations"
        return "dates" if self.zone is None else "dates with a time zone"

    def of_differences(self) -> "Clock":
        return Clock(durations_like(self.dtype), None, self.style)

    def of_intervals(self) -> "Clock":
        return self.of_differences()

    def attach(self, offsets: Floats, origins: Counts) -> Any:
        """Return the times that lie whole offsets from the origins, with NaT for no number."""
        is_finite = np.isfinite(offsets)
        offsets = np.where(is_finite, offsets, 0)
        # The offset goes on in halves, since it may be twice the largest integer.
        half = np.trunc(np.clip(offsets / 2, -2 * FAR + 1024, 2 * FAR - 1024))
        rest = np.clip(offsets - half, -2 * FAR + 1024, 2 * FAR - 1024)
        ticks = _add(_add(origins, half.astype(np.int64)), rest.astype(np.int64))
        times = np.where(is_finite, ticks, NAT).view(self.dtype)
        if not times.ndim:
            return self.scalar(times[()])
        return times if self.zone is None else self.objects(times)

    def objects(self, times: Array) -> Array:
        return np.fromiter(map(self.scalar, times.flat), object, times.size).reshape(times.shape)

    def scalar(self, time: Any) -> Any:
        if self.style == "pandas":
            import pandas as pd

            if self.dtype.kind == "m":
                return pd.Timedelta(time)
            stamp = pd.Timestamp(time)
            return stamp if self.zone is None else stamp.tz_localize("UTC").tz_convert(self.zone)
        item = time.item()
        # Python has no NaT and no nanoseconds.
        if self.style == "numpy" or item is None or isinstance(item, int):
            return time
        return (
            item if self.zone is None else item.replace(tzinfo=datetime.UTC).astimezone(self.zone)
        )


def _add(ticks: Counts, offsets: Counts) -> Counts:
    """Add, stopping at the first and last times that the type can hold."""
    most, least = LAST_TICK - np.maximum(ticks, 0), -LAST_TICK - np.minimum(ticks, 0)
    total: Counts = ticks + np.clip(offsets, least, most)
    return total


def offsets_from(times: Array, origins: Counts | int) -> Floats:
    """Return how many ticks each time lies after its origin, or NaN for NaT. A mask is kept."""
    ticks = np.asarray(times).astype(np.int64)
    rough = ticks.astype(np.float64) - origins
    offsets = np.where(ticks == NAT, np.nan, np.where(np.abs(rough) < FAR, ticks - origins, rough))
    mask = getattr(times, "mask", None)
    return offsets if mask is None else np.ma.array(offsets, mask=mask)


def origins_near(estimates: Floats) -> Counts:
    origins = np.where(np.abs(estimates) > NEAR_ZERO, estimates, 0)
    return np.clip(origins, -2 * FAR + 1024, 2 * FAR - 1024).astype(np.int64)


def durations_like(dtype: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype(dtype.str.replace("M", "m", 1) if dtype.kind == "M" else dtype)


def ticks_in(coarse: np.dtype[Any], fine: np.dtype[Any]) -> int:
    """Return how many fine ticks a coarse one holds. For months and years that is the average."""
    tick = np.ones((), np.int64).astype(durations_like(coarse))
    return int(tick.astype(durations_like(fine)).astype(np.int64))


def _fits_in(times: Array, dtype: np.dtype[Any]) -> Array:
    """Tell which times a type can reach. Casting the others wraps or fails, by NumPy's version."""
    reach = LAST_TICK // ticks_in(times.dtype, np.promote_types(times.dtype, dtype))
    reached: Array = np.isnat(times) | (np.abs(times.astype(np.int64)) <= reach)
    return reached


def refuse_unreachable(times: Array, dtype: np.dtype[Any], name: str) -> None:
    if not _fits_in(times, dtype).all():
        raise ValueError(f"{name} lies beyond the reach of {dtype}; use a coarser type of time")


def at_or_before(a: Array, b: Array) -> Array:
    """Return a <= b. A time that the other's type cannot reach lies before or after all it can."""
    a_fits, b_fits = _fits_in(a, b.dtype), _fits_in(b, a.dtype)
    within = np.where(a_fits, a, np.zeros_like(a)) <= np.where(b_fits, b, np.zeros_like(b))
    beyond = np.where(a_fits, b.astype(np.int64) > 0, a.astype(np.int64) < 0)
    ordered: Array = np.where(a_fits & b_fits, within, beyond) & ~np.isnat(a) & ~np.isnat(b)
    return ordered


def zoned_style(times: Array) -> Style:
    """Only pandas has a scalar with both nanoseconds and a zone. Without it they stay in UTC."""
    from importlib.util import find_spec

    if np.datetime_data(times.dtype)[0] != "ns":
        return "python"
    return "pandas" if find_spec("pandas") else "numpy"


def time_zone(name: Any) -> datetime.tzinfo | None:
    """Return the zone that Polars or Arrow names."""
    if name is None:
        return None
    if name.startswith(("+", "-")):
        return datetime.datetime.strptime(name, "%z").tzinfo
    import zoneinfo

    return datetime.UTC if name == "UTC" else zoneinfo.ZoneInfo(name)


def is_time(item: Any) -> bool:
    return isinstance(item, datetime.date | datetime.timedelta | np.datetime64 | np.timedelta64)


def from_objects(items: list[Any]) -> tuple[Array, Clock]:
    """Convert times, among which None is a missing one."""
    is_present = [item is not None and item == item for item in items]
    present = list(itertools.compress(items, is_present))
    ticks = [_numpy_time(item) for item in present]
    zones = [getattr(item, "tzinfo", None) for item in present]
    if len({(tick.dtype.kind, zone is None) for tick, zone in zip(ticks, zones, strict=True)}) > 1:
        raise TypeError("dates, dates with a time zone and durations are mixed; pass one kind")
    dtypes = {tick.dtype for tick in ticks}
    for own, other in itertools.permutations(dtypes, 2):
        refuse_unreachable(np.array([t for t in ticks if t.dtype == own]), other, "a listed time")
    known = np.array(ticks) if ticks else np.array([], "M8[us]")
    times = np.full(len(items), NAT).view(known.dtype)
    times[is_present] = known
    first = present[0] if present else None
    style: Style = "pandas" if hasattr(first, "to_numpy") else "python"
    zone = zones[0] if zones else None
    return times, Clock(times.dtype, zone, "numpy" if isinstance(first, np.generic) else style)


def _numpy_time(item: Any) -> Any:
    if hasattr(item, "to_numpy"):
        return item.to_numpy()
    if isinstance(item, datetime.timedelta | np.timedelta64):
        return np.timedelta64(item)
    if getattr(item, "tzinfo", None) is not None:
        item = item.astimezone(datetime.UTC).replace(tzinfo=None)
    return np.datetime64(item)
