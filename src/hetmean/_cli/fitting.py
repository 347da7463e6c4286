"""The call into the estimator."""

import argparse
import dataclasses
import re
import warnings

import numpy as np

from .._estimator import Estimator
from .._input.containers import counted
from .._result import ConfidenceRange, Status
from .console import Console
from .errors import InputError, quoted
from .samples import Groups, Samples


def fit_samples(samples: Samples, options: argparse.Namespace, console: Console) -> ConfidenceRange:
    """Fit one column, groups or points, and pass the estimator's warnings on."""
    console.activity = f"fitting {counted(len(samples.values), 'sample')}"
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            estimator = Estimator(
                confidence_level=options.confidence_level,
                nan_policy="omit",  # The reader has already reported what is missing.
                resolution=options.resolution,
                workers=options.workers,
            )
            result = _fit(estimator, samples)
        except (ValueError, TypeError) as error:
            raise InputError(str(error)) from None
    for warning in caught:
        console.say("warning", _with_group_names(str(warning.message), samples.groups))
    if short := np.count_nonzero(np.asarray(result.status) == Status.TOO_FEW):
        where = f" in {counted(int(short), 'group')}" if samples.groups else ""
        console.say("warning", f"too few samples{where} for a finite range at this level")
    return result


def _fit(estimator: Estimator, samples: Samples) -> ConfidenceRange:
    if samples.groups is not None:
        result = estimator.fit_groups(samples.values, samples.groups.codes)
        names = np.array(samples.groups.names, object)
        return dataclasses.replace(result, keys=names[result.keys])
    if len(samples.columns) > 1:
        return estimator.fit_vector(samples.values)
    return estimator.fit(samples.values)


def _with_group_names(message: str, groups: Groups | None) -> str:
    """Put names in place of the codes by which the estimator knows the groups."""
    if groups is None:
        return message
    return re.sub(r"key '(\d+)'", lambda code: f"key {quoted(groups.names[int(code[1])])}", message)
