"""hetmean's default fit in plain NumPy, to be read beside docs/method.md.

It takes distinct samples that are not rounded and have no error bars. It leaves out the misfit
tests, the cells and the estimate. Nothing is done for speed: every sum is written out, and every
centre is tried. tests/core/test_reference.py holds the compiled code to it.

As in the text, lower bounds are argued, and an upper bound is a lower one of the negated samples.
"""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np


def confidence_range(x, alpha, degree=96):
    """Return a range that holds the mean with a chance of at least 1 - alpha."""
    low, high = located_range(x, alpha)
    return trimmed_range(x, low, high, trim_share(len(x), alpha), degree)


# The budget: the stages' chances of failing add up to alpha.


def bracket_share(n, alpha):
    return alpha / 20 / np.clip((n / 50) ** 2, 1, 2500)


def locate_share(alpha):
    return alpha / 200


def fence_share(n, alpha):
    return alpha / 50 if 9 <= n <= 30 else 0


def trim_share(n, alpha):
    rank = bracket_rank(n, alpha)
    # Trim's test rejects any centre outside the extreme samples, so their bracket is free.
    bracket = sign_test_chance(n, rank) if rank > 1 else 0
    misfit = min(alpha / 20, 0.002) * min(n / 100, 1)
    search = alpha / 100
    return alpha - bracket - locate_share(alpha) - fence_share(n, alpha) - misfit - search


# The bracket: the number of samples below the mean is Binomial(n, 1/2).


def sign_test_chance(n, rank):
    """Return the chance that the mean is not between the samples of this rank from each end."""
    return float(Fraction(2 * sum(math.comb(n, k) for k in range(rank)), 2**n))


def sign_test_rank(n, alpha):
    return next(rank for rank in itertools.count() if sign_test_chance(n, rank + 1) > alpha)


def bracket_rank(n, alpha):
    return max(sign_test_rank(n, bracket_share(n, alpha)), 1)


def lower_fence(x, alpha):
    """Return a bound that a few wild samples cannot move, for 9 to 30 ascending samples."""
    n = len(x)
    rank, p = sign_test_rank(n, 0.05), np.arange(1, 2**16) / 2**17
    # The mean is 1 / (2 p) - 1 widths below that rank's range with at most this chance.
    others = n - rank
    chance = sum(math.comb(others, k) * (1 - p) ** k * p ** (others - k) for k in range(rank))
    p = p[chance <= fence_share(n, alpha) / 2].max()
    return x[rank - 1] - (1 / (2 * p) - 1) * (x[-rank] - x[rank - 1])


# Locate: balance tests, in which R counts [c, c + w] and L counts [c - ratio w, c).


def balance_test(left, right, ratio, chance, longest):
    """Tell whether R is too large beside L. At a false centre, any width passes with `chance`."""
    share = 1 / (1 + ratio)  # the most that a step's chance of going right can be
    tilt = (math.log(ratio) + 3) / 2.0 ** np.arange(28)
    tilt = tilt[: max(np.sum(tilt**2 * share * (1 - share) * longest > 16), 1)]
    log_martingale = np.outer(right, tilt) - np.outer(
        left + right, np.log1p(share * np.expm1(tilt))
    )
    return (right >= 4) & (log_martingale.max(axis=1) >= math.log(len(tilt) / chance))


def lower_bound(x, alpha):
    """Return the highest lower bound that the bracket, the fence or any balance test gives."""
    n, x = len(x), np.sort(x)
    rank = bracket_rank(n, alpha)
    centre = x[rank - 1 : n - rank + 1]
    bound = max(centre[0], lower_fence(x, alpha)) if fence_share(n, alpha) else centre[0]

    # A union bound over 2 sides, 4 ratios and K centres takes 3/4 of the share. The rest is
    # Hoeffding's bound on there being more centres above the mean than K.
    many = min(n / 2 - rank + math.sqrt(n * math.log(8 / locate_share(alpha)) / 2), n / 2)
    chance = 0.75 * locate_share(alpha) / (2 * 4 * many)

    # The widths may be any. They halve from a multiple of the mean gap about the median.
    inner = int(max(n / 2 - 1.5 * math.sqrt(n), n / 4))
    gap = (x[-1 - inner] - x[inner]) / (n - 2 * inner)
    for ratio in (1, 8, 64, 512) if n >= 64 else (8, 64, 512):
        width = gap * (131.6831 * math.sqrt(n) if ratio == 1 else 59.3137 / ratio)
        longest = n if ratio == 1 else min(n, 256)
        while width >= np.diff(x).min():
            offset = x - centre[:, None]
            right = np.sum((offset > 0) & (offset <= width), axis=1)  # but for the centre itself
            left = np.sum((offset < 0) & (offset >= -ratio * width), axis=1)
            passed = centre[balance_test(left, right, ratio, chance, longest)]
            bound = np.max(passed - (ratio * width if ratio > 1 else 0), initial=bound)
            width /= 2
    return bound


def located_range(x, alpha):
    return lower_bound(x, alpha), -lower_bound(-x, alpha)


# The weights: docs/method/weights.md. They are a function of the distances, and that is all that
# the guarantee needs of this part.


class Recipe(NamedTuple):
    stride: int  # the squared distance grows by 2^stride from node to node
    horizon: float
    rounds: int
    narrowest: float
    information_cost: float
    few_cost: float
    ring_doubted: float
    ring_ramp: float
    ring_few: float
    ring_odds: float
    ring_share: float


def recipe_for(n):
    """Return the constants that were tuned for width (src/kernels/recipe.c)."""

    def doublings(start):  # log2(n / start), with straight lines between whole numbers
        return np.interp(n / start, 2.0 ** np.arange(64), np.arange(64))

    rounds = int(np.clip(2.8 * doublings(8), 1, 32))
    if n <= 150:
        costs = 0.5 + 1.9 * n / (n + 30), 3.2 + 0.13 * n
        return Recipe(2, 4.5, rounds, 0.45, *costs, 0.12, 1.38, 7 + 0.04 * n, 1.5, 0.8)
    costs = 0.7 + 0.12 * doublings(512), min(0.2 * n, 55)
    doubted = 0.7 + 0.35 * doublings(512) + 0.5 * doublings(16_384)
    return Recipe(1, 10, rounds, 1.2, *costs, doubted, 3.1, 15, 1.7, 0.45)


def lay_nodes(distance, recipe):
    """Return the nodes' distances, the farthest distance that counts, and the prior of cutoff 0."""
    ordered = np.sort(distance)
    unit = 1.48 * ordered[len(ordered) // 2]
    farthest = min(ordered[-1], recipe.horizon * unit)
    narrowest = math.sqrt(recipe.narrowest) * min(ordered[3], farthest)
    narrowest = np.clip(narrowest, recipe.horizon * unit / 2**28, recipe.horizon * unit)
    ratio = 2 ** (recipe.stride / 2)
    first = math.floor(math.log(narrowest / unit, ratio))
    last = max(math.floor(math.log(farthest / unit, ratio)), first) + 1
    node = unit * ratio ** np.arange(first, last + 1)
    return node, max(farthest, node[0]), 2 - (narrowest / node[0]) ** (2 / recipe.stride)


def count_at_nodes(distance, node, stride):
    """Split each sample between the two nodes about it, by linear interpolation."""
    power = 2 / stride
    return np.array(
        [np.interp(distance**power, node**power, own).sum() for own in np.eye(len(node))]
    )


def component_shares(nodes, components, stride):
    """Return the share of component k's samples that falls at node j, as [j, k]."""
    # The density of log(z^2) for a standard normal z. Far nodes get none, and near ones a
    # geometric tail. Node 0 also takes all that is nearer.
    near = 200
    square = 2.0 ** (stride * (np.arange(-near, nodes + 4)[:, None] - np.arange(components)))
    density = np.sqrt(square) * np.exp(np.where(square > 1 / 16, -square / 2, -1 / 64))
    density[square > 16] = 0
    share = density / density[:, 0].sum()
    return np.vstack([share[: near + 1].sum(axis=0), share[near + 1 : near + nodes]])


def fit_masses(count, share, rounds):
    """Return how many samples each component holds, by EM with momentum from the counts."""
    nodes = len(count)
    mass = previous = np.pad(count, (0, share.shape[1] - nodes)) + 1e-18
    for t in range(1, rounds + 1):
        fitted = mass * (share.T @ (count / (share @ mass))) + 1e-18
        momentum = t / (t + 2) if t < rounds else 0
        mass, previous = np.maximum(fitted + momentum * (fitted - previous), fitted / 2), fitted
    return mass


def fit_mixture(count, node, first_prior, recipe):
    """Return the elasticity E[d^2 / sigma^2 | d] and the fitted count at each node.

    Both are averaged over cutoffs, at each of which all narrower components are moved up to it.
    """
    sigma = node[0] * 2 ** (recipe.stride / 2 * np.arange(len(node) + 2))
    share = component_shares(len(node), len(sigma), recipe.stride)
    mass = fit_masses(count, share, recipe.rounds)
    median = np.sum(np.cumsum(mass) < mass.sum() / 2)
    fitted, elasticity = [], []
    for cutoff in range(median + 4 - recipe.stride):
        moved = np.concatenate([np.zeros(cutoff), [mass[: cutoff + 1].sum()], mass[cutoff + 1 :]])
        fitted.append(share @ moved + 1e-18)
        elasticity.append(node**2 * (share @ (moved / sigma**2)) / fitted[-1])
    fitted, elasticity = np.array(fitted), np.array(elasticity)

    # From one cutoff to the next, (a - b) / sqrt(a b) stands for log(a / b).
    change = np.diff(fitted, axis=0) / np.sqrt(fitted[1:] * fitted[:-1])
    log_likelihood = np.concatenate([[0], np.cumsum(change @ count)])
    information = (elasticity / node) ** 2 @ count
    holders = information**2 / ((elasticity / node) ** 4 @ count)
    cost = recipe.information_cost * np.log(information) + recipe.few_cost / holders
    log_posterior = log_likelihood - cost
    posterior = np.exp(np.maximum(log_posterior - log_posterior.max(), -20))
    posterior[0] *= first_prior
    posterior /= posterior.sum()
    return posterior @ elasticity, posterior @ fitted


def ring_elasticity(count, fitted, elasticity, node, recipe):
    """Return what is added where a run of nodes holds more samples than the mixture expects."""
    information = count @ (elasticity / node) ** 2
    extra = np.zeros(len(node))
    for start, length in itertools.product(range(len(node)), range(1, 5 - recipe.stride)):
        ring = slice(start, start + length)
        held, usual = count[ring].sum(), fitted[ring].sum()
        if held <= usual:
            continue
        surprise = held * math.log(held / usual) - (held - usual) - recipe.ring_few / (1 + held)
        belief = np.clip((surprise - recipe.ring_doubted) / recipe.ring_ramp, 0, 1)
        by_odds = recipe.ring_odds * math.log(2 * held / usual - 1) / 2
        share = recipe.ring_share * max(
            1, 1 + surprise - recipe.ring_doubted - recipe.ring_ramp / 2
        )
        at_most = math.sqrt(share * information / np.sum(count[ring] / node[ring] ** 2))
        extra[ring] = np.maximum(extra[ring], belief * min(by_odds, at_most))
    return extra


def weights(distance):
    """Return each sample's weight: the size of the score -f'/f of a mixture f of Gaussians."""
    recipe = recipe_for(len(distance))
    node, farthest, first_prior = lay_nodes(distance, recipe)
    held = np.clip(distance, node[0], farthest)
    count = count_at_nodes(held, node, recipe.stride)
    elasticity, fitted = fit_mixture(count, node, first_prior, recipe)
    elasticity += ring_elasticity(count, fitted, elasticity, node, recipe)

    # The score is elasticity / distance. Either way of interpolating is exact for one Gaussian.
    if recipe.stride == 1:
        own = np.interp(held**2, node**2, elasticity)
    else:
        own = held * np.interp(held, node, elasticity / node)
    weight = distance * own / np.maximum(distance, node[0]) ** 2
    return np.minimum(weight, np.sort(weight)[-2])


# Trim: given the distances from the true mean, the samples' sides are fair coins.


def exact_tail(weight, z):
    """Return P(|S| >= z), where S is the sum of these weights with fair signs."""
    signs = 1 - 2 * (np.arange(2 ** len(weight))[:, None] >> np.arange(len(weight)) & 1)
    return np.mean(np.abs(signs @ weight) >= z - 1e-9)


def gaussian_bound(z):
    """Return Bentkus and Dzindzalieta's bound on that, for weights whose squares sum to 1."""
    return 3.1787 * math.erfc(z / math.sqrt(2))


def selberg_bound(weight, z, degree):
    """Return the bound of docs/method/tail.md, which tends to the exact tail with the degree."""
    period = max(z, 2) + 4.5
    j = np.arange(1, degree + 1)
    u, angle = j / (degree + 1), 2 * np.pi * j * z / period
    b = (1 / np.pi + (1 - u) / np.tan(np.pi * u)) * np.sin(angle) - (1 - u) * np.cos(angle)
    phi = np.prod(np.cos(np.outer(2 * np.pi * j / period, weight)), axis=1)
    inside = 2 * z / period - 1 / (degree + 1) + 2 * (b @ phi) / (degree + 1)
    return 1 - inside + gaussian_bound(4.5)


def chance_of(x, centre, degree=96):
    """Test a centre against the means above it. Return the two-sided chance of so large a sum."""
    weight = weights(np.abs(x - centre))
    weight /= np.linalg.norm(weight)
    z = weight @ np.sign(x - centre)
    if z <= 0:
        return 1
    if len(x) <= 12:
        return exact_tail(weight, z)
    return min(selberg_bound(weight, z, degree), gaussian_bound(z), 1)


def lowest_survivor(x, low, high, alpha, degree):
    """Walk up from low through the centres that the test rejects, and return where that ends."""
    inside = np.sort(x[(low < x) & (x < high)])
    edges = np.concatenate([[low], inside, [high]])
    # The scan takes several centres between each two samples, and then bisects.
    parts = max(200 // len(edges), 3)
    rejected = None
    for centre in np.interp(
        np.arange(parts * (len(edges) - 1) + 1) / parts, range(len(edges)), edges
    ):
        if chance_of(x, centre, degree) > alpha:
            break
        rejected = centre
    if rejected is None:
        return low
    for _ in range(8):
        middle = (rejected + centre) / 2
        if chance_of(x, middle, degree) > alpha:
            centre = middle
        else:
            rejected = middle
    return rejected


def trimmed_range(x, low, high, alpha, degree=96):
    """To cut off the mean, an end must pass through it, and so the test there must reject."""
    new_low = lowest_survivor(x, low, high, alpha, degree)
    new_high = -lowest_survivor(-x, -high, -low, alpha, degree)
    return (new_low, new_high) if new_low < new_high else (low, high)
