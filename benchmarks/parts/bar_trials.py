"""Every method on groups of samples with error bars, simulated or real."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from common.bars import MEAN, WEIGHTED, WITHOUT
from common.trials import generator, scaled
from rivals import everyday, weighted

from hetmean._bindings.settings import Settings
from hetmean._columns import Columns
from hetmean._core.outcome import Verdict
from hetmean._run.segments import answer_groups

OURS, MEDIAN, BAYESIAN = "hetmean", "median", "bayesian-average"
CLIPPED = "clipped weighted mean"
RIVALS = {
    MEDIAN: lambda x, _: everyday.median(x),
    WEIGHTED: weighted.weighted_mean,
    "Birge ratio": weighted.birge,
    "DerSimonian-Laird": weighted.dersimonian_laird,
    "Hartung-Knapp": weighted.hartung_knapp,
    CLIPPED: weighted.clipped_weighted_mean,
    BAYESIAN: weighted.bayesian_average,
}
# It takes seconds a fit, and longer the more samples there are.
BAYESIAN_GROUPS, BAYESIAN_MOST_N = 10, 20
# A scenario with more samples than this takes fewer draws.
FULL_DRAWS_N = 2_000


@dataclass(frozen=True)
class Groups:
    """Group k is rows edges[k]:edges[k + 1]. `truth` and `truth_error` have an entry a group."""

    values: np.ndarray
    sigma: np.ndarray
    edges: np.ndarray
    truth: np.ndarray
    truth_error: np.ndarray
    is_real: bool

    @property
    def sizes(self):
        return np.diff(self.edges)

    @cached_property
    def spreads(self):
        """Each group's interquartile range over √n."""
        parts = np.split(self.values, self.edges[1:-1])
        return np.array([np.ptp(np.percentile(x, [25, 75])) / len(x) ** 0.5 for x in parts])

    def rows(self, k):
        rows = slice(*self.edges[k : k + 2])
        return self.values[rows], self.sigma[rows]


class Score(NamedTuple):
    """Width and error are ratios to a peer's, on the same groups."""

    coverage: float
    width: float
    error: float


def simulated(scenario, trials):
    draws = scaled(trials, min(1, FULL_DRAWS_N / scenario.n))
    x, sigma = scenario.family(generator(scenario.bars, scenario.n), (draws, scenario.n))
    edges = np.arange(draws + 1) * scenario.n
    return Groups(x.ravel(), sigma.ravel(), edges, np.full(draws, MEAN), np.zeros(draws), False)


def real(data):
    data = data[np.argsort(data["group"], kind="stable")]
    starts = np.unique(data["group"], return_index=True)[1]
    firsts = data[starts]
    error = firsts["truth_se"] if "truth_se" in data.dtype.names else np.zeros(len(starts))
    edges = np.append(starts, len(data))
    return Groups(data["value"], data["sigma"], edges, firsts["truth"], error, True)


class Trial:
    """The answers of hetmean and of the named methods, each as (estimate, low, high) a group."""

    def __init__(self, groups, names):
        self.groups = groups
        outcomes = self._fit(groups.sigma)
        self.ignored = np.mean(outcomes["bars_ignored"] != 0)
        self.misfit = np.mean(outcomes["verdict"] > Verdict.TOO_FEW)
        self.answers = {OURS: _ends(outcomes)} | {name: self._answer(name) for name in names}

    def score(self, name, peer):
        """Score a method on the groups that it ran on, or return None if there are none."""
        ran = ~np.isnan(self.answers[name][0])
        if not ran.any():
            return None
        (estimate, low, high), theirs = self.answers[name][:, ran], self.answers[peer][:, ran]
        truth, margin = self.groups.truth[ran], weighted.Z_95 * self.groups.truth_error[ran]
        miss, their_miss = np.abs(estimate - truth), np.abs(theirs[0] - truth)
        arm = np.where(truth < estimate, estimate - low, high - estimate)
        if self.groups.is_real:
            # Real groups differ in scale, so each error is in units of its group's own spread.
            weights = 1 / self.groups.spreads[ran]
            error = (weights @ miss) / (weights @ their_miss)
        else:
            error = np.linalg.norm(miss) / np.linalg.norm(their_miss)
        width = np.median((high - low) / (theirs[2] - theirs[1]))
        return Score(np.mean(miss <= np.hypot(arm, margin)), width, error)

    def _fit(self, sigma):
        # The layer under fit_groups, since a result does not say which fits left the bars out.
        settings = Settings(alpha=0.05, resolution=-1.0, omit_nan=False, workers=1)
        sizes = np.diff(self.groups.edges)
        columns = Columns(self.groups.values, sigma=sigma, keys=np.arange(sizes.size).repeat(sizes))
        return answer_groups([columns], sizes.size, settings)

    def _answer(self, name):
        if name == WITHOUT:
            return _ends(self._fit(None))
        sizes = self.groups.sizes
        chosen = range(len(sizes))
        if name == BAYESIAN:
            chosen = np.flatnonzero(sizes <= BAYESIAN_MOST_N)[:BAYESIAN_GROUPS]
        answers = np.full((3, len(sizes)), np.nan)
        for k in chosen:
            answers[:, k] = RIVALS[name](*self.groups.rows(k))
        return answers


def _ends(outcomes):
    return np.array([outcomes[name] for name in ("estimate", "low", "high")])
