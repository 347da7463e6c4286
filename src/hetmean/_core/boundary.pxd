# The threshold of a balance test.
#
# In a walk whose steps go right with probability at most 1 / (1 + ratio), each tilt t gives a
# martingale exp(t R) / (1 + (e^t - 1) / (1 + ratio))^(R + L). By Ville's inequality it ever
# reaches 1 / p with probability at most p. That event is a line in (L, R), and a boundary is a few
# such lines that share a chance.

from libc.math cimport INFINITY, ceil, expm1, log, log1p, sqrt
from libc.stdint cimport int64_t


cdef enum:
    MAX_LINES = 28
    # So that a few repeated values, too few to be called a heap, never pass a test alone.
    FEWEST_SAMPLES = 5


cdef struct Boundary:
    double ratio
    int64_t fewest  # no smaller R crosses
    int lines
    double intercept[MAX_LINES]
    double slope[MAX_LINES]


cdef inline void make_boundary(Boundary *boundary, double ratio, double chance,
                               double longest) noexcept nogil:
    """Set a boundary that the walk ever crosses with probability at most chance.

    The tilts halve, from one that suits a run of right steps to one that suits a walk of the
    longest length. Walks may be longer; the boundary is then only less tight.
    """
    cdef double share = 1 / (1 + ratio), tilt = log(ratio) + 3, growth, fewest = INFINITY
    cdef double gentlest = sqrt(-2 * log(chance) / (longest * share * (1 - share)))
    cdef int line
    boundary.ratio = ratio
    boundary.lines = <int>min(max(ceil(log(tilt / gentlest) / log(2) + 0.5), 1.0), MAX_LINES)
    for line in range(boundary.lines):
        growth = log1p(share * expm1(tilt))
        boundary.intercept[line] = log(boundary.lines / chance) / (tilt - growth)
        boundary.slope[line] = growth / (tilt - growth)
        fewest = min(fewest, boundary.intercept[line])
        tilt /= 2
    boundary.fewest = <int64_t>max(ceil(fewest), FEWEST_SAMPLES - 1.0)


cdef inline bint crosses(const Boundary *boundary, int64_t left, int64_t right) noexcept nogil:
    cdef int line
    if right < boundary.fewest or (right - boundary.fewest + 1) * boundary.ratio <= left:
        return False
    for line in range(boundary.lines):
        if right >= boundary.intercept[line] + boundary.slope[line] * left:
            return True
    return False


cdef inline int64_t leeway(const Boundary *boundary, int64_t left, int64_t right) noexcept nogil:
    """Return by how much R can rise, and L fall as well, with no crossing. It may be negative."""
    cdef double least = INFINITY, slope
    cdef int line
    for line in range(boundary.lines):
        slope = boundary.slope[line]
        least = min(least, (boundary.intercept[line] + slope * left - right) / (1 + slope))
    return <int64_t>least - 1
