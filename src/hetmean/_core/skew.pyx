"""Skew: the test that calls it a misfit, and the weaker signs that only widen the range."""

from libc.math cimport INFINITY, ceil, copysign, fabs, log, sqrt
from libc.stdint cimport int64_t

from .boundary cimport Boundary, least_right
from .c cimport HM_LIKELY, hm_estimated
from .sample cimport Sample, is_cell, run_of, samples_below, value_at_rank
from .sweep cimport Runs


cdef enum:
    BANDS = 6

# The distances from the centre are cut into bands, beyond whose inner edges lie these shares.
cdef double BEYOND[BANDS]
BEYOND[:] = [1, 0.75, 0.5, 0.3, 0.15, 0.06]
# h^3 - c h, for the mean h of a half-normal in each band, and the c that makes it orthogonal to h.
# A move of the centre then hardly changes the sum.
cdef double CUBIC[BANDS]
CUBIC[:] = [-0.43, -1.22, -1.70, -1.51, -0.10, 5.48]
# benchmarks/skew.py shows what a change to these does. They are in standard deviations. Weak
# evidence counts only while the median is at most MOST_GAIN times as noisy as the estimate, and its
# threshold rises with the log of that gain.
cdef double WEAK = 1.5
cdef double WEAK_RISE = 0.5
cdef double MOST_GAIN = 5
cdef double STRONG = 2.8
# Gaussian samples of nearly equal weights give a gain of 1.25. One above this shows few samples in
# the middle, where the median then lies far from the mean.
cdef double HOLLOW_GAIN = 1.9
cdef double NEARLY_EQUAL = 0.9
# With a step h and a median distance r, a sum is off by up to this times sqrt(n) (h / r)^2.
cdef double UNEVEN = 0.1
# The counts of evenly filled neighbours differ by less than this factor.
cdef double EVEN = 1.5
# A peak's skew must show about every centre within so many standard errors of the estimate.
cdef double CENTRE_DOUBT = 2


cdef struct Lopsidedness:
    # Three sums of the sides about a centre, in standard deviations. Right is positive.
    double equal
    double cubic
    double outer


cdef bint is_even(const Sample *sample, Py_ssize_t run) noexcept nogil:
    """Tell whether a run is a cell that its neighbours show to be evenly filled."""
    if not (is_cell(sample, run) and 0 < run < sample.runs.size - 1):
        return False
    cdef const int64_t *below = sample.runs.below + run
    cdef double before = below[0] - (below - 1)[0], own = below[1] - below[0]
    cdef double after = below[2] - below[1]
    return max(before, own, after) < EVEN * min(before, own, after)


cdef inline double lowest_in(const Sample *sample, Py_ssize_t run) noexcept nogil:
    """Return the least that any unrounded sample of a run may be."""
    cdef double value = sample.runs.value[run]
    cdef double blur = sample.blur if is_cell(sample, run) else 0
    return value - sample.step / 2 - blur * fabs(value - sample.median)


cdef inline int64_t may_be_beyond(const Sample *sample, double high, double distance,
                                  Py_ssize_t *left) noexcept nogil:
    """Count the samples that may be so far below high. `left` runs are known to be."""
    cdef Runs runs = sample.runs
    cdef Py_ssize_t size = runs.size - left[0], half
    while size > 0:
        half = size >> 1
        left[0] += (size - half) * (high - lowest_in(sample, left[0] + half) >= distance)
        size = half
    if sample.blur > 0 and is_even(sample, left[0] - 1) and is_even(sample, left[0] - 2):
        return <int64_t>ceil(samples_below(sample, high - distance + sample.step))
    return runs.below[left[0]]


cdef bint leans_right(const Sample *sample, const Boundary *boundary, double high) noexcept nogil:
    """Walk in from both tails. Even about high, the mean's upper bound, is the right heavier?"""
    cdef Runs runs = sample.runs
    cdef int64_t n = runs.below[runs.size], needed = least_right(boundary, 0), right
    cdef Py_ssize_t left = 0, run
    cdef double distance
    # L only grows, so the walk can go straight to the R that would cross at the present L.
    while needed <= n:
        run = run_of(runs, n - needed)
        distance, right = lowest_in(sample, run) - high, n - runs.below[run]
        if sample.blur > 0 and is_even(sample, run):
            distance, right = value_at_rank(sample, n - needed + 0.5) - sample.step - high, needed
        if distance <= 0:
            break
        needed = least_right(boundary, may_be_beyond(sample, high, distance, &left))
        if right >= needed:
            return True
    return False


cdef inline double less(double z, double doubt) noexcept nogil:
    return copysign(max(fabs(z) - doubt, 0.0), z)


cdef Lopsidedness lopsidedness(const Sample *sample, double centre, double reach) noexcept nogil:
    """Sum the sides of the samples within reach: all alike, by a cubic, and in the outer half."""
    cdef double first = samples_below(sample, centre - reach)
    cdef double stop = samples_below(sample, centre + reach)
    cdef double below = first, above = stop, tail, radius, left, right
    cdef double all_sides = 0, cubic = 0, cubic_variance = 0, outer = 0, quartile_radius = 0
    cdef int band
    for band in range(BANDS - 1, -1, -1):
        tail = BEYOND[band] * (stop - first) / 2
        radius = (value_at_rank(sample, stop - tail) - value_at_rank(sample, first + tail)) / 2
        radius = min(radius, reach)
        left = samples_below(sample, centre - radius) - below
        right = above - samples_below(sample, centre + radius)
        below, above = below + left, above - right
        all_sides += right - left
        cubic += CUBIC[band] * (right - left)
        cubic_variance += CUBIC[band] * CUBIC[band] * (right + left)
        if BEYOND[band] == 0.5:
            quartile_radius = radius
            outer = all_sides / sqrt(max(below - first + stop - above, 1.0))
    # Rounded samples are not quite evenly spread over their step, which the sums must allow for.
    cdef double doubt = 0
    if sample.step > 0:
        doubt = sample.step / max(quartile_radius, sample.step)
        doubt *= UNEVEN * doubt * sqrt(stop - first)
    return Lopsidedness(less(all_sides / sqrt(max(stop - first, 1.0)), doubt),
                        less(cubic / sqrt(max(cubic_variance, 1.0)), doubt), less(outer, doubt))


cdef bint passes_its_mirror(const Sample *sample) noexcept nogil:
    """Of rounded samples, compare those two steps to one side of the median with all on the other.

    Symmetry about any point of the median's own step makes the first no commoner than the second.
    """
    cdef double n = 2 * sample.middle, far, near
    cdef int way
    for way in range(-1, 2, 2):
        far = samples_below(sample, sample.median + 1.5 * way * sample.step)
        near = samples_below(sample, sample.median - 0.5 * way * sample.step)
        far, near = (n - far, near) if way > 0 else (far, n - near)
        if far - near > WEAK * sqrt(far + near):
            return True
    return False


cdef bint may_miss_the_median(const Sample *sample, hm_estimated estimate) noexcept nogil:
    """Tell whether the sides about the estimate hint at a skew. It costs no share of the level."""
    cdef Lopsidedness sums = lopsidedness(sample, estimate.value, INFINITY)
    cdef double ranks = min(HM_LIKELY * sample.middle_error, sample.middle - 0.5)
    cdef double width = (value_at_rank(sample, sample.middle + ranks)
                         - value_at_rank(sample, sample.middle - ranks))
    cdef double gain = max(width / (2 * HM_LIKELY * estimate.std_error), 1.0)
    if fabs(sums.outer) > STRONG or (sample.step > 0 and passes_its_mirror(sample)):
        return True
    return gain < MOST_GAIN and (
        max(fabs(sums.equal), fabs(sums.cubic)) > WEAK + WEAK_RISE * log(gain)
        or (gain > HOLLOW_GAIN and estimate.effective > NEARLY_EQUAL * 2 * sample.middle)
    )


cdef double skew_within_reach(const Sample *sample, hm_estimated estimate) noexcept nogil:
    """Return the cubic sum about the centre that makes it least. Under 2, it may be less still."""
    cdef double least = lopsidedness(sample, estimate.value, estimate.reach).cubic, centre, other
    cdef int way
    for way in range(-1, 2, 2):
        if fabs(least) > 2:
            centre = estimate.value + way * CENTRE_DOUBT * estimate.std_error
            other = lopsidedness(sample, centre, estimate.reach).cubic
            least = 0 if other * least <= 0 else other if fabs(other) < fabs(least) else least
    return least
