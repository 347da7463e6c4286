"""The samples, their weights and the range, as plain numbers in one unit."""

import math
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._estimator import Estimator
from .._input.containers import unwrap
from .._input.keys import number_keys
from .._input.labels import Level, labels_of
from .._input.libraries import is_dask
from .._input.samples import Given, convert
from .._input.times import durations_like
from .._input.unwrapped import fill_masked
from .._result import ConfidenceRange, ModelMisfitWarning, Status
from .._result.display import one_line
from .._result.fields import provenance_of
from .._result.table import RANGE, table_of
from .._types import Array, Floats
from .view import MOST_ROWS


class Fitted(NamedTuple):
    """One range or box, and the n samples that have no missing value."""

    points: Floats  # (n, d)
    bars: Floats | None  # (n, d), with NaN for the missing
    weights: Floats | None  # (n,)
    why_no_weights: str
    labels: list[str]  # only for a few samples
    low: Floats  # (d,), as the next two are
    high: Floats
    centre: Floats
    status: Status

    @property
    def is_left_out(self) -> Array:
        return np.zeros(len(self.points), bool) if self.weights is None else self.weights == 0


class Scale(NamedTuple):
    """Draws times as ticks from an `origin` near the result. `words` follow an axis's name."""

    origin: Any
    words: str

    @classmethod
    def of(cls, result: ConfidenceRange) -> "Scale":
        table = table_of(result)
        times = table.columns["estimate"]
        if times.dtype.kind not in "mM":
            return cls(None, f" ({table.unit})" if table.unit else "")
        tick, known = times.dtype.str.partition("[")[2].rstrip("]"), times[~np.isnat(times)]
        if times.dtype.kind == "m" or not known.size:
            return cls(np.zeros((), times.dtype), f" ({tick})")
        return cls(known[0], f" ({tick} after {known[0]}{' UTC' * bool(table.labels.zone)})")

    def numbers(self, values: Array) -> Floats:
        if (values.dtype.kind in "mM") != (self.origin is not None):
            raise TypeError("only one of samples and result holds times; pass what was fitted")
        if self.origin is not None:
            values = (values - self.origin) / _tick(self.origin)
        return np.asarray(values, np.float64)

    def ends(self, result: ConfidenceRange) -> list[Floats]:
        """Return low, high and estimate, flat. An unbounded time is infinite, as a number is."""
        columns = table_of(result).columns
        low, high, estimate = (self.numbers(columns[name]).ravel() for name in RANGE)
        is_open = np.isnan(low) & ~np.isnan(estimate)
        return [np.where(is_open, -np.inf, low), np.where(is_open, np.inf, high), estimate]


def _tick(times: Any) -> Any:
    return np.ones((), durations_like(times.dtype))


def read(samples: Any, sigma: Any, scale: Scale) -> tuple[Floats, Floats | None]:
    """Return the samples and their bars in one shape and unit, with NaN for the missing."""
    record = convert(Given(samples, sigma=sigma), True)
    values, mask, _ = unwrap(record.values.compute() if is_dask(record.values) else record.values)
    points = scale.numbers(fill_masked(fill_masked(values, mask), record.columns.mask))
    if sigma is None:
        return points, None
    tick = 1.0
    if (
        scale.origin is not None
        and (own := unwrap(sigma, "sigma", as_intervals=True).values).dtype.kind == "m"
    ):
        tick = _tick(own) / _tick(scale.origin)
    bars = np.asarray(record.columns.sigma, np.float64) * tick
    return points, np.broadcast_to(
        np.where((bars > 0) & (bars < np.inf), bars, np.nan), points.shape
    )


def fitted(
    samples: Any, result: ConfidenceRange, sigma: Any, clusters: Any, places: Sequence[str]
) -> Fitted:
    """`places` name the rows of samples that have no labels of their own."""
    # An iterator can be read only once.
    samples, sigma, clusters = (
        [*own] if isinstance(own, Iterator) else own for own in (samples, sigma, clusters)
    )
    scale, shape = Scale.of(result), np.shape(result.low)
    points, bars = read(samples, sigma, scale)
    if points.shape[1:] != shape:
        raise ValueError(
            f"samples have shape {points.shape}, but the result is for shape "
            f"{f'(n, {shape[0]})' if shape else '(n,)'}; pass the samples that were fitted, "
            "flattened if all axes were pooled"
        )
    points = points.reshape(len(points), math.prod(shape))
    complete = np.isfinite(points).all(axis=1)
    if not complete.any():
        raise ValueError("there are no finite samples to draw; pass the samples that were fitted")
    rows = slice(None) if complete.all() else complete
    why_no_weights = _why_no_weights(result, sigma, clusters)
    weights = None if why_no_weights else _weights(samples, result, sigma)[rows]
    is_few = np.count_nonzero(complete) <= MOST_ROWS
    low, high, centre = scale.ends(result)
    return Fitted(
        points=points[rows],
        bars=None if bars is None else bars.reshape(points.shape)[rows],
        weights=weights,
        why_no_weights=why_no_weights,
        labels=_labels(samples, clusters, places, np.flatnonzero(complete)) if is_few else [],
        low=low,
        high=high,
        centre=centre,
        status=result.status,
    )


def _why_no_weights(result: ConfidenceRange, sigma: Any, clusters: Any) -> str:
    provenance = provenance_of(result)
    if provenance.design == "difference":
        return "the range is for a difference"
    if provenance.design == "clusters" or clusters is not None:
        return "each cluster counts as one value"
    return (
        "the fit had error bars, so pass them as sigma"
        if provenance.has_bars and sigma is None
        else ""
    )


def _weights(samples: Any, result: ConfidenceRange, sigma: Any) -> Floats:
    """Ask the estimator that made a result for each sample's share.

    A box has no weights of its own, so a point gets the mean of its coordinates' shares.
    """
    provenance: Any = provenance_of(result)
    estimator = Estimator(
        confidence_level=result.confidence_level,
        nan_policy="omit",
        resolution=provenance.resolution,
        model=provenance.model,
    )
    # Bars that the fit did not have are drawn, but must not weigh.
    sigma = sigma if provenance.has_bars or provenance.design is None else None
    with warnings.catch_warnings(action="ignore", category=ModelMisfitWarning):  # The fit gave it.
        weights: Floats = np.asarray(estimator.weights(samples, sigma=sigma))
    return weights if weights.ndim == 1 else weights.mean(axis=1)


def _labels(samples: Any, clusters: Any, places: Sequence[str], rows: Array) -> list[str]:
    """Name the rows by the samples' index or else their positions, and by their clusters."""
    labels = labels_of(samples, [0])
    own = labels.dimensions[0].levels if labels and labels.dimensions else ()
    names = row_labels(
        [level.take(rows) for level in own]
        or [Level(None, np.array(places)[rows] if places else rows)]
    )
    if clusters is None:
        return names
    keys = number_keys(clusters.compute() if is_dask(clusters) else clusters, "clusters")
    codes = np.ravel(keys.codes)[rows]
    return [
        f"{name} ({one_line(keys.names[code])})" if code >= 0 else name
        for name, code in zip(names, codes, strict=True)
    ]


def row_labels(levels: Sequence[Level]) -> list[str]:
    columns = [level.objects() for level in levels]
    return [", ".join(map(one_line, parts)) for parts in zip(*columns, strict=True)]
