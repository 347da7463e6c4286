"""What each of the Estimator's calls does: convert the samples, schedule them, and report."""

from collections.abc import Sequence
from typing import Any

from ._bindings.settings import Question, Settings
from ._input.alignment import warn_of_unequal_units
from ._input.samples import Given as Given
from ._input.samples import Samples, convert
from ._output import labelled
from ._output.report import report_estimates, report_pvalues, report_ranges
from ._result import ConfidenceRange
from ._run import schedule
from ._types import Array


def fit(given: Given, settings: Settings, level: float) -> ConfidenceRange:
    """Fit along an axis or by group."""
    samples, origins = schedule.as_numbers(convert(given, settings.omit_nan), settings)
    return report_ranges(schedule.answer([samples], settings), settings, level, [samples], origins)


def estimate(given: Given, settings: Settings) -> Any:
    settings = settings._replace(question=Question.ESTIMATE)
    samples, origins = schedule.as_numbers(convert(given, settings.omit_nan), settings)
    found = report_estimates(schedule.answer([samples], settings), settings, samples, origins)
    return labelled.like(given.values, found, samples.axes)


def weights(given: Given, settings: Settings) -> Any:
    settings = settings._replace(question=Question.WEIGHTS)
    samples, _ = schedule.as_numbers(convert(given, settings.omit_nan), settings)
    return labelled.like(given.values, schedule.explained(schedule.shares, [samples], settings))


def fit_vector(given: Given, settings: Settings, level: float) -> ConfidenceRange:
    samples = convert(given, settings.omit_nan)
    if len(samples.shape) != 1 or not samples.shape[0]:
        raise ValueError(
            f"points must have shape (n, d), but has shape {samples.values.shape}; "
            "for one column of samples use fit"
        )
    samples, origins = schedule.as_numbers(samples, settings)
    answers = schedule.explained(_fit_points, [samples], settings)
    return report_ranges(answers, settings, level, [samples], origins, is_box=True)


def _fit_points(sides: Sequence[Samples], settings: Settings) -> Array:
    from ._points import vector

    points = schedule.in_memory(sides[0], settings.omit_nan)
    return vector.fit_points(points.values, settings, points.sigma)


def fit_difference(given: Given, settings: Settings, level: float) -> ConfidenceRange:
    """Each column that is given is a pair: for a, and for b."""
    from ._input.comparisons import convert_pair, difference_of_origins

    pair = convert_pair(given, settings.omit_nan)
    sides, (a, b) = zip(*(schedule.as_numbers(side, settings) for side in pair), strict=True)
    shift = None if a is None else difference_of_origins(a, b)
    return report_ranges(schedule.answer(sides, settings), settings, level, sides, shift)


def pvalue(given: Given, settings: Settings, mean: Any, side: int) -> Any:
    from ._input.comparisons import convert_mean

    samples = convert(given, settings.omit_nan)
    warn_of_unequal_units((given.values, mean), "samples and mean")
    offset, origin = convert_mean(mean, samples.unit, "mean")
    if origin is not None:
        samples = schedule.about(samples, origin)
    return _test([samples], settings, offset, side)


def pvalue_difference(given: Given, settings: Settings, difference: Any, side: int) -> Any:
    from ._input.comparisons import convert_mean, convert_pair, origins_apart

    sides: Sequence[Samples] = convert_pair(given, settings.omit_nan)
    warn_of_unequal_units((given.values[0], difference), "a and difference")
    unit = None if sides[0].unit is None else sides[0].unit.of_intervals()
    offset, gap = convert_mean(difference, unit, "difference")
    if gap is not None:
        origins = origins_apart(sides, gap, lambda own: schedule.origins_of(own, settings))
        sides = list(map(schedule.about, sides, origins))
    return _test(sides, settings, offset, side)


def _test(sides: Sequence[Samples], settings: Settings, mean: float, side: int) -> Any:
    # A level sizes the core of a large sample, and a p-value must not depend on the estimator's.
    settings = settings._replace(alpha=0.05, question=Question.PVALUE, mean=mean, side=side)
    return report_pvalues(schedule.answer(sides, settings), sides[0])
