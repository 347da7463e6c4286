"""The result's methods. They load their modules on use, so that importing stays quick."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .fields import Fields


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ConfidenceRange(Fields):
    """A confidence range for a mean, or an array of them. It unpacks as ``low, high``.

    It is frozen, and its arrays are read-only. ``x in result`` tells whether the range holds x, or
    for arrays whether every one does. Results compare by their numbers and keys. The labels of
    their axes survive pickling, and ``dataclasses.replace`` unless it changes the keys or the
    shape. A batch prints as a short table, in a terminal and in a notebook.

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
        8 when 8 precise samples decide. It is (Σw)²/Σw² for their weights w, and a box has its
        least. It is None in a result that version 0.1 stored.

    See Also
    --------
    Estimator.fit : The call that returns one.
    Status : What each status means.
    plot : A picture of the result with its samples.

    References
    ----------
    S. Compton and G. Valiant, "Near-Optimal Mean Estimation with Unknown, Heteroskedastic
    Variances".

    Examples
    --------
    >>> from hetmean import Estimator
    >>> result = Estimator().fit([9.8, 10.1, 10.0, 9.9, 10.4, 10.2, 9.7])
    >>> low, high = result
    >>> 10.0 in result, result.n, result.status == "ok"
    (True, 7, True)
    """

    @property
    def width(self) -> Any:
        """The length of the range, ``high - low``."""
        with np.errstate(over="ignore"):
            return self.high - self.low

    def __iter__(self) -> Iterator[Any]:
        return iter((self.low, self.high))

    def __contains__(self, point: Any) -> bool:
        """Tell whether `point` is in the range; for arrays, whether it is in every one."""
        from .comparing import contains

        return contains(self, point)

    def __eq__(self, other: object) -> bool:
        from .comparing import equal

        return equal(self, other) if isinstance(other, ConfidenceRange) else NotImplemented

    def __hash__(self) -> int:
        from .table import bare

        return hash((bare(self.estimate)[0][()], self.confidence_level, self.n))

    def to_dict(self, details: bool = False) -> dict[str, Any]:
        """Return the result as strict JSON types.

        Parameters
        ----------
        details : bool, default False
            Whether to add ``effective_n`` after ``status``.

        Returns
        -------
        dict
            ``low``, ``high``, ``estimate``, ``confidence_level``, ``n`` and ``status``, with None
            for an infinite or NaN number. Arrays become flat lists, so that
            ``pandas.DataFrame(result.to_dict())`` has one row a range. Groups add ``key``, and a
            result with several axes adds ``index_0``, ``index_1`` and so on. Dates are ISO 8601
            text. Quantities are plain numbers and durations are ticks, each beside a ``unit``.

        See Also
        --------
        to_pandas, to_polars, to_xarray : The same columns, with labels and types kept.
        """
        from .as_json import as_json

        return as_json(self, details)

    def to_pandas(self, details: bool = False) -> Any:
        """Return a data frame with one row a range, and the columns of `to_dict`.

        Parameters
        ----------
        details : bool, default False
            Whether to add the column ``effective_n``.

        Returns
        -------
        pandas.DataFrame
            Groups have the index that ``groupby`` would give, with categories in their own order.
            Other batches have the labels of the axes that were kept. Times in a tick that pandas
            lacks are converted, with the ends rounded outward.
        """
        from .frames import to_pandas

        return to_pandas(self, details)

    def to_polars(self, details: bool = False) -> Any:
        """Return a data frame of the keys or labels, and then the columns of `to_dict`.

        Parameters
        ----------
        details : bool, default False
            Whether to add the column ``effective_n``.

        Returns
        -------
        polars.DataFrame
            One row a range. Times are converted as in `to_pandas`.
        """
        from .frames import to_polars

        return to_polars(self, details)

    def to_xarray(self, details: bool = False) -> Any:
        """Return the columns of `to_dict` on the dimensions and coordinates that were kept.

        Parameters
        ----------
        details : bool, default False
            Whether to add the variable ``effective_n``.

        Returns
        -------
        xarray.Dataset
            A quantity's unit is the attribute ``units``. Times are converted as in `to_pandas`.
        """
        from .frames import to_xarray

        return to_xarray(self, details)

    def __repr__(self) -> str:
        from .display import describe

        return describe(self)

    def _repr_html_(self) -> str | None:
        from .display import as_html

        return as_html(self) if isinstance(self.status, np.ndarray) else None

    def __getstate__(self) -> dict[str, Any]:
        from .pickling import state_of

        return state_of(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        from .pickling import restore

        restore(self, state)


ConfidenceRange.__module__ = "hetmean"
