"""The paper's pseudocode, line by line, with no sweep and no pruning.

Inputs are multiples of a power of two, so the arithmetic is exact. Where the paper ranges over all
real numbers, these try every point at which a count can change, and one between each two.
"""

import itertools
import math

import numpy as np


def rho(samples, low, high):
    ordered = np.sort(samples)
    return np.searchsorted(ordered, high, "right") - np.searchsorted(ordered, low, "left")


def counts(samples, centre, w):
    return (
        rho(samples, centre - w, centre),
        rho(samples, centre, centre + w),
        rho(samples, centre - w, centre + w),
    )


def balance_test(samples, w, delta, mu, c, n=None):
    bar = c * math.log(n or len(samples))
    left, right, total = counts(samples, mu + delta, w)
    fails = (left - right <= np.sqrt(bar * total)) | (total < bar)
    left, right, total = counts(samples, mu - delta, w)
    fails |= (right - left <= np.sqrt(bar * total)) | (total < bar)
    return ~fails


def pieces(samples, offsets):
    """Return (start, end, inner point) arrays for the events and the gaps between them."""
    events = np.add.outer(samples, offsets)
    edges = np.repeat(np.unique(events[np.isfinite(events)]), 2)
    return edges[:-1], edges[1:], (edges[:-1] + edges[1:]) / 2


def candidates(samples, w, delta):
    return pieces(samples, [shift + edge for shift in (-delta, delta) for edge in (-w, 0, w)])


def generate_tests(samples, c_param):
    y, n = sorted(samples), len(samples)
    tests = {math.inf}
    reach = math.ceil(c_param * math.log(n))
    i = 1
    while 2**i < n:
        r = min(y[j + 2**i] - y[j] for j in range(n - 2**i))
        tests |= {r * 2.0**j for j in range(-reach, reach + 1)}
        i += 1
    return sorted(tests)


def estimate(samples, c, tests, n=None):
    low, high = -math.inf, math.inf
    for w, delta in itertools.product(tests, tests[:-1]):
        starts, ends, mu = candidates(samples, w, delta)
        passing = balance_test(samples, w, delta, mu, c, n)
        if passing.any():
            for extreme in (starts[passing].min(), ends[passing].max()):
                low, high = max(low, extreme - delta), min(high, extreme + delta)
    return low, high


def estimate_2d(points, c, c_param):
    ranges = []
    for estimated, filtering in (points.T, points.T[::-1]):
        tests = generate_tests(estimated, c_param)
        low, high = -math.inf, math.inf
        for first, last in itertools.combinations(sorted(filtering), 2):
            kept = estimated[(first <= filtering) & (filtering <= last)]
            start, end = estimate(kept, c, tests, len(points))
            low, high = max(low, start), min(high, end)
        ranges.append((low, high))
    return tuple(ranges)


def adjusted_estimate_2d(points, ranges):
    ranges = [sorted(ends) for ends in ranges]  # The paper has no rule for an empty range.
    longer = max(end - start for start, end in ranges)
    w1, w2 = ((start - longer, end + longer) for start, end in ranges)
    best, estimate = math.inf, (w1[0], w2[0])
    for p, q in itertools.combinations(sorted(map(tuple, points)), 2):
        if all(w1[0] <= x <= w1[1] and w2[0] <= y <= w2[1] for x, y in (p, q)):
            distance = max(abs(p[0] - q[0]), abs(p[1] - q[1]))
            if distance < best:
                best, estimate = distance, p
    return estimate


def balanced_modal(samples, w, c):
    starts, ends, centres = pieces(samples, [-w, 0, w])
    left, right, total = counts(samples, centres, w)
    allowed = abs(left - right) <= np.sqrt(c * math.log(len(samples)) * total)
    allowed &= (min(samples) <= centres) & (centres <= max(samples)) & (total > 0)
    if not allowed.any():
        return np.median(samples)
    best = allowed & (total == total[allowed].max())
    first = np.argmax(best)
    last = first + np.argmin(np.append(best[first:], False)) - 1
    return (starts[first] + ends[last]) / 2


def strengths(whole_numbers):
    """Return centres, and signed (R - L)**2 / T by (width, centre), on a grid that misses none."""
    low, high = min(whole_numbers), max(whole_numbers)
    centres = np.arange(low - 1, high + 1.1, 0.25)
    widths = np.arange(0.125, high - low + 2, 0.125)[:, np.newaxis]
    left, right, total = counts(whole_numbers, centres + 0 * widths, widths)
    return centres, (right - left) * abs(right - left) / np.maximum(total, 1)


def strongest_first(levels, lows, highs):
    """Intersect ranges from the strongest level down, until the next would leave nothing."""
    low, high = -math.inf, math.inf
    for level in np.unique(levels[levels > 0])[::-1]:
        start, end = max(low, lows[levels == level].max()), min(high, highs[levels == level].min())
        if start > end:
            break
        low, high = start, end
    return low, high


def parameter_free_by_halves(whole_numbers):
    centres, signed = strengths(whole_numbers)
    lows = np.where(signed > 0, np.ceil(centres), -math.inf)
    highs = np.where(signed < 0, np.floor(centres), math.inf)
    return strongest_first(abs(signed), lows, highs)


def all_balance_tests(whole_numbers):
    """Return the strength, mu - delta and mu + delta of every test, each at its best width."""
    centres, signed = strengths(whole_numbers)
    first, second = np.triu_indices(len(centres), 1)
    levels = np.minimum(signed[:, first], -signed[:, second]).max(axis=0)
    return levels, centres[first], centres[second]
