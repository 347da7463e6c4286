"""The ``--plot`` option."""

import os
import warnings

import numpy as np

from .._plot import draw
from .._result import ConfidenceRange
from .errors import InputError, require
from .samples import Samples

SUFFIXES = (".png", ".svg", ".pdf")


def check(path: str) -> None:
    """Fail before the long work. Insisting on a suffix also keeps a slip from overwriting data."""
    if not path.lower().endswith(SUFFIXES):
        raise InputError(f"--plot {path}: the name must end in one of {', '.join(SUFFIXES)}")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise InputError(f"--plot {path}: there is no such directory")
    require("matplotlib", package="hetmean[plot]", purpose="--plot")


def save(samples: Samples, result: ConfidenceRange, path: str) -> None:
    from matplotlib.figure import Figure

    names = [f"column {name}" if name.isdigit() else name for name in samples.columns]
    # The result leaves out a group whose rows were all skipped.
    groups = samples.groups and np.unique(samples.groups.codes, return_inverse=True)[1]
    clusters = (
        samples.clusters
        and np.array([*samples.clusters.names, None], object)[samples.clusters.codes]
    )
    figure = draw(
        Figure, samples.values, result, names, samples.sigma, clusters, groups, samples.places
    )
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # Missing glyphs.
            figure.savefig(path, format=path.rpartition(".")[2].lower(), dpi=120)
    except OSError as error:
        raise InputError(f"--plot {path}: {error.strerror}") from None
