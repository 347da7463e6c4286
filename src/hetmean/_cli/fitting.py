"""The call into the estimator."""

import argparse
import dataclasses
import re
import warnings

import numpy as np

from .._estimator import Estimator
from .._input.messages import counted
from .._result import ConfidenceRange, Status
from .._result.remarks import gaussian_would_help
from .console import Console
from .errors import InputError, quoted
from .samples import Samples

SETTINGS = ("confidence_level", "resolution", "workers", "model")
OPTIONS = {
    r"\bmask the samples\b": "remove the rows",
    r"""\bmodel=["'](\w+)["']""": r"--model \1",
    r"\b(sigma|resolution)=": r"--\1 ",
    r"(?<!-)\b(sigma|resolution)\b(?! clip)": r"--\1",
    r"\b(another|which) model\b": r"\1 --model",
}


def fit_samples(samples: Samples, options: argparse.Namespace, console: Console) -> ConfidenceRange:
    """Fit one column, groups or points, and pass the estimator's warnings on."""
    console.activity = f"fitting {counted(len(samples.values), 'sample')}"
    settings = {name: vars(options)[name] for name in SETTINGS}
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            result = _fit(Estimator(**settings), samples)
        except (ValueError, TypeError) as error:
            raise InputError(_in_own_words(str(error), samples)) from None
    for warning in caught:
        console.say("warning", _in_own_words(str(warning.message), samples))
    if short := np.count_nonzero(np.asarray(result.status) == Status.TOO_FEW):
        noun = "samples" if samples.clusters is None else "clusters"
        where = f" in {counted(int(short), 'group')}" if samples.groups else ""
        remedy = _in_own_words(gaussian_would_help(result), samples)
        message = f"too few {noun}{where} for a finite range at this level"
        console.say("warning", f"{message}; {remedy}" if remedy else message)
    return result


def _in_own_words(message: str, samples: Samples) -> str:
    """Name options in place of the library's arguments, and groups in place of their codes."""
    for pattern, option in OPTIONS.items():
        message = re.sub(pattern, option, message)
    if "heaped" in message:
        first, stop, rest = message.partition(". ")
        advice = "if that value stands for no reading, name it with --missing"
        message = f"{first}; {advice}{stop}{rest}"
    if groups := samples.groups:
        message = re.sub(
            r"key '?(\d+)'?", lambda m: f"key {_quoted(groups.names[int(m[1])])}", message
        )
    return message


def _quoted(key: str | tuple[str, ...]) -> str:
    return quoted(key) if isinstance(key, str) else f"({', '.join(map(quoted, key))})"


def _fit(estimator: Estimator, samples: Samples) -> ConfidenceRange:
    values, columns, sigma, groups = samples[:4]
    clusters = samples.clusters and samples.clusters.codes
    if groups is not None:
        result = estimator.fit_groups(values, groups.codes, sigma=sigma, clusters=clusters)
        return dataclasses.replace(result, keys=np.fromiter(groups.names, object)[result.keys])
    if len(columns) > 1:
        return estimator.fit_vector(values, sigma=sigma)
    return estimator.fit(values, sigma=sigma, clusters=clusters)
