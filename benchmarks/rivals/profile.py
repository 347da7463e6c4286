"""The profile likelihood over Gaussian scale mixtures, after Han, Shetty and Shkrob."""

import numpy as np
from common.limits import starting_centres
from scipy.optimize import nnls

SCALES_PER_OCTAVE = 2
BINS_PER_OCTAVE = 8  # each distance is shared between two bins, so the profile is continuous
TOLERANCE = 0.01  # in log-likelihood: a small fraction of a standard error


def profile_likelihood(x, smallest_scale):
    """Return the centre at which the best scale mixture is most likely.

    Without a smallest scale, the likelihood would be infinite at every sample.
    """
    x = np.sort(x)
    profile = Profile(x, smallest_scale)
    centres = starting_centres(x, reach=smallest_scale)
    heights = np.array([profile(centre) for centre in centres])
    while True:
        best = np.argmax(heights)
        cells = [
            cell
            for cell in (best - 1, best)
            if 0 <= cell < len(centres) - 1
            and abs(heights[cell + 1] - heights[cell]) > TOLERANCE
            and centres[cell + 1] - centres[cell] > smallest_scale / 1000
        ]
        if not cells:
            return centres[best]
        middles = [centres[cell : cell + 2].mean() for cell in cells]
        centres = np.insert(centres, np.add(cells, 1), middles)
        heights = np.insert(heights, np.add(cells, 1), [profile(centre) for centre in middles])


class Profile:
    """The log-likelihood of a centre, maximised over the shares of a ladder of scales."""

    def __init__(self, x, smallest_scale):
        self.x = x
        self.nearest = smallest_scale / 16  # every component is flat within this distance
        octaves = np.log2(max(np.ptp(x) / smallest_scale, 1)) + 1
        self.scales = smallest_scale * 2 ** np.arange(0, octaves, 1 / SCALES_PER_OCTAVE)
        distances = self.nearest * 2 ** np.arange(0, octaves + 5, 1 / BINS_PER_OCTAVE)
        self.densities = np.exp(-((distances[:, None] / self.scales) ** 2) / 2) / self.scales
        self.shares = np.full(len(self.scales), 1 / len(self.scales))

    def __call__(self, centre):
        counts = self._binned_distances(centre)
        used = counts > 0
        # The last fit is a good start, once no share is so small that a distance is impossible.
        start = 0.999 * self.shares + 0.001 / len(self.shares)
        self.shares, height = best_shares(self.densities[used], counts[used], start)
        return height

    def _binned_distances(self, centre):
        positions = BINS_PER_OCTAVE * np.log2(np.maximum(abs(self.x - centre) / self.nearest, 1))
        bins = positions.astype(np.intp)
        upper, size = positions - bins, len(self.densities)
        return np.bincount(bins, 1 - upper, size) + np.bincount(bins + 1, upper, size)


def best_shares(densities, counts, shares):
    """Maximise counts @ log(densities @ shares) on the simplex; return the shares and the maximum.

    Each Newton step is a non-negative least-squares problem, with a heavy row for the sum.
    """
    roots, heavy = np.sqrt(counts), 100 * np.sqrt(counts.sum())
    target = np.append(2 * roots, heavy)
    height = counts @ np.log(densities @ shares)
    for _ in range(100):
        ratios = densities / (densities @ shares)[:, None]
        design = np.vstack([roots[:, None] * ratios, np.full(len(shares), heavy)])
        proposal = nnls(design, target, maxiter=100 * len(shares))[0]
        steps = 0.999 * 0.5 ** np.arange(8)[:, None]  # short of 1, so that no density reaches 0
        trials = shares + steps * (proposal / proposal.sum() - shares)
        heights = np.log(trials @ densities.T) @ counts
        gain = heights.max() - height
        if gain > 0:
            shares, height = trials[heights.argmax()], heights.max()
        if gain < TOLERANCE / 10:
            break
    return shares, height
