"""The phrases that errors and warnings share."""

import os
import sys
import warnings

import numpy as np

PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the line that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def position(flat_index: int, shape: tuple[int, ...]) -> str:
    index = tuple(int(i) for i in np.unravel_index(flat_index, shape)) if shape else (0,)
    return f"index {index[0] if len(index) == 1 else index}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def holding(name: str, count: int, noun: str) -> str:
    """Begin an error, such as "samples hold 2 text values"."""
    return f"{name} hold{'' if name.split()[0].endswith('s') else 's'} {counted(count, noun)}"


def changed_error() -> ValueError:
    return ValueError("the samples changed while they were being fitted; fit a copy")
