"""The picture of a fit. Its weights are those of `Estimator.weights`, so it lies above that."""

from .figure import draw, plot

__all__ = ["draw", "plot"]
