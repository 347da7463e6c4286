"""Faults that the user can mend, and the wording that messages share."""

import importlib
from collections.abc import Iterable
from itertools import islice
from typing import Any

LONGEST_QUOTE = 40
LONGEST_LIST = 8


class InputError(Exception):
    """Something is wrong with the input. The text names the cause and the remedy."""


def require(module: str, *, package: str, purpose: str) -> Any:
    """Import an optional dependency, or say what to install."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(f"{purpose} needs an extra: pip install '{package}'") from None


def quoted(text: str, longest: int = LONGEST_QUOTE) -> str:
    """Return a piece of the input, shortened and safe to print."""
    return repr(text if len(text) <= longest else text[: longest - 3] + "...")


def listed(items: Iterable[object], longest: int = LONGEST_LIST) -> str:
    shown = [str(item) for item in islice(items, longest + 1)]
    return ", ".join(shown[:longest] + ["..."] * (len(shown) > longest))
