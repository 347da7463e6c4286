"""Good samples about 0, with junk among them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


def normal(mean, sigma):
    return lambda rng, shape: rng.normal(mean, sigma, shape)


def uniform(low, high):
    return lambda rng, shape: rng.uniform(low, high, shape)


def rays(mean):
    """Return good samples with an exponential added, as a cosmic ray adds charge to a pixel."""
    return lambda rng, shape: rng.normal(0, 1, shape) + rng.exponential(mean, shape)


def student(degrees):
    return lambda rng, shape: rng.standard_t(degrees, shape)


class Junk(NamedTuple):
    share: float
    draw: Callable
    sizes: tuple[int, ...]
    good: Callable = normal(0, 1)


JUNK = {
    "2% z + Exp(30)": Junk(0.02, rays(30), (50, 300, 1_000, 3_000)),
    "10% z + Exp(30)": Junk(0.1, rays(30), (10, 30, 100, 300, 1_000)),
    "30% z + Exp(30)": Junk(0.3, rays(30), (20, 300)),
    "20% z + Exp(5)": Junk(0.2, rays(5), (300, 3_000)),
    "80% uniform on (−300, 1000)": Junk(0.8, uniform(-300, 1_000), (60, 200, 1_000)),
    "95% uniform on (−300, 1000)": Junk(0.95, uniform(-300, 1_000), (800,)),
    "50% uniform on (−10, 50)": Junk(0.5, uniform(-10, 50), (80, 1_000)),
    "90% uniform on (20, 500)": Junk(0.9, uniform(20, 500), (400,)),
    "95% uniform on (500, 1000)": Junk(0.95, uniform(500, 1_000), (800,)),
    "95% N(300, 1000²)": Junk(0.95, normal(300, 1_000), (800, 3_000)),
    "70% N(20, 30²)": Junk(0.7, normal(20, 30), (140, 1_000)),
    "30% dropouts at −10": Junk(0.3, normal(-10, 0), (30, 300)),
    "20% dropouts at −2": Junk(0.2, normal(-2, 0), (300,)),
    "15% N(6, 0.05²)": Junk(0.15, normal(6, 0.05), (60, 300)),
    "25% N(8, 1)": Junk(0.25, normal(8, 1), (40, 300)),
    "10% z + Exp(30), good are t₃": Junk(0.1, rays(30), (300,), student(3)),
    "50% uniform on (−300, 1000), good are Cauchy": Junk(
        0.5, uniform(-300, 1_000), (300,), student(1)
    ),
    "85% abs(10z)": Junk(0.85, lambda rng, shape: np.abs(rng.normal(0, 10, shape)), (1_000,)),
}


def with_junk(rng, name, trials, n):
    """Return rows of n samples, and the good ones among them."""
    junk = JUNK[name]
    count = max(round(junk.share * n), 1)
    good = junk.good(rng, (trials, n - count))
    return np.hstack([good, junk.draw(rng, (trials, count))]), good
