# The threshold of a balance test.
#
# In a walk whose steps go right with probability at most 1 / (1 + ratio), each tilt t gives a
# supermartingale exp(t R - g (R + L)), with g = log(1 + (e^t - 1) / (1 + ratio)). By Ville's
# inequality it ever reaches e^s with probability at most e^-s. That event is the line
# R >= (s + g L) / (t - g), and a boundary is a few such lines that share a chance.

from libc.math cimport INFINITY, expm1, log, log1p
from libc.stdint cimport int64_t


cdef enum:
    MAX_LINES = 28
    # So that a few repeated values, too few to be called a heap, never pass a test alone.
    FEWEST_SAMPLES = 5


cdef struct Tilts:
    # Each is half the last, from one that suits a run of right steps.
    double ratio
    double rise[MAX_LINES]  # 1 / (t - g)
    double slope[MAX_LINES]  # g / (t - g)
    double run[MAX_LINES]  # 1 / slope
    double evenly[MAX_LINES]  # 1 / (1 + slope)
    double suits[MAX_LINES]  # the line is of use to walks longer than this


cdef struct Boundary:
    const Tilts *tilts
    int lines
    double surprise  # s


cdef inline void make_tilts(Tilts *tilts, double ratio) noexcept nogil:
    cdef double share = 1 / (1 + ratio), tilt = log(ratio) + 3, growth
    cdef int line
    tilts.ratio = ratio
    for line in range(MAX_LINES):
        growth = log1p(share * expm1(tilt))
        tilts.rise[line] = 1 / (tilt - growth)
        tilts.slope[line] = growth / (tilt - growth)
        tilts.run[line] = 1 / tilts.slope[line]
        tilts.evenly[line] = 1 / (1 + tilts.slope[line])
        # It is the best tilt at twice this length, for a surprise of 16. That the level has no
        # say here is what makes a boundary only rise with the level.
        tilts.suits[line] = 16 / (tilt * tilt * share * (1 - share))
        tilt /= 2


cdef inline Boundary boundary_of(const Tilts *tilts, double chance, double longest) noexcept nogil:
    """Return a boundary that the walk ever crosses with probability at most chance.

    Walks may be longer than longest. The boundary is then only less tight.
    """
    cdef int lines = 1
    while lines < MAX_LINES and tilts.suits[lines] < longest:
        lines += 1
    return Boundary(tilts, lines, log(lines / chance))


cdef inline double height(const Boundary *boundary, int line, int64_t left) noexcept nogil:
    return boundary.surprise * boundary.tilts.rise[line] + boundary.tilts.slope[line] * left


cdef inline int64_t least_right(const Boundary *boundary, int64_t left) noexcept nogil:
    """Return the least R that crosses at this L."""
    cdef double least = INFINITY
    cdef int line
    for line in range(boundary.lines):
        least = min(least, height(boundary, line, left))
    return max(<int64_t>least + 1, FEWEST_SAMPLES - 1)


cdef inline int64_t most_left(const Boundary *boundary, int64_t right) noexcept nogil:
    """Return the greatest L at which this R crosses, or a negative number."""
    cdef double most = -1
    cdef int line
    for line in range(boundary.lines):
        most = max(most, (right - height(boundary, line, 0)) * boundary.tilts.run[line])
    return <int64_t>most if most > 0 and right >= FEWEST_SAMPLES - 1 else -1


cdef inline int64_t leeway(const Boundary *boundary, int64_t left, int64_t right) noexcept nogil:
    """Return by how much R can rise, and L fall as well, with no crossing, if that is positive."""
    cdef double least = INFINITY
    cdef int line
    for line in range(boundary.lines):
        least = min(least, (height(boundary, line, left) - right) * boundary.tilts.evenly[line])
    return <int64_t>least
