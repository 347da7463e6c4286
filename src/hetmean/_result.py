"""What a fit returns. Its methods load their modules on use, so that importing stays quick."""

import enum
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ._types import Array

if TYPE_CHECKING:
    from ._output.tables import Table


def stored_fields(state: dict[str, Any], newest_format: int) -> dict[str, Any]:
    """Return the fields of a pickled object, refusing a format from the future."""
    if state["format"] > newest_format:
        raise ValueError("this pickle was written by a newer hetmean; upgrade hetmean to load it")
    return {name: value for name, value in state.items() if name != "format"}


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
        if type(self.low) is float:
            return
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
        from ._output import values

        return values.contains(self, point)

    def __eq__(self, other: object) -> bool:
        from ._output import values

        return values.equal(self, other) if isinstance(other, ConfidenceRange) else NotImplemented

    def __hash__(self) -> int:
        from ._output import values

        return hash((values.bare(self.estimate)[0][()], self.confidence_level, self.n))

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
        from ._output import values

        return values.as_json(self)

    def to_pandas(self) -> Any:
        """Return a ``pandas.DataFrame`` with one row a range, and the columns of `to_dict`.

        Groups have the index that ``groupby`` would give, and other batches the labels of the axes
        that were kept.
        """
        from ._output import tables

        return tables.to_pandas(self._table())

    def to_polars(self) -> Any:
        """Return a ``polars.DataFrame``: the keys or labels, then the columns of `to_dict`."""
        from ._output import tables

        return tables.to_polars(self._table())

    def to_xarray(self) -> Any:
        """Return an ``xarray.Dataset`` on the dimensions and coordinates that were kept."""
        from ._output import tables

        return tables.to_xarray(self._table())

    def _table(self) -> "Table":
        from ._output import values

        return values.table_of(self)

    def __repr__(self) -> str:
        from ._output import display

        return display.describe(self)

    def _repr_html_(self) -> str | None:
        from ._output import display

        return display.as_html(self) if isinstance(self.status, np.ndarray) else None

    def __getstate__(self) -> dict[str, Any]:
        from ._output import pickling

        return pickling.state_of(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        from ._output import pickling

        vars(self).update(pickling.attributes_of(state))
        self.__post_init__()


ConfidenceRange.__module__ = "hetmean"
