"""Every one-dimensional method in the comparison, and how each is tuned."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from common import limits

import hetmean
import hetmean.paper
from rivals import everyday, published
from rivals.profile import profile_likelihood


@dataclass(frozen=True)
class Method:
    """A function of the samples that returns an estimate, or (estimate, low, high[, misfit]).

    `settings` maps the true noise levels to a list of keyword arguments, from which the best is
    picked. `share` is the fraction of the draws that the method runs on, always the first ones.
    """

    function: Callable
    share: float = 0.2
    settings: Callable | None = None

    def tuned(self, sigma, pilot_draws):
        """Return the function with the setting that errs least on the pilot draws, about zero."""
        if self.settings is None:
            return self.function
        candidates = [partial(self.function, **setting) for setting in self.settings(sigma)]
        errors = dict.fromkeys(candidates, 0.0)
        # Most settings are plainly bad, so only the best third goes on to each longer round.
        for draws in np.split(pilot_draws, [len(pilot_draws) // 10, len(pilot_draws) // 3]):
            if len(candidates) > 1 and len(draws):
                for function in candidates:
                    errors[function] += sum(abs(np.ravel(function(x))[0]) for x in draws)
                candidates = sorted(candidates, key=errors.get)[: math.ceil(len(candidates) / 3)]
        return candidates[0]


def fit(x):
    result = hetmean.Estimator().fit(x)
    return result.estimate, result.low, result.high, result.status == "misfit"


def algorithm_2(x):
    """Return the midpoint of Algorithm 2's range, or the median if it is infinite, and its ends."""
    low, high = hetmean.paper.estimate(x)
    return np.median(x) if np.isinf(low) else (low + high) / 2, low, high


def oracle(x, sigma):
    centre, half_width = limits.oracle_estimate(x, sigma), limits.oracle_width(sigma) / 2
    return centre, centre - half_width, centre + half_width


def grid(**choices):
    return [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]


def widths(sigma):
    return sigma.min() * 2 ** np.arange(-1, np.log2(sigma.max() / sigma.min()) + 2.5)


def sizes(n, per_octave):
    return np.unique(np.geomspace(2, n, int(per_octave * np.log2(n))).round().astype(int))


def hybrid_settings(sigma):
    n = len(sigma)
    return grid(k=sizes(n, 1.5), ranks=np.sqrt(n) * np.array([0, 0.25, 1, np.log(n)]))


def adaptive_settings(sigma):
    ranks = np.sqrt(len(sigma)) * np.array([1, 3])
    return grid(ranks=ranks, margin=[0.25, 0.5, 1], reach=[2, 8])


METHODS = {
    "hetmean": Method(fit, share=1),
    "mean": Method(everyday.mean),
    "median": Method(everyday.median, share=1),
    "trimmed-mean": Method(everyday.trimmed_mean),
    "biweight": Method(everyday.biweight),
    "sigma-clip": Method(everyday.sigma_clipped_mean),
    "huber": Method(everyday.huber),
    "half-sample-mode": Method(published.half_sample_mode),
    "modal": Method(published.modal, settings=lambda sigma: grid(half_width=widths(sigma))),
    "k-closest": Method(published.k_closest, settings=lambda sigma: grid(k=sizes(len(sigma), 3))),
    "truncation": Method(
        published.iterative_truncation, settings=lambda sigma: grid(radius=widths(sigma))
    ),
    "hybrid": Method(published.hybrid, settings=hybrid_settings),
    "adaptive": Method(published.adaptive_intervals, settings=adaptive_settings),
    "profile": Method(
        profile_likelihood, share=0.06, settings=lambda sigma: grid(smallest_scale=[sigma.min()])
    ),
    "algorithm-2": Method(algorithm_2, share=0.025),
    "limit": Method(limits.limit_estimate, share=1, settings=lambda sigma: grid(sigma=[sigma])),
    "oracle": Method(oracle, share=1, settings=lambda sigma: grid(sigma=[sigma])),
}
YARDSTICKS = ("limit", "oracle")
