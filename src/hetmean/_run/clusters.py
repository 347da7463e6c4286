"""Reduce each cluster of dependent samples to one value, and fit those."""

import numpy as np

from .._core.settings import Settings
from .._types import Array
from .segments import fit_one


def first_stage(settings: Settings) -> Settings:
    """Return the settings under which each cluster is fitted as a group."""
    return settings


def fit_summaries(outcomes: Array, settings: Settings) -> Array:
    """Return the outcome, as an array of one, of clusters that the first stage has fitted."""
    bars = 1 / np.sqrt(np.maximum(outcomes["n"], 1))
    fitted = fit_one(outcomes["estimate"], settings._replace(omit_nan=True), bars)
    fitted["n"] = outcomes["n"].sum()
    return fitted
