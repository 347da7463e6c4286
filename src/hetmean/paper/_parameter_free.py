"""The estimator with no constants, from the end of the paper's section 3.4."""

import numpy as np
from numpy.typing import ArrayLike

from . import _literal
from ._ordered import midpoint, runs, sorted_samples


def parameter_free(samples: ArrayLike) -> float:
    """Estimate the mean with no constants, in O(n²) time (the end of the paper's section 3.4).

    Balance tests of every width and centre are taken from the strongest down, until one
    contradicts the stronger ones. The paper enumerates O(n⁶) two-sided tests. Here each half of a
    test counts alone, and tests of equal strength are taken together. The result is within
    `estimate` for every `c_false_pos` at which no half gives a false bound, which is the
    event that the paper's proof uses.

    Parameters
    ----------
    samples : array_like
        One-dimensional, finite, in any order.

    Returns
    -------
    float
        The middle of the last range that is not empty.

    See Also
    --------
    estimate : The range for given constants.

    References
    ----------
    S. Compton and G. Valiant, "Near-Optimal Mean Estimation with Unknown, Heteroskedastic
    Variances", section 3.4.

    Examples
    --------
    >>> from hetmean import paper
    >>> paper.parameter_free([-900, -400, 4.9, 5.0, 5.0, 5.1, 300, 700, 1200])
    5.0
    """
    ordered = sorted_samples(samples)
    value, below = runs(ordered)
    # How strongly the data say that the mean is at least, and at most, each value.
    at_least = _literal.lower_bound_strengths(value, below)
    at_most = _literal.lower_bound_strengths(*runs(-ordered[::-1]))[::-1]

    # A gap between two values is contested as strongly as the weaker of its two sides.
    over_gap = np.maximum.accumulate(at_least[::-1])[::-1][1:]
    under_gap = np.maximum.accumulate(at_most)[:-1]
    contradiction = np.max(np.minimum(over_gap, under_gap), initial=0)
    # The two extreme values have strength n, which no other has, so both ends exist.
    return midpoint(value[at_least > contradiction][-1], value[at_most > contradiction][0])
