"""The public entry point: its settings, and the calls that it offers.

The first call loads the modules that do the work, so that importing stays quick.
"""

import numbers
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from ._bindings.settings import Settings
from ._result import ConfidenceRange, stored_fields
from ._run.threads import core_count

# Format 1 has no model, and means the default.
PICKLE_FORMAT = 2
MODELS = ("gaussian", "symmetric", "peak", "median")
SIDES = {"two-sided": 0, "greater": 1, "less": -1}


@dataclass(frozen=True, kw_only=True)
class Estimator:
    """Find the common mean of measurements whose noise levels are unknown and unequal.

    If the samples are independent, and each is symmetric and unimodal about the same mean, the
    range holds that mean with probability at least `confidence_level`. `model` makes that
    assumption stronger or weaker. Where the methods say "the mean", read the peak's centre under
    ``"peak"`` and the median under ``"median"``. An estimator holds only settings: it is immutable,
    picklable and safe to share between threads.

    Parameters
    ----------
    confidence_level : float, default 0.95
        Strictly between 0 and 1.
    nan_policy : {"raise", "omit"}, default "raise"
        What to do with NaN and null values. Masked values are always left out, and infinite
        values always raise.
    resolution : "auto" or float, default "auto"
        The step to which the samples were rounded. ``"auto"`` finds it in the data, and 0 says
        that the values are exact. Under ``model="median"`` only a stated step counts.
    workers : int, default 1
        The number of threads, or -1 for all cores. It never changes the result.
    model : {"symmetric", "gaussian", "peak", "median"}, default "symmetric"
        What is known of each sample's noise.

        - ``"symmetric"``: it is symmetric and unimodal about the mean.
        - ``"gaussian"``: it is Gaussian with a variance of its own, which includes Student,
          Laplace and Cauchy noise. That gives a range from 2 samples up, and one far finer than
          the rounding step.
        - ``"peak"``: it is symmetric and unimodal, or else the sample is junk, on any side and in
          any amount. The range is for the centre of the peak. It replaces sigma clipping.
        - ``"median"``: nothing. The range is the sign test's, for the median of the values as
          given. `sigma` is refused, and `clusters` asks for the median of the clusters' medians.

    See Also
    --------
    ConfidenceRange : What a fit returns.
    hetmean.plot : Draws the samples with their range.
    hetmean.paper : The published algorithms, with no stated level.

    References
    ----------
    S. Compton and G. Valiant, "Near-Optimal Mean Estimation with Unknown, Heteroskedastic
    Variances". Its balance test finds precise samples and peaks.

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
    model: Literal["gaussian", "symmetric", "peak", "median"] = "symmetric"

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
        wanted = '"gaussian", "symmetric", "peak" or "median"'
        _require("model", self.model, wanted, str, lambda: self.model in MODELS)
        vars(self).update(
            confidence_level=float(level),
            nan_policy=str(self.nan_policy),
            resolution="auto" if isinstance(resolution, str) else float(resolution),
            workers=int(workers),
            model=str(self.model),
        )

    def fit(
        self, samples: Any, *, axis: Any = 0, sigma: Any = None, clusters: Any = None
    ) -> ConfidenceRange:
        """Find a confidence range for the mean.

        Parameters
        ----------
        samples : array_like
            Real numbers, quantities, durations or dates: a sequence, a NumPy or masked array, or a
            pandas, Polars, Arrow, xarray or Dask object. They are never changed.
        axis : int, str, tuple or None, default 0
            The axes along which samples share a mean, or None for all. Every other index gets its
            own range. xarray's dimensions may be given by name.
        sigma : array_like, optional
            Each sample's stated error. It need not be right: wrong error bars cost width, and not
            coverage. Only ratios matter. It broadcasts against the samples, and a 1-D `sigma` lies
            along `axis`. A missing one leaves its sample in, with no hint. ``model="median"``
            refuses it.
        clusters : array_like, optional
            A label for each sample along `axis`. Samples with one label may depend on each other
            and share an offset. A finite 95% range takes at least 6 clusters, or 2 under
            ``model="gaussian"``.

        Returns
        -------
        ConfidenceRange
            Plain numbers for 1-D samples, and otherwise arrays in the shape of the other axes.

        Raises
        ------
        ValueError
            If the samples hold infinity, or an error bar is zero, negative or infinite. Unless
            `nan_policy` is ``"omit"``, also if they are empty or hold NaN.
        TypeError
            If they are not real numbers.

        Warns
        -----
        ModelMisfitWarning
            Once, if the data of any range contradict the model, and once if error bars that follow
            the values were ignored. Under ``model="peak"`` only a rival peak or a heap contradicts
            the model, and under ``"median"`` nothing does.

        See Also
        --------
        estimate : The estimate alone, in less time.
        fit_groups : A range for each key.
        pvalue : The test that goes with the range.

        References
        ----------
        S. Compton and G. Valiant, "Near-Optimal Mean Estimation with Unknown, Heteroskedastic
        Variances", Algorithm 1.

        Examples
        --------
        >>> import numpy as np
        >>> from hetmean import Estimator
        >>> frames = np.random.default_rng(0).normal(size=(30, 4, 5))
        >>> Estimator().fit(frames, axis=0).estimate.shape
        (4, 5)
        """
        from . import _calls

        given = _calls.Given(samples, axis=axis, sigma=sigma, clusters=clusters)
        return _calls.fit(given, self._settings(), self.confidence_level)

    def estimate(
        self, samples: Any, *, axis: Any = 0, sigma: Any = None, clusters: Any = None
    ) -> Any:
        """Find the estimate of `fit` alone, which takes a fraction of the time and the memory.

        It goes wherever ``np.median`` does: to xarray's ``reduce``, pandas' ``agg`` and
        ``rolling``, and image combiners. It is the estimate of `fit`, except that `fit` moves it
        into the range in the rare case that it is outside.

        Parameters
        ----------
        samples, axis, sigma, clusters
            As for `fit`, which raises and warns alike.

        Returns
        -------
        float or array_like
            One value for each range that `fit` would give, in the samples' unit. A pandas or
            xarray object keeps the labels of its other axes.

        See Also
        --------
        fit : The estimate with its range.
        weights : Which samples it rests on.

        Examples
        --------
        >>> import numpy as np
        >>> from hetmean import Estimator
        >>> frames = np.random.default_rng(0).normal(size=(30, 4, 5))
        >>> Estimator().estimate(frames, axis=0).shape
        (4, 5)
        """
        from . import _calls

        given = _calls.Given(samples, axis=axis, sigma=sigma, clusters=clusters)
        return _calls.estimate(given, self._settings())

    def weights(self, samples: Any, *, axis: Any = 0, sigma: Any = None) -> Any:
        """Find each sample's share in the estimate.

        These are the weights w behind ``effective_n``, which is 1 / Σw². Where the estimate is the
        median, every sample has one vote, and so the shares are equal.

        Parameters
        ----------
        samples, axis, sigma
            As for `fit`.

        Returns
        -------
        array_like
            Shares in the samples' order and shape, which sum to 1 along `axis`. A sample that is
            masked, omitted or taken for junk has 0. A pandas or xarray object keeps its labels, and
            Dask samples give a Dask array.

        See Also
        --------
        hetmean.plot : Draws the weights.

        Examples
        --------
        >>> import numpy as np
        >>> from hetmean import Estimator
        >>> sigma = np.where(np.arange(1_000) < 30, 1.0, 1e4)
        >>> weights = Estimator().weights(np.random.default_rng(0).normal(42.0, sigma))
        >>> bool(weights[:30].sum() > 0.95)
        True
        """
        from . import _calls

        return _calls.weights(_calls.Given(samples, axis=axis, sigma=sigma), self._settings())

    def fit_groups(
        self, values: Any, keys: Any, *, sigma: Any = None, clusters: Any = None
    ) -> ConfidenceRange:
        """Find a range for each group, equal to the one that `fit` gives it.

        Parameters
        ----------
        values : array_like
            A column of samples, as for `fit`.
        keys : array_like
            The group of each value, matched by position. Keys may be of any one sortable type, or
            several columns: a data frame, a ``MultiIndex`` or a struct. A missing key is treated
            as `nan_policy` says.
        sigma, clusters : array_like, optional
            One for each value, as for `fit`.

        Returns
        -------
        ConfidenceRange
            Arrays with one entry for each of the sorted ``keys``.

        See Also
        --------
        fit : One range, or one for each index of the other axes.
        fit_difference : With `keys`, how each group changed.

        Examples
        --------
        >>> import numpy as np
        >>> from hetmean import Estimator
        >>> values = np.random.default_rng(0).normal(size=23)
        >>> result = Estimator().fit_groups(values, ["b"] * 20 + ["a"] * 3)
        >>> result.to_dict()["key"], result.to_dict()["status"]
        (['a', 'b'], ['too_few', 'ok'])
        """
        if keys is None:
            raise TypeError("keys is None; pass the column that names each value's group")
        from . import _calls

        given = _calls.Given(values, sigma=sigma, clusters=clusters, keys=keys, name="values")
        return _calls.fit(given, self._settings(), self.confidence_level)

    def fit_vector(self, points: Any, *, sigma: Any = None) -> ConfidenceRange:
        """Find a box that holds all coordinates of the mean at once.

        A row's coordinates share one noise level, so each coordinate shows which rows to trust in
        the others. Each may have its own unit. If they share no level, or their noise is
        correlated, use ``fit(points, axis=0)``. Under ``model="peak"`` and ``"median"`` each
        coordinate is fitted alone, at a level that lets the box hold them all.

        Parameters
        ----------
        points : array_like of shape (n, d)
            One measurement a row. A row with a masked or omitted value is dropped whole.
        sigma : array_like of shape (n,) or (n, d), optional
            The stated error of each row or of each value, as for `fit`.

        Returns
        -------
        ConfidenceRange
            ``low``, ``high`` and ``estimate`` have length d. There is one ``n`` and one ``status``.

        See Also
        --------
        fit : A range for each coordinate, which holds on its own.

        References
        ----------
        S. Compton and G. Valiant, "Near-Optimal Mean Estimation with Unknown, Heteroskedastic
        Variances", section 4.

        Examples
        --------
        >>> import numpy as np
        >>> from hetmean import Estimator
        >>> sigma = np.where(np.arange(5_000) < 40, 1.0, 300.0)[:, None]
        >>> box = Estimator().fit_vector(np.random.default_rng(0).normal([3.0, -7.0], sigma))
        >>> [3.0, -7.0] in box, bool(box.width.max() < 1.5)
        (True, True)
        """
        from . import _calls

        given = _calls.Given(points, sigma=sigma, name="points")
        return _calls.fit_vector(given, self._settings(), self.confidence_level)

    def fit_difference(
        self,
        a: Any,
        b: Any,
        *,
        axis: Any = 0,
        sigma: Any = None,
        clusters: Any = None,
        keys: Any = None,
    ) -> ConfidenceRange:
        """Find a confidence range for the mean of `a` less the mean of `b`.

        The two must be independent. Pass paired samples to ``fit(a - b)``.

        Parameters
        ----------
        a, b : array_like
            Samples of any two sizes, as for `fit`. Their other axes broadcast, by name if both
            are xarray's.
        axis : int, str, tuple or None, default 0
            As for `fit`, in both.
        sigma, clusters : pair of array_like, optional
            One for `a` and one for `b`, as for `fit`. Either may be None.
        keys : pair of array_like, optional
            The group of each value of `a` and of `b`, as for `fit_groups`. There is then a range
            for each of the sorted keys of both. A key that one side lacks is ``too_few``.

        Returns
        -------
        ConfidenceRange
            ``n`` is the total. If either side misfits, the range is for the difference of medians,
            or under ``model="peak"`` holds that of any two candidate peaks.

        See Also
        --------
        pvalue_difference : The test that goes with the range.

        Examples
        --------
        >>> import numpy as np
        >>> from hetmean import Estimator
        >>> rng = np.random.default_rng(0)
        >>> change = Estimator().fit_difference(rng.normal(5, 1, 80), rng.normal(3, 2, 50))
        >>> 2 in change, 0 in change, change.n
        (True, False, 130)
        """
        from . import _calls

        given = _calls.Given((a, b), axis=axis, sigma=sigma, clusters=clusters, keys=keys)
        return _calls.fit_difference(given, self._settings(), self.confidence_level)

    def pvalue(
        self,
        samples: Any,
        *,
        mean: Any = 0.0,
        alternative: Literal["two-sided", "less", "greater"] = "two-sided",
        axis: Any = 0,
        sigma: Any = None,
        clusters: Any = None,
        keys: Any = None,
    ) -> Any:
        """Test whether the samples' mean is `mean`. The p-value is valid at every sample size.

        Parameters
        ----------
        samples, axis, sigma, clusters
            As for `fit`.
        mean : float, quantity, duration or date, default 0.0
            The value to test, in a unit or type that suits the samples.
        alternative : {"two-sided", "less", "greater"}, default "two-sided"
            What the true mean is suspected to be, beside `mean`.
        keys : array_like, optional
            The group of each sample, as for `fit_groups`.

        Returns
        -------
        float or ndarray
            One p-value for each range that `fit` would give, or for each of the sorted keys.

        See Also
        --------
        fit : The range that goes with the test.
        pvalue_difference : The test of two samples.
        scipy.stats.false_discovery_control : Adjusts many p-values.

        Examples
        --------
        >>> import numpy as np
        >>> from hetmean import Estimator
        >>> samples = np.random.default_rng(0).normal(1, 1, 200)
        >>> Estimator().pvalue(samples) < 1e-6, Estimator().pvalue(samples, mean=1) > 0.05
        (True, True)
        """
        side = _side(alternative)
        from . import _calls

        given = _calls.Given(samples, axis=axis, sigma=sigma, clusters=clusters, keys=keys)
        return _calls.pvalue(given, self._settings(), mean, side)

    def pvalue_difference(
        self,
        a: Any,
        b: Any,
        *,
        difference: Any = 0.0,
        alternative: Literal["two-sided", "less", "greater"] = "two-sided",
        axis: Any = 0,
        sigma: Any = None,
        clusters: Any = None,
        keys: Any = None,
    ) -> Any:
        """Test whether the mean of `a` less the mean of `b` is `difference`.

        The p-value is valid at every pair of sizes. The two must be independent. Pass paired
        samples to ``pvalue(a - b)``.

        Parameters
        ----------
        a, b, axis, sigma, clusters, keys
            As for `fit_difference`.
        difference : float, quantity or duration, default 0.0
            The value to test, in a unit or type that suits ``a - b``.
        alternative : {"two-sided", "less", "greater"}, default "two-sided"
            What the true difference is suspected to be, beside `difference`.

        Returns
        -------
        float or ndarray
            One p-value for each range that `fit_difference` would give, in the same order. It is
            NaN where a side has no samples.

        See Also
        --------
        fit_difference : The range that goes with the test.
        pvalue : The test of one sample.

        Examples
        --------
        >>> import numpy as np
        >>> from hetmean import Estimator
        >>> rng = np.random.default_rng(0)
        >>> a, b = rng.normal(5, 1, 80), rng.normal(3, 2, 50)
        >>> Estimator().pvalue_difference(a, b) < 0.001
        True
        >>> Estimator().pvalue_difference(a, b, difference=2) > 0.05
        True
        """
        side = _side(alternative)
        from . import _calls

        given = _calls.Given((a, b), axis=axis, sigma=sigma, clusters=clusters, keys=keys)
        return _calls.pvalue_difference(given, self._settings(), difference, side)

    def _settings(self) -> Settings:
        resolution = -1.0 if isinstance(self.resolution, str) else self.resolution
        workers = core_count() if self.workers == -1 else self.workers
        omit_nan = self.nan_policy == "omit"
        return Settings(1 - self.confidence_level, resolution, omit_nan, workers, self.model)

    def __getstate__(self) -> dict[str, Any]:
        return {"format": PICKLE_FORMAT} | vars(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"model": "symmetric"} | stored_fields(state, PICKLE_FORMAT))


Estimator.__module__ = "hetmean"


def _side(alternative: str) -> int:
    wanted = '"two-sided", "less" or "greater"'
    _require("alternative", alternative, wanted, str, lambda: alternative in SIDES)
    return SIDES[alternative]


def _require(name: str, value: Any, wanted: str, kinds: Any, holds: Callable[[], bool]) -> None:
    if isinstance(value, bool) or not isinstance(value, kinds):
        raise TypeError(f"{name} must be {wanted}, not {value!r}")
    if not holds():
        raise ValueError(f"{name} must be {wanted}, not {value!r}")
