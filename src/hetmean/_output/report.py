"""Turn outcomes into a result, and into the warning that goes with a misfit."""

import warnings

import numpy as np

from .._core.outcome import Verdict
from .._input.containers import position
from .._result import ConfidenceRange, ModelMisfitWarning, Status
from .._types import Array

SEEN = {
    Verdict.CONSTANT: "are all equal (if they are rounded, state the step as resolution)",
    Verdict.HEAPED: "are heaped on one value near their median",
    Verdict.SKEWED: "are skewed",
    Verdict.PEAKS: "have more than one peak, or a peak away from their median",
}
STATUS = np.array([Status.OK, Status.TOO_FEW] + [Status.MISFIT] * len(SEEN), object)
# Points at the caller of the Estimator's method.
STACK_LEVEL = 4


def report_ranges(outcomes: Array, level: float, keys: Array | None = None) -> ConfidenceRange:
    _warn(outcomes["verdict"], "ranges" if keys is None else "groups", keys)
    low, high, estimate, n, effective_n = (
        outcomes[name].copy() if outcomes.ndim else outcomes[name].item()
        for name in ("low", "high", "estimate", "n", "effective_n")
    )
    status = STATUS[outcomes["verdict"]]
    return ConfidenceRange(
        low=low,
        high=high,
        estimate=estimate,
        confidence_level=level,
        n=n,
        status=status,
        keys=keys,
        effective_n=effective_n,
    )


def report_box(outcomes: Array, level: float) -> ConfidenceRange:
    _warn(outcomes["verdict"], "coordinates", None)
    return ConfidenceRange(
        low=outcomes["low"].copy(),
        high=outcomes["high"].copy(),
        estimate=outcomes["estimate"].copy(),
        confidence_level=level,
        n=int(outcomes["n"][0]),
        status=STATUS[outcomes["verdict"].max()],
        effective_n=float(outcomes["effective_n"].min()),
    )


def _warn(verdicts: Array, noun: str, keys: Array | None) -> None:
    misfits = np.flatnonzero(verdicts > Verdict.TOO_FEW)
    if not misfits.size:
        return
    first = int(misfits[0])
    seen = f"the samples {SEEN[Verdict(verdicts.flat[first])]}"
    if verdicts.ndim:
        where = position(first, verdicts.shape) if keys is None else f"key '{keys[first]}'"
        seen = f"{misfits.size:,} of {verdicts.size:,} {noun} misfit; at {where}, {seen}"
    message = f"{seen}, so the range and the estimate are the median's"
    warnings.warn(message, ModelMisfitWarning, stacklevel=STACK_LEVEL)
