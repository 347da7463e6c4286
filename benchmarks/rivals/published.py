"""Short baselines for the estimators in the literature; docs/accuracy.md gives their sources."""

import numpy as np


def half_sample_mode(x):
    """Keep the tightest half of the samples until two are left, and average those."""
    x = np.sort(x)
    while len(x) > 2:
        x = _tightest(x, (len(x) + 1) // 2)
    return x.mean()


def modal(x, half_width):
    """Return the middle of the fullest window of that half-width."""
    return _fullest_window(np.sort(x), half_width)[0]


def k_closest(x, k):
    """Return the middle of the shortest interval that holds k samples."""
    cluster = _tightest(np.sort(x), k)
    return (cluster[0] + cluster[-1]) / 2


def iterative_truncation(x, radius):
    """Return the point where averaging the samples, clipped to ± radius around it, comes to rest.

    The published loop halves its radius down to a last one and repeats the average at each. Its
    resting point is the root of a monotone function, which bisection reaches in far fewer steps.
    """
    low, high = np.median(x) + np.array([-radius, radius])
    for _ in range(20):
        centre = (low + high) / 2
        pull = np.clip(x - centre, -radius, radius).sum()
        if abs(pull) < 1e-9 * radius:
            break
        low, high = (centre, high) if pull > 0 else (low, centre)
    return centre


def hybrid(x, k, ranks):
    """Return the k-closest estimate, moved to within that many ranks of the median."""
    x = np.sort(x)
    return np.clip(k_closest(x, k), *_median_interval(x, ranks))


def adaptive_intervals(x, ranks, margin, reach):
    """Intersect the median's interval with one around each window that stands out.

    A window of half-width s stands out if it holds more samples than any window `reach` * s or
    further away, by `margin` times a deviation bound. Returns (midpoint, low, high).
    """
    x = np.sort(x)
    log_term = np.log(2 * len(x) / 0.05)
    low, high = bracket = _median_interval(x, ranks)
    for half_width in (high - low) / 2.0 ** np.arange(53):
        centre, counts = _fullest_window(x, half_width)
        most = counts.max()
        lead = margin * (np.sqrt(most * log_term) + log_term)
        if most <= max(lead, 2):
            break
        far = np.abs(x + half_width - centre) >= reach * half_width
        if most - counts[far].max(initial=0) >= lead:
            low = max(low, centre - reach * half_width)
            high = min(high, centre + reach * half_width)
    if low > high:
        low, high = bracket
    return (low + high) / 2, low, high


def geometric_median(points):
    """Return the point with the least sum of distances to the rows, by Weiszfeld's iteration."""
    centre = np.median(points, axis=0)
    for _ in range(200):
        offsets = points - centre
        weights = (np.einsum("ij,ij->i", offsets, offsets) + 1e-200) ** -0.5
        pull = weights @ offsets
        centre = centre + pull / weights.sum()
        if pull @ pull < 1e-4 * len(points):  # 1% of the pull that sampling noise gives
            break
    return centre


def _tightest(ordered, k):
    start = np.argmin(ordered[k - 1 :] - ordered[: len(ordered) - k + 1])
    return ordered[start : start + k]


def _fullest_window(ordered, half_width):
    """Return the fullest window's middle, and the count of the window starting at each sample."""
    ends = np.searchsorted(ordered, ordered + 2 * half_width, side="right")
    counts = ends - np.arange(len(ordered))
    cluster = _tightest(ordered, counts.max())  # breaks ties without favouring a side
    return (cluster[0] + cluster[-1]) / 2, counts


def _median_interval(ordered, ranks):
    below = max((len(ordered) - 1) // 2 - int(ranks), 0)
    return ordered[below], ordered[-1 - below]
