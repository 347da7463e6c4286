"""What a fit returns."""

import enum
import math
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ._input.containers import unwrap
from ._input.labels import Dimension, Labels, Level
from ._input.times import Clock
from ._output import display, pickling, tables
from ._types import Array

# Format 2 added effective_n and the labels.
PICKLE_FORMAT = 2
COLUMNS = ("low", "high", "estimate", "confidence_level", "n", "status")


class Status(enum.StrEnum):
    """How far a range can be trusted. Each member equals its string value.

    Attributes
    ----------
    OK : "ok"
        The guarantee applies.
    TOO_FEW : "too_few"
        There are too few samples for the level. The range is infinite and the estimate is the
        median. A group with no samples at all has NaN for both.
    MISFIT : "misfit"
        The data contradict the model. The range and the estimate are the median's.
    """

    __module__ = "hetmean"

    OK = "ok"
    TOO_FEW = "too_few"
    MISFIT = "misfit"


class ModelMisfitWarning(UserWarning):
    """The data contradict the model, so a safer answer was given.

    Skewed, heaped or many-peaked samples get the median's range. Error bars that follow the values
    are ignored.
    """

    __module__ = "hetmean"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ConfidenceRange:
    """A confidence range for a mean, or an array of them. It unpacks as ``low, high``.

    Attributes
    ----------
    low, high : float or ndarray
        The ends of the range, in the unit or type of time that the samples had.
    estimate : float or ndarray
        The best single value, between `low` and `high`.
    confidence_level : float
        The least probability with which the range holds the mean.
    n : int or ndarray
        The number of samples used. A box has one count.
    status : Status or ndarray of Status
        Whether the guarantee applies. A box has one status.
    keys : ndarray or None
        The sorted group keys of `Estimator.fit_groups`: tuples, if there were several key columns.
    effective_n : float or ndarray
        How many samples, or clusters, the estimate rests on: about `n` for equal noise, and about
        8 when 8 precise samples decide. It is None in a result that version 0.1 stored.

    Examples
    --------
    >>> from hetmean import Estimator
    >>> result = Estimator().fit([9.8, 10.1, 10.0, 9.9, 10.4, 10.2, 9.7])
    >>> low, high = result
    >>> 10.0 in result, result.n, result.status == "ok"
    (True, 7, True)
    """

    low: Any
    high: Any
    estimate: Any
    confidence_level: float
    n: Any
    status: Any
    keys: Array | None = None
    effective_n: Any = None

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    @property
    def width(self) -> Any:
        """``high - low``."""
        with np.errstate(over="ignore"):
            return self.high - self.low

    def __iter__(self) -> Iterator[Any]:
        return iter((self.low, self.high))

    def __contains__(self, point: Any) -> bool:
        """Tell whether `point` is in the range; for arrays, whether it is in every one."""
        if isinstance(point, np.integer) and not isinstance(point, np.timedelta64):
            point = int(point)  # Python compares large integers with floats exactly.
        low, unit = _bare(self.low)
        if not isinstance(unit, Clock):
            return bool(np.all((self.low <= point) & (self.high >= point)))
        high, _ = _bare(self.high)
        time, own = _bare(point)
        if not isinstance(own, Clock) or own.dtype.kind != unit.dtype.kind:
            raise TypeError(f"the range is one of {unit}, which {point!r} is not")
        is_unbounded = np.isnat(low) & (self.n > 0)
        return bool(np.all(is_unbounded | (low <= time) & (high >= time)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ConfidenceRange):
            return NotImplemented
        for name in tables.RANGE:
            (own, unit), (theirs, their_unit) = (_bare(getattr(r, name)) for r in (self, other))
            if _unit_name(unit) != _unit_name(their_unit) or not _same(own, theirs):
                return False
        others = (field.name for field in fields(self) if field.name not in tables.RANGE)
        return all(_same(getattr(self, name), getattr(other, name)) for name in others)

    def __hash__(self) -> int:
        return hash((_bare(self.estimate)[0][()], self.confidence_level, self.n))

    def to_dict(self) -> dict[str, Any]:
        """Return the result as strict JSON types.

        Returns
        -------
        dict
            ``low``, ``high``, ``estimate``, ``confidence_level``, ``n`` and ``status``, with None
            for an infinite or NaN number. Arrays become flat lists, so that
            ``pandas.DataFrame(result.to_dict())`` has one row a range. Groups add ``key``, and a
            result with several axes adds ``index_0``, ``index_1`` and so on. Quantities and
            durations add ``unit``, and dates are ISO 8601 text.
        """
        table = self._table()
        labels: dict[str, Any] = {}
        if self.keys is not None and len(table.labels.dimensions[0].levels) > 1:
            labels["key"] = [[_json_key(part) for part in key] for key in self.keys]
        elif self.keys is not None:
            labels["key"] = [_json_key(key) for key in self.keys]
        if len(table.shape) > 1:
            for axis, index in enumerate(np.indices(table.shape)):
                labels[f"index_{axis}"] = index.ravel().tolist()
        columns = {name: getattr(self, name) for name in COLUMNS}
        columns |= {name: _json_ready(table.columns[name], table) for name in tables.RANGE}
        dtype = table.columns["low"].dtype
        unit = np.datetime_data(dtype)[0] if dtype.kind == "m" else table.unit
        units = {} if unit is None else {"unit": unit}
        return labels | {name: _json_value(value) for name, value in columns.items()} | units

    def to_pandas(self) -> Any:
        """Return a ``pandas.DataFrame`` with one row a range, and the columns of `to_dict`.

        Groups have the index that ``groupby`` would give, and other batches the labels of the axes
        that were kept.
        """
        return tables.to_pandas(self._table())

    def to_polars(self) -> Any:
        """Return a ``polars.DataFrame``: the keys or labels, then the columns of `to_dict`."""
        return tables.to_polars(self._table())

    def to_xarray(self) -> Any:
        """Return an ``xarray.Dataset`` on the dimensions and coordinates that were kept."""
        return tables.to_xarray(self._table())

    def _table(self) -> tables.Table:
        low, unit = _bare(self.low)
        columns = {name: _bare(getattr(self, name))[0] for name in tables.RANGE}
        columns["confidence_level"] = np.broadcast_to(self.confidence_level, low.shape)
        columns["n"] = np.broadcast_to(self.n, low.shape)
        columns["status"] = _plain_statuses(
            np.broadcast_to(np.array(self.status, object), low.shape)
        )
        labels = vars(self).get("_labels") or Labels()
        if not labels.dimensions:
            levels = () if self.keys is None else (Level(None, self.keys),)
            labels = labels._replace(dimensions=(Dimension(None, levels),) * low.ndim)
        return tables.Table(columns, labels, _unit_name(unit), self.keys is not None)

    def __repr__(self) -> str:
        table = self._table()
        level = f"confidence_level={self.confidence_level}"
        if table.unit is not None:
            level = f"unit={table.unit!r}, {level}"
        if isinstance(self.status, np.ndarray):
            heading = f"ConfidenceRange(shape={table.shape}, {level}, status={_tally(table)})"
            return f"{heading}\n{display.as_text(table)}"
        ends = {name: table.columns[name][()] for name in tables.RANGE}
        if table.columns["low"].dtype.kind in "mM":
            ends, digits = {name: getattr(self, name) for name in ends}, 0
        else:
            digits = display.digits_for(ends["low"], ends["high"])
        numbers = ", ".join(f"{name}={display.brief(own, digits)}" for name, own in ends.items())
        return f"ConfidenceRange({numbers}, {level}, n={self.n}, status='{self.status}')"

    def _repr_html_(self) -> str | None:
        if not isinstance(self.status, np.ndarray):
            return None
        table = self._table()
        unit = f", in {table.unit}" if table.unit else ""
        tally = ", ".join(f"{count:,} {name}" for name, count in _tally(table).items())
        caption = f"{self.confidence_level * 100:.10g}% confidence ranges{unit}: {tally or 'none'}"
        return display.as_html(table, caption)

    def __getstate__(self) -> dict[str, Any]:
        state = {field.name: pickling.pack(getattr(self, field.name)) for field in fields(self)}
        if "_labels" in vars(self):
            state["labels"] = pickling.pack_labels(vars(self)["_labels"])
        return {"format": PICKLE_FORMAT} | state

    def __setstate__(self, state: dict[str, Any]) -> None:
        stored: dict[str, Any] = {"effective_n": None} | pickling.stored_fields(
            state, PICKLE_FORMAT
        )
        if "labels" in stored:
            labelled(self, pickling.unpack_labels(stored.pop("labels")))
        vars(self).update({name: pickling.unpack(value) for name, value in stored.items()})
        self.__post_init__()


ConfidenceRange.__module__ = "hetmean"


def labelled(result: ConfidenceRange, labels: Labels) -> ConfidenceRange:
    """Give a new result its labels. They are no field, so results compare by their numbers."""
    vars(result)["_labels"] = labels
    return result


def _bare(value: Any) -> tuple[Array, Any]:
    """Return the numbers or NumPy times in an end of a range, and their unit."""
    values, _, unit = unwrap(value)
    return values, unit


def _unit_name(unit: Any) -> str | None:
    return None if unit is None or isinstance(unit, Clock) else str(unit)


def _plain_statuses(statuses: Array) -> Array:
    plain = np.full(statuses.shape, Status.OK.value, object)
    for status in (Status.TOO_FEW, Status.MISFIT):
        plain[statuses == status.value] = status.value
    return plain


def _tally(table: tables.Table) -> dict[str, int]:
    counts = {own.value: np.count_nonzero(table.columns["status"] == own.value) for own in Status}
    return {name: int(count) for name, count in counts.items() if count}


def _same(first: Any, second: Any) -> bool:
    first, second = np.asarray(first), np.asarray(second)
    kinds = {first.dtype.kind, second.dtype.kind}
    if kinds & {"m", "M"} and len(kinds - {"O"}) > 1:
        return False
    return np.array_equal(first, second, equal_nan=kinds in ({"f"}, {"m"}, {"M"}))


def _json_ready(values: Array, table: tables.Table) -> Any:
    """Return dates as text and durations as ticks, with None for NaT."""
    if values.dtype.kind not in "mM":
        return values if values.ndim else values.item()
    if values.dtype.kind == "m":
        ready = values.astype(np.int64).astype(object)
    else:
        zone: Any = "naive" if table.labels.zone is None else "UTC"
        ready = np.array(np.datetime_as_string(values, timezone=zone), object)
    return np.where(np.isnat(values), np.array(None), ready)[()]


def _json_value(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return [_json_value(item) for item in value.ravel().tolist()]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Status) else value


def _json_key(key: Any) -> Any:
    if isinstance(key, np.generic) and key.dtype.kind not in "mM":
        key = key.item()
    if isinstance(key, bytes):
        return key.decode("utf-8", "backslashreplace")
    if isinstance(key, str | int) or (isinstance(key, float) and math.isfinite(key)):
        return key
    return str(key)
