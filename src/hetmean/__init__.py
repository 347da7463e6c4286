"""Confidence ranges for the common mean of measurements with unknown, unequal noise."""

import typing as _typing

from ._estimator import Estimator
from ._result import ConfidenceRange, ModelMisfitWarning, Status

__version__ = "0.3.0"
__all__ = ["ConfidenceRange", "Estimator", "ModelMisfitWarning", "Status", "plot"]

if _typing.TYPE_CHECKING:
    from ._plot import plot
else:
    # Loaded on first use, so that `import hetmean` stays quick.
    def __getattr__(name: str) -> object:
        if name == "plot":
            from ._plot import plot

            return plot
        if name == "paper":
            import importlib

            return importlib.import_module(".paper", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
