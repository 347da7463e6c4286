"""Run several methods on the same simulated draws. The true mean is always zero."""

import time
import zlib
from dataclasses import dataclass

import numpy as np

FEWEST_TRIALS = 3


@dataclass(frozen=True)
class Outcomes:
    """One method's results, a row a draw. The ends are NaN if it gives no interval."""

    estimate: np.ndarray
    low: np.ndarray
    high: np.ndarray
    misfit: np.ndarray
    seconds: float

    def __len__(self):
        return len(self.estimate)

    @property
    def has_interval(self):
        return not np.isnan(self.low).all()

    @property
    def coverage(self):
        """The share of draws in which every coordinate's interval holds the mean."""
        return ((self.low <= 0) & (self.high >= 0)).reshape(len(self), -1).all(axis=1).mean()

    @property
    def width(self):
        return np.median(self.high - self.low)

    @property
    def rms_error(self):
        return np.sqrt(np.mean(self.estimate**2))


def generator(*labels):
    """Return a random stream that depends on the labels alone, not on what else is run."""
    return np.random.default_rng(zlib.crc32(repr(labels).encode()))


def scaled(trials, share):
    return max(round(trials * share), FEWEST_TRIALS)


def completed(answer):
    """Pad a method's answer to (estimate, low, high, misfit)."""
    if not isinstance(answer, tuple):
        answer = (answer, np.nan, np.nan)
    return (*answer, False)[:4]


def run(functions, draw, counts):
    """Give each named function the first counts[name] results of draw(); return its Outcomes."""
    answers = {name: [] for name in functions}
    seconds = dict.fromkeys(functions, 0.0)
    for trial in range(max(counts.values())):
        samples = draw()
        samples.flags.writeable = False  # no method may change what the next one sees
        for name, function in functions.items():
            if trial < counts[name]:
                start = time.process_time()
                answer = function(samples)
                seconds[name] += time.process_time() - start
                answers[name].append(completed(answer))
    return {
        name: Outcomes(*map(np.array, zip(*rows, strict=True)), seconds[name] / len(rows))
        for name, rows in answers.items()
    }
