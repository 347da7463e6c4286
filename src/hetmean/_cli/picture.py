"""The ``--plot`` option."""

import os
import warnings

from .._output.plot import draw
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
    figure = draw(Figure, samples.values, result, names)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(path, format=path.rpartition(".")[2].lower(), dpi=120)
    except OSError as error:
        raise InputError(f"--plot {path}: {error.strerror}") from None
