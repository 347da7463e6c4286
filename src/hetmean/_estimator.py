"""The public entry point: settings, and the three ways to fit."""

import numbers
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

from ._core.settings import Settings
from ._input.checks import NonFiniteError, checked_array, explain_non_finite
from ._input.containers import is_dask
from ._input.keys import cluster_codes, group_rows, refuse_missing_keys
from ._input.sigma import checked_sigma
from ._output.report import report_box, report_ranges
from ._points import vector
from ._result import PICKLE_FORMAT, ConfidenceRange, stored_fields
from ._run import segments
from ._run.threads import core_count, interruptible
from ._types import Array


@dataclass(frozen=True, kw_only=True)
class Estimator:
    """Find the common mean of measurements whose noise levels are unknown and unequal.

    If the samples are independent, and each is symmetric and unimodal about the same mean, the
    range holds that mean with probability at least `confidence_level`. An estimator holds only
    settings: it is immutable, picklable and safe to share between threads.

    Parameters
    ----------
    confidence_level : float, default 0.95
        Strictly between 0 and 1.
    nan_policy : {"raise", "omit"}, default "raise"
        What to do with NaN and null values. Masked values are always left out, and infinite
        values always raise.
    resolution : "auto" or float, default "auto"
        The step to which the samples were rounded. ``"auto"`` finds it in the data, and 0 says
        that the values are exact.
    workers : int, default 1
        The number of threads, or -1 for all cores. It never changes the result.

    Examples
    --------
    >>> import numpy as np
    >>> from hetmean import Estimator
    >>> sigma = np.where(np.arange(10_000) < 50, 1.0, 1e6)
    >>> result = Estimator().fit(np.random.default_rng(0).normal(42.0, sigma))
    >>> 42.0 in result, result.width < 1
    (True, True)
    """

    confidence_level: float = 0.95
    nan_policy: Literal["raise", "omit"] = "raise"
    resolution: Literal["auto"] | float = "auto"
    workers: int = 1

    def __post_init__(self) -> None:
        level, resolution, workers = self.confidence_level, self.resolution, self.workers
        _require(
            "confidence_level",
            level,
            "a number strictly between 0 and 1, such as 0.95",
            numbers.Real,
            lambda: 0 < level < 1 and 0 < float(level) < 1,
        )
        _require(
            "nan_policy",
            self.nan_policy,
            '"raise" or "omit"',
            str,
            lambda: self.nan_policy in ("raise", "omit"),
        )
        _require(
            "resolution",
            resolution,
            '"auto", a positive rounding step, or 0 for exact values',
            (str, numbers.Real),
            lambda: (
                resolution == "auto"
                if isinstance(resolution, str)
                else 0 <= resolution <= sys.float_info.max
            ),
        )
        _require(
            "workers",
            workers,
            "a positive integer, or -1 for all cores",
            numbers.Integral,
            lambda: workers > 0 or workers == -1,
        )
        vars(self).update(
            confidence_level=float(level),
            nan_policy=str(self.nan_policy),
            resolution="auto" if isinstance(resolution, str) else float(resolution),
            workers=int(workers),
        )

    def fit(
        self, samples: Any, *, axis: int = 0, sigma: Any = None, clusters: Any = None
    ) -> ConfidenceRange:
        """Find a confidence range for the mean.

        Parameters
        ----------
        samples : array_like
            Real numbers: a sequence, a NumPy or masked array, a pandas, Polars or Arrow column, or
            a Dask array or series. They are never changed.
        axis : int, default 0
            The axis along which samples share a mean. Every other index gets its own range.

        Returns
        -------
        ConfidenceRange
            Plain numbers for 1-D samples, and otherwise arrays in the shape of the other axes.

        Raises
        ------
        ValueError
            If the samples are empty, or hold infinity or a NaN that is not to be omitted.
        TypeError
            If they are not real numbers.

        Warns
        -----
        ModelMisfitWarning
            Once, if the data of any range contradict the model.

        Examples
        --------
        >>> import numpy as np
        >>> from hetmean import Estimator
        >>> frames = np.random.default_rng(0).normal(size=(30, 4, 5))
        >>> Estimator().fit(frames, axis=0).estimate.shape
        (4, 5)
        """
        if is_dask(samples):
            from ._run import dask as _dask

            outcomes = _dask.fit_axis(samples, _axis(axis, samples.ndim), self._settings())
        else:
            array, omit_nan = checked_array(samples, self.nan_policy == "omit")
            with _explaining(array, omit_nan):
                settings = self._settings()._replace(omit_nan=omit_nan)
                axis = _axis(axis, array.ndim)
                bars = checked_sigma(sigma, array.shape, axis)
                codes = cluster_codes(clusters, array.shape[axis])
                outcomes = segments.fit_axis(array, axis, settings, bars, codes)
        return report_ranges(outcomes, self.confidence_level)

    def fit_groups(
        self, values: Any, keys: Any, *, sigma: Any = None, clusters: Any = None
    ) -> ConfidenceRange:
        """Find a range for each group, equal to the one that `fit` gives it.

        Parameters
        ----------
        values : array_like
            A column of samples, as for `fit`.
        keys : array_like
            The group of each value, matched by position. Keys may be of any one sortable type. A
            missing key is treated as `nan_policy` says.

        Returns
        -------
        ConfidenceRange
            Arrays with one entry for each of the sorted ``keys``.

        Examples
        --------
        >>> import numpy as np
        >>> from hetmean import Estimator
        >>> values = np.random.default_rng(0).normal(size=23)
        >>> result = Estimator().fit_groups(values, ["b"] * 20 + ["a"] * 3)
        >>> result.to_dict()["key"], result.to_dict()["status"]
        (['a', 'b'], ['too_few', 'ok'])
        """
        if is_dask(values) or is_dask(keys):
            from ._run import dask_groups

            names, outcomes = dask_groups.fit_groups(values, keys, self._settings())
            return report_ranges(outcomes, self.confidence_level, names)
        array, omit_nan = checked_array(values, self.nan_policy == "omit")
        if array.ndim != 1:
            raise ValueError(f"values must be one column, but has shape {array.shape}")
        groups = interruptible(lambda: group_rows(keys, array.size), array.size)
        if groups.missing.size:
            omit = self.nan_policy == "omit"
            refuse_missing_keys(groups.missing.size, groups.missing[0], array.size, omit)
        with _explaining(array, omit_nan):
            settings = self._settings()._replace(omit_nan=omit_nan)
            bars, codes = checked_sigma(sigma, array.shape, 0), cluster_codes(clusters, array.size)
            outcomes = segments.fit_ordered(
                array, groups.order, groups.edges, settings, bars, codes
            )
        return report_ranges(outcomes, self.confidence_level, groups.keys)

    def fit_vector(self, points: Any, *, sigma: Any = None) -> ConfidenceRange:
        """Find a box that holds all coordinates of the mean at once.

        A row's coordinates share one noise level, so each coordinate shows which rows to trust in
        the others. If they do not share one, or their noise is correlated, use
        ``fit(points, axis=0)``.

        Parameters
        ----------
        points : array_like of shape (n, d)
            One measurement a row. A row with a masked or omitted value is dropped whole.

        Returns
        -------
        ConfidenceRange
            ``low``, ``high`` and ``estimate`` have length d. There is one ``n`` and one ``status``.

        Examples
        --------
        >>> import numpy as np
        >>> from hetmean import Estimator
        >>> sigma = np.where(np.arange(5_000) < 40, 1.0, 300.0)[:, None]
        >>> box = Estimator().fit_vector(np.random.default_rng(0).normal([3.0, -7.0], sigma))
        >>> [3.0, -7.0] in box, bool(box.width.max() < 1.5)
        (True, True)
        """
        array, omit_nan = checked_array(points, self.nan_policy == "omit")
        if array.ndim != 2:
            raise ValueError(
                f"points must have shape (n, d), but has shape {array.shape}; "
                "for one column of samples use fit"
            )
        with _explaining(array, omit_nan):
            settings = self._settings()._replace(omit_nan=omit_nan)
            outcomes = vector.fit_points(array, settings, checked_sigma(sigma, array.shape, 0))
        return report_box(outcomes, self.confidence_level)

    def _settings(self) -> Settings:
        return Settings(
            alpha=1 - self.confidence_level,
            resolution=-1.0 if isinstance(self.resolution, str) else self.resolution,
            omit_nan=self.nan_policy == "omit",
            workers=core_count() if self.workers == -1 else self.workers,
        )

    def __getstate__(self) -> dict[str, Any]:
        return {"format": PICKLE_FORMAT} | vars(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(stored_fields(state))


Estimator.__module__ = "hetmean"


def _require(name: str, value: Any, wanted: str, kinds: Any, holds: Callable[[], bool]) -> None:
    if isinstance(value, bool) or not isinstance(value, kinds):
        raise TypeError(f"{name} must be {wanted}, not {value!r}")
    if not holds():
        raise ValueError(f"{name} must be {wanted}, not {value!r}")


def _axis(axis: int, ndim: int) -> int:
    _require(
        "axis",
        axis,
        f"an integer from {-ndim} to {ndim - 1} (to pool all values, pass samples.ravel())",
        numbers.Integral,
        lambda: -ndim <= axis < ndim,
    )
    return int(axis) % ndim


@contextmanager
def _explaining(array: Array, omit_nan: bool) -> Iterator[None]:
    try:
        yield
    except NonFiniteError:
        raise explain_non_finite(array, omit_nan) from None
