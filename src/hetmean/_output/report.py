"""Turn answers into a result in the samples' unit, and into the warnings that go with it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._bindings.settings import Settings
from .._core.outcome import Verdict
from .._input.labels import Labels
from .._input.messages import position, warn
from .._input.samples import Samples
from .._input.times import Clock
from .._input.units import Unit
from .._result import ConfidenceRange, ModelMisfitWarning, Provenance, Status
from .._run.slabs import Answers
from .._types import Array, Counts

SEEN = {
    Verdict.CONSTANT: "are all equal",
    Verdict.HEAPED: "are heaped on one value near their median",
    Verdict.SKEWED: "are skewed",
    Verdict.PEAKS: "have more than one peak, or a peak away from their median",
}
WHICH_MODEL = (
    '. If that shape is their own, as with incomes or latencies, choose model="median", which '
    'assumes nothing. If it comes from junk, which also moves the median, choose model="peak", '
    "which leaves the junk out"
)
STATUS = np.array([Status.OK, Status.TOO_FEW] + [Status.MISFIT] * len(SEEN), object)
FIELDS = ("low", "high", "estimate", "n", "effective_n", "verdict", "bars_ignored")
MISFIT = int(Verdict.TOO_FEW) + 1


def report_ranges(
    answers: Answers,
    settings: Settings,
    level: float,
    sides: Sequence[Samples],
    origins: Counts | None = None,
    is_box: bool = False,
) -> ConfidenceRange:
    """Report on one set of samples, or on the difference of two."""
    first = sides[0]
    columns: list[Any]
    if answers["n"].ndim:
        columns = [np.ascontiguousarray(answers[name]) for name in FIELDS]
        is_remarkable = columns[-2].max(initial=0) >= MISFIT or columns[-1].any()
    else:
        columns = [answers[name].item() for name in FIELDS]
        is_remarkable = columns[-2] >= MISFIT or columns[-1]
    low, high, estimate, n, effective_n, verdict, _ = columns
    if is_remarkable:
        _warn(answers, settings.model, sides, origins, is_box)
    if is_box:
        n, effective_n, verdict = int(n[0]), float(effective_n.min()), verdict.max()
    unit, labels = first.unit, first.labels
    if len(sides) == 2:
        unit = None if unit is None else unit.of_differences()
    if unit is not None:
        low, high, estimate = _in_unit(unit, low, high, estimate, origins)
    if isinstance(unit, Clock) and unit.zone is not None:
        labels = (labels or Labels())._replace(zone=unit.zone)
    keys = None if first.groups is None else first.groups.names
    resolution = "auto" if settings.resolution < 0 else settings.resolution
    design = "samples" if first.columns.clusters is None else "clusters"
    design = "difference" if len(sides) == 2 else design
    has_bars, shape = first.columns.sigma is not None, answers["n"].shape
    return ConfidenceRange(
        low=low,
        high=high,
        estimate=estimate,
        confidence_level=level,
        n=n,
        status=STATUS[verdict],
        keys=keys,
        effective_n=effective_n,
        _provenance=Provenance(settings.model, resolution, design, has_bars, labels, shape, keys),
    )


def report_estimates(
    answers: Answers, settings: Settings, samples: Samples, origins: Counts | None
) -> Any:
    if answers["verdict"].max(initial=0) >= MISFIT or answers["bars_ignored"].any():
        _warn(answers, settings.model, [samples], origins, is_box=False)
    estimate: Any = answers["estimate"]
    estimate = np.ascontiguousarray(estimate) if estimate.ndim else estimate.item()
    if isinstance(samples.unit, Clock):
        assert origins is not None
        return samples.unit.attach(np.rint(estimate), origins)
    return estimate if samples.unit is None else samples.unit.attach(estimate)


def report_pvalues(answers: Answers, samples: Samples) -> Any:
    pvalues = answers["pvalue"]
    fields = answers if isinstance(answers, dict) else answers.dtype.names or ()
    if "bars_ignored" in fields:
        _warn_of_bars(answers["bars_ignored"], samples, "tests")
    return np.ascontiguousarray(pvalues) if pvalues.ndim else pvalues.item()


def _in_unit(unit: Unit | Clock, low: Any, high: Any, estimate: Any, origins: Any) -> list[Any]:
    if isinstance(unit, Clock):
        # Whole ticks, with the ends rounded outward.
        ticks = np.floor(low), np.ceil(high), np.rint(estimate)
        return [unit.attach(offsets, origins) for offsets in ticks]
    for numbers in (low, high, estimate):
        if isinstance(numbers, np.ndarray):
            numbers.flags.writeable = False
    return [unit.attach(numbers) for numbers in (low, high, estimate)]


def _warn(
    answers: Answers, model: str, sides: Sequence[Samples], origins: Any, is_box: bool
) -> None:
    samples, verdicts = sides[0], answers["verdict"]
    noun = "coordinates" if is_box else "ranges" if samples.groups is None else "groups"
    _warn_of_bars(answers["bars_ignored"], samples, noun)
    is_misfit = verdicts >= MISFIT
    if not is_misfit.any():
        return
    first = int(np.argmax(is_misfit))
    verdict = Verdict(verdicts.flat[first])
    has_rival = model == "peak" and verdict == Verdict.PEAKS
    seen = "the samples " if len(sides) == 1 else "the samples of a or b "
    seen += "have two peaks" if has_rival else SEEN[verdict]
    # In a difference of times, each side has an origin to itself.
    if (count := answers["heap_count"].flat[first]) and (origins is None or len(sides) == 1):
        origin = None if origins is None else origins.flat[first]
        value, estimate = (answers[name].flat[first] for name in ("heap_value", "estimate"))
        if not has_rival:
            value = _shown(value, samples.unit, origin)
            seen += f" ({value} occurs {f'{count:,} times' if count > 1 else 'once'})"
        elif len(sides) == 1:
            digits = 3 - math.floor(math.log10(abs(value / 2 - estimate / 2) or 1))
            value, estimate = (
                _shown(round(float(own), digits), samples.unit, origin) for own in (value, estimate)
            )
            seen += f" (the estimate is at {estimate}, and about {count:,} samples are at {value})"
    if verdicts.ndim:
        seen = f"{_share(is_misfit, noun)} misfit; at {_place(is_misfit, samples)}, {seen}"
    fallback = "the median's" if len(sides) == 1 else "those of the difference of medians"
    message = f"{seen}, so the range and the estimate are {fallback}"
    if has_rival:
        message = f"{seen}, so the range holds both; mask the samples of the one that is not meant"
    if verdict in (Verdict.HEAPED, Verdict.CONSTANT) and not answers["step"].flat[first]:
        message += "; if they were rounded, state the step as resolution"
    elif verdict == Verdict.HEAPED:
        message += "; if some were rounded more coarsely, state that step as resolution"
    if model != "peak" and verdict != Verdict.CONSTANT:
        message += WHICH_MODEL
    warn(message, ModelMisfitWarning)


def _warn_of_bars(is_ignored: Array, samples: Samples, noun: str) -> None:
    if not is_ignored.any():
        return
    where = ""
    if is_ignored.ndim:
        where = f" in {_share(is_ignored, noun)}, the first at {_place(is_ignored, samples)}"
    warn(
        f"sigma was ignored{where}: the error bars rise or fall with the values, as those "
        "computed from them do, and would bias the mean",
        ModelMisfitWarning,
    )


def _share(flags: Array, noun: str) -> str:
    return f"{np.count_nonzero(flags):,} of {flags.size:,} {noun}"


def _place(flags: Array, samples: Samples) -> str:
    first = int(np.argmax(flags != 0))
    if samples.groups is None:
        return position(first, flags.shape) + _labels_at(first, flags.shape, samples)
    return f"key '{samples.groups.names[first]}'"


def _labels_at(first: int, shape: tuple[int, ...], samples: Samples) -> str:
    if samples.labels is None:
        return ""
    places = zip(samples.labels.dimensions, np.unravel_index(first, shape), strict=True)
    labels = [
        f"{level.name or dimension.name or 'label'} '{level.take(np.array([k])).objects()[0]}'"
        for dimension, k in places
        for level in dimension.levels
    ]
    return f" ({', '.join(labels)})" if labels else ""


def _shown(value: float, unit: Unit | Clock | None, origin: Any) -> str:
    if isinstance(unit, Clock):
        return str(unit.attach(np.rint(value), origin))
    with np.errstate(over="ignore", under="ignore"):
        single = np.float32(value)
    # A value that was stored in single precision is named as its user knows it.
    is_single = float(single) == value and len(repr(float(value))) > 15
    number = (str(single) if is_single else repr(float(value))).removesuffix(".0")
    return number if unit is None else f"{number} {unit}".strip()
