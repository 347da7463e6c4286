"""Tests that show the data to contradict the model."""

from libc.math cimport fabs, log, sqrt
from libc.stdint cimport int64_t

from .boundary cimport FEWEST_SAMPLES, Boundary, least_right, most_left
from .budget cimport Plan
from .c cimport hm_range, hm_sign_rank
from .outcome cimport FITS, PEAKS, SKEWED, Outcome, Verdict
from .sample cimport Sample, empty_range, run_of, sign_range
from .skew cimport leans_right
from .sweep cimport Runs, balance_at

cdef enum:
    # A heap is compared with the density of this many runs on each side, in two tries.
    CLOSE_NEIGHBOURS = 3
    NEIGHBOURS = 8
    # Peaks are sought at this many quantiles, in windows that hold at least half as large a share.
    PEAK_CENTRES = 32

# Minus the log of the chance that a pile is luck, before allowing for the root of n values near the
# median. It is the same at every level, and so is the verdict.
cdef double HEAP_SURPRISE = 8.2
# A heap drops to the next values by this share of its excess, and this many times as far as those
# drop to the ones after. A Gaussian peak does both only if its sigma is under 0.4 steps.
cdef double HEAP_SHARPNESS = 0.75
cdef double HEAP_CLIFF = 6
# A neighbour that stands above the other values by this share of the excess shows a real peak.
cdef double LEAST_SPILL = 0.11
# If most other samples are within this many steps, the pile is coarse rounding and no heap.
cdef double COARSE_STEPS = 4.5
# If the other samples' range is over this many steps, they say nothing about a pile's step.
cdef double WIDEST_REST = 16
# The chance of a false alarm for skew or peaks is divided by at most this.
cdef double MAX_CAUTION = 1e4


cdef inline double around(const Sample *sample, double centre, double steps) noexcept nogil:
    return balance_at(sample.runs, centre, steps * sample.grain, steps * sample.grain).total


cdef double excess_over(const Sample *sample, Py_ssize_t run, double pile,
                        Py_ssize_t neighbours, double enough) noexcept nogil:
    """Return the pile less its neighbours' count a step, or 0 if chance can explain that."""
    cdef Runs runs = sample.runs
    cdef Py_ssize_t first = max(run - neighbours, 0), last = min(run + neighbours, runs.size - 1)
    cdef double others = max(runs.below[last + 1] - runs.below[first] - pile, 1.0)
    cdef double steps = min(max((runs.value[last] - runs.value[first]) / sample.grain, 1.0), 1e18)
    cdef double even = (pile + others) / (steps + 1)
    cdef double surprise = pile * log(pile / even) + others * log(others / (even * steps))
    return pile - others / steps if surprise >= enough else 0


cdef bint keep_within(const Sample *sample, double value, double steps) noexcept nogil:
    """Tell whether most of the samples that differ from value are within so many steps of it."""
    cdef double pile = around(sample, value, 0.5)
    return 2 * (around(sample, value, steps) - pile) >= sample.runs.below[sample.runs.size] - pile


cdef bint stands_out(const Sample *sample, const Plan *plan, Py_ssize_t run) noexcept nogil:
    """Tell whether a rounded value is far more common than a smooth peak would make it."""
    cdef double value = sample.runs.value[run], step = sample.grain
    cdef double pile = around(sample, value, 0.5)
    cdef double enough = HEAP_SURPRISE + log(sqrt(plan.n))
    cdef double excess = excess_over(sample, run, pile, NEIGHBOURS, enough)
    if excess <= 0 or excess_over(sample, run, pile, CLOSE_NEIGHBOURS, enough / 2) <= 0:
        return False
    if keep_within(sample, value, 1.5):
        return False
    cdef double left = around(sample, value - step, 0.5), right = around(sample, value + step, 0.5)
    cdef double beyond = around(sample, value, 2.5) - pile - left - right
    # One sample on each side may be there by chance, and is no shoulder.
    cdef double drop = pile - max(left - 1, right - 1, 0.0)
    # Precise samples near the edge of a step spill onto one side alone.
    cdef double usual = max(pile - excess, (min(left, right) + beyond) / 3)
    if pile - drop - usual > max(LEAST_SPILL * excess, 1.75 * sqrt(usual + 1)):
        return False
    return drop > HEAP_SHARPNESS * excess and drop > HEAP_CLIFF * ((left + right - beyond) / 2 - 1)


cdef Py_ssize_t largest_pile(const Sample *sample, const Plan *plan, Py_ssize_t start,
                             Py_ssize_t stop) noexcept nogil:
    """Return the largest of these runs that stands out, or -1."""
    cdef const int64_t *below = sample.runs.below
    cdef int64_t most = FEWEST_SAMPLES - 1
    cdef Py_ssize_t run, heap = -1
    if below[stop] - below[start] < stop - start + most:
        return -1
    for run in range(start, stop):
        if below[run + 1] - below[run] > most:
            if sample.grain == 0 or stands_out(sample, plan, run):
                heap, most = run, below[run + 1] - below[run]
    return heap


cdef Py_ssize_t central_pile(const Sample *sample, const Plan *plan) noexcept nogil:
    """Return the run of a pile near the median, where it would pass for precise samples, or -1."""
    return largest_pile(sample, plan, run_of(sample.runs, plan.near_rank),
                        run_of(sample.runs, plan.n - 1 - plan.near_rank) + 1)


cdef bint is_heap(const Sample *sample, Py_ssize_t pile) noexcept nogil:
    return pile >= 0 and (
        sample.grain == 0 or not keep_within(sample, sample.runs.value[pile], COARSE_STEPS)
    )


cdef hm_range range_of_the_rest(const Sample *sample, const Plan *plan,
                                Py_ssize_t pile) noexcept nogil:
    """Return the median's range of the samples outside a pile, or an empty range.

    The pile may be filled gaps, or a coarser rounding of which no second value shows.
    """
    cdef Runs runs = sample.runs
    cdef int64_t before = runs.below[pile], count = runs.below[pile + 1] - before
    cdef double spent
    if count == plan.n:
        return empty_range()
    cdef int64_t first = max(hm_sign_rank(plan.n - count, plan.alpha, &spent), 1) - 1
    cdef int64_t last = plan.n - count - 1 - first
    cdef double low = runs.value[run_of(runs, first + count * (first >= before))]
    cdef double high = runs.value[run_of(runs, last + count * (last >= before))]
    return empty_range() if high - low > WIDEST_REST * sample.grain > 0 else hm_range(low, high)


cdef void name_heap(const Sample *sample, const Plan *plan, double scale,
                    Outcome *outcome) noexcept nogil:
    """Report the largest heap of a misfit. One in a tail is the likely cause of a skew."""
    cdef Py_ssize_t run = largest_pile(sample, plan, sample.exact_start, sample.exact_stop)
    if is_heap(sample, run):
        outcome.heap_value = sample.runs.value[run] / scale
        outcome.heap_count = sample.runs.below[run + 1] - sample.runs.below[run]


cdef inline double slack_of(const Sample *sample, Py_ssize_t run) noexcept nogil:
    """Return how far from its run's value an unrounded sample may be."""
    if sample.exact_start <= run < sample.exact_stop:
        return sample.step / 2
    return sample.step / 2 + sample.blur * fabs(sample.runs.value[run] - sample.median)


cdef inline double lowest_from(const Sample *sample, Py_ssize_t run) noexcept nogil:
    """Return a value that no unrounded sample of this run or a later one is below."""
    cdef double lowest = sample.runs.value[run] - slack_of(sample, run)
    if run >= sample.exact_stop:
        return max(lowest, sample.runs.value[sample.exact_stop - 1] - sample.step / 2)
    return lowest


cdef inline double highest_to(const Sample *sample, Py_ssize_t run) noexcept nogil:
    """Return a value that no unrounded sample of this run or an earlier one is above."""
    return sample.runs.value[run] + slack_of(sample, run)


cdef inline bint rises_at(const Sample *sample, Py_ssize_t run, Py_ssize_t end, int64_t allowed,
                          double high) noexcept nogil:
    """Run Locate's even test on a right window that surely holds the runs from run to end.

    It passes if at most `allowed` samples may be in the left window, which is as wide.
    """
    cdef double centre = lowest_from(sample, run), width = highest_to(sample, end) - centre
    cdef int64_t one_too_many = sample.runs.below[run] - 1 - allowed
    return centre > high and allowed >= 0 and (
        one_too_many < 0 or highest_to(sample, run_of(sample.runs, one_too_many)) < centre - width
    )


cdef bint peaks_above(const Sample *sample, const Boundary *boundary, double high) noexcept nogil:
    """Look for a rise that would put the mean above high, its upper bound."""
    cdef Runs runs = sample.runs
    cdef int64_t n = runs.below[runs.size], stride = max(n // PEAK_CENTRES, 2), rank
    cdef int64_t samples = max(least_right(boundary, 0) + 1, n // (2 * PEAK_CENTRES))
    cdef int64_t held, counted = 0, allowed = -1
    cdef Py_ssize_t run, end
    while samples <= n:
        rank = n // 2
        while rank < n:
            run = run_of(runs, rank)
            if runs.below[run] + samples > n:
                break
            end = run_of(runs, runs.below[run] + samples - 1)
            held = runs.below[end + 1] - runs.below[run]
            if held != counted:
                counted, allowed = held, most_left(boundary, held - 1)
            if rises_at(sample, run, end, allowed, high):
                return True
            while rank < runs.below[run + 1]:
                rank += stride
        samples += samples // 2
    return False


cdef inline bint leans(const Sample *sample, const Sample *mirror, const Boundary *boundary,
                       hm_range bounds) noexcept nogil:
    return leans_right(sample, boundary, bounds.high) or leans_right(mirror, boundary, -bounds.low)


cdef Verdict judge_shape(const Sample *sample, const Sample *mirror, const Plan *plan,
                         hm_range located, bint unimodal) noexcept nogil:
    """Test for skew, which needs only symmetry, and for peaks if the model is unimodal."""
    cdef double low = located.low, high = located.high
    cdef hm_range median = sign_range(sample, plan.median_rank), tight = located
    if low >= high:
        return SKEWED if leans(sample, mirror, &plan.skew, median) or not unimodal else PEAKS

    # The more Locate has gained over the median, the more a false alarm would throw away.
    cdef double gain = (median.high - median.low) / (high - low)
    cdef Boundary skew = plan.skew, peak = plan.peak
    if gain > 1:
        skew.surprise += log(min(gain, MAX_CAUTION))
        peak.surprise += log(min(gain, MAX_CAUTION))
    if plan.skew_rank > 0:
        tight = sign_range(sample, plan.skew_rank)
        tight = hm_range(min(max(tight.low, low), high), max(min(tight.high, high), low))
    if leans(sample, mirror, &skew, tight):
        return SKEWED
    if unimodal and (peaks_above(sample, &peak, high) or peaks_above(mirror, &peak, -low)):
        return PEAKS
    return FITS
