"""Values that were rounded, and then converted, patched, mixed or stored in fewer bits.

Each treatment takes unrounded samples in units of the coarsest step, a row to a trial. It returns
the recorded samples, and the map from those units to the recorded ones.
"""

import numpy as np


def _column(rng, choices, exact):
    return rng.choice(choices, (len(exact), 1))


def _some(rng, exact, least, most):
    return rng.random(exact.shape) < rng.uniform(least, most, (len(exact), 1))


def _in_steps(rng, whole):
    step = _column(rng, [0.01, 0.1, 0.25, 0.5, 1, 5, 2.54], whole)
    return whole * step, lambda x: x * step


def plain(rng, exact):
    return _in_steps(rng, np.round(exact))


def placeholder(rng, exact):
    recorded, unit = plain(rng, exact)
    recorded[:, 0] = -999.9
    return recorded, unit


def filled_with_the_mean(rng, exact):
    recorded, unit = plain(rng, exact)
    is_filled = _some(rng, exact, -0.1, 0.1)
    is_filled[:, 0] = True
    return np.where(is_filled, recorded.mean(axis=1, keepdims=True), recorded), unit


def some_read_finer(rng, exact):
    parts = _column(rng, [2, 5, 10, 10, 100], exact)
    finer = np.round(exact * parts) / parts
    return _in_steps(rng, np.where(_some(rng, exact, 0.02, 0.7), finer, np.round(exact)))


def some_unrounded(rng, exact):
    return _in_steps(rng, np.where(_some(rng, exact, 0.02, 0.7), exact, np.round(exact)))


def float32(rng, exact):
    origin = _column(rng, [0, 1_000, 101_325], exact)
    return (origin + np.round(exact) / 10).astype(np.float32), lambda x: origin + x / 10


def float16(_, exact):
    return (np.round(exact) / 10).astype(np.float16), lambda x: x / 10


def some_through_float32(rng, exact):
    recorded = np.round(exact) / 10
    return np.where(_some(rng, exact, 0.1, 0.9), np.float32(recorded), recorded), lambda x: x / 10


def differences(rng, exact):
    """Readings less their tares, so that equal values differ in their last bits."""
    tare = rng.integers(0, 1_000, exact.shape)
    return (np.round(exact) + tare) / 10 - tare / 10, lambda x: x / 10


def converted(rng, exact):
    factor = _column(rng, [1 / 1.8, 1.8, 2.54, 0.45359237, 0.3048, 1.609344], exact)
    scale = 10.0 ** _column(rng, [1, 1, 2, 3], exact)
    return np.round((np.round(exact) - 32) * factor * scale) / scale, lambda x: (x - 32) * factor


def converted_to_whole(rng, exact):
    factor = _column(rng, [1.8, 2.54, 1.609344, 2.2046226, 3.28084], exact)
    return np.round(np.round(exact) * factor), lambda x: x * factor


def two_units(rng, exact):
    """Some read in whole degrees Celsius and the rest in Fahrenheit, all given as Fahrenheit."""
    celsius = np.round(np.round(exact) * 1.8 + 32, 1)
    recorded = np.where(_some(rng, exact, 0.1, 0.9), celsius, np.round(exact * 1.8 + 32))
    return recorded, lambda x: x * 1.8 + 32


TREATMENTS = {
    treatment.__name__.replace("_", " "): treatment
    for treatment in (
        plain,
        placeholder,
        filled_with_the_mean,
        some_read_finer,
        some_unrounded,
        float32,
        float16,
        some_through_float32,
        differences,
        converted,
        converted_to_whole,
        two_units,
    )
}


def treated(rng, treatment, trials, sigma):
    """Return samples whose noise is sigma steps, their means, and their coarsest steps."""
    mean = rng.uniform(40, 90, (trials, 1))
    recorded, unit = treatment(rng, rng.normal(mean, sigma))
    return recorded, unit(mean)[:, 0], (unit(mean + 1) - unit(mean))[:, 0]
