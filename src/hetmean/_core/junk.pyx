"""Junk near a peak: leave out heaps, shorten the reach, and allow for what lies under the peak."""

from libc.math cimport copysign, fabs, isnan, log, sqrt
from libc.stdint cimport int64_t

from .budget cimport Plan
from .c cimport hm_estimated, hm_range
from .misfit cimport is_heap, largest_pile
from .peak cimport balance, centre_on, is_rival
from .problem cimport MAX_HEAPS, Bars, Peak, Problem
from .sample cimport Sample, hull, middle_of, samples_in
from .skew cimport skew_within_reach

# benchmarks/peaks.py shows what a change to any of these does.
# A skew within the reach is seen from this many standard deviations on, which a symmetric peak
# shows less than once in 500 fits. From this many times the root of the count, it is too strong to
# be the good samples' own, and the reach is cut to a share of itself.
cdef double SEEN_SKEW = 3
cdef double STRONG_SKEW = 0.15
cdef double REACH_CUT = 0.65
# A reach is never cut to fewer rounding steps than this.
cdef double FEWEST_STEPS = 5
# Junk may be this many times as dense under the peak as it is beside it.
cdef double JUNK_RISE = 2.5
# In standard deviations, the excess of junk on one side that widens the range, and that which
# also moves the estimate.
cdef double WIDENING_EXCESS = 0.8
cdef double MOVING_EXCESS = 2.2


cdef void drop_run(Problem *problem, Py_ssize_t run) noexcept nogil:
    """Take a value out of the runs and the rows, in place. A problem's arrays are the fit's own."""
    cdef double *value = <double *>problem.runs.value
    cdef int64_t *below = <int64_t *>problem.runs.below
    cdef int64_t count = below[run + 1] - below[run]
    cdef double dropped = value[run]
    cdef Bars bars = problem.bars
    cdef Py_ssize_t i
    problem.runs.size -= 1
    problem.exact_stop -= 1
    for i in range(run, problem.runs.size):
        value[i], below[i + 1] = value[i + 1], below[i + 2] - count
    problem.bars.size = 0
    for i in range(bars.size):
        (<double *>bars.count)[problem.bars.size] = bars.count[i]
        (<double *>bars.sigma)[problem.bars.size] = bars.sigma[i]
        (<double *>bars.value)[problem.bars.size] = bars.value[i]
        problem.bars.size += bars.value[i] != dropped


cdef bint drop_heap(Problem *problem, Sample *sample, const Plan *plan, Peak *peak) noexcept nogil:
    """Leave out the largest heap, such as dropouts, and tell whether there was one.

    A heap that could be the peak is its rival, and so is one near it that there is no room to list.
    """
    cdef Py_ssize_t run = largest_pile(sample, plan, sample.exact_start, sample.exact_stop)
    if run < 0 or sample.exact_stop - sample.exact_start <= 2:
        return False
    cdef double value = sample.runs.value[run]
    cdef double count = sample.runs.below[run + 1] - sample.runs.below[run]
    # A pile on top of the peak may be coarsely rounded samples, and one beside it cannot.
    if not is_heap(sample, run) and fabs(value - middle_of(peak.window)) <= 1.5 * sample.grain:
        return False
    cdef int listed = 0
    while listed < MAX_HEAPS and not isnan(peak.heap[listed]):
        listed += 1
    if listed < MAX_HEAPS:
        peak.heap[listed] = value
        drop_run(problem, run)
        sample.runs, sample.exact_stop = problem.runs, problem.exact_stop
    cdef hm_range near = centre_on(sample, peak)
    cdef bint stays_on_top = listed == MAX_HEAPS and peak.window.low <= value <= peak.window.high
    if count > peak.rival_samples and (
        stays_on_top or is_rival(count, samples_in(sample, near.low, near.high))
    ):
        peak.rival = hm_range(value - sample.step / 2, value + sample.step / 2)
        peak.rival_samples = count
    return listed < MAX_HEAPS


cdef bint cut_reach(Sample *sample, Peak *peak, hm_estimated estimate) noexcept nogil:
    """Shorten the reach and move the middle, if the samples within reach are strongly skewed."""
    cdef double centre = estimate.value, reach = estimate.reach
    cdef double skew = fabs(skew_within_reach(sample, estimate))
    if skew < SEEN_SKEW or REACH_CUT * reach < FEWEST_STEPS * sample.step:
        return False
    if skew < STRONG_SKEW * sqrt(samples_in(sample, centre - reach, centre + reach)):
        return False
    peak.most_reach = REACH_CUT * reach
    peak.middle = middle_of(balance(sample, centre, peak.most_reach / 2))
    return True


cdef inline double excess_between(const Sample *sample, double centre, double near, double far,
                                  double *total) noexcept nogil:
    """Return the samples on the right less those on the left, at distances from near to far."""
    cdef double right = samples_in(sample, centre + near, centre + far)
    cdef double left = samples_in(sample, centre - far, centre - near)
    total[0] += right + left
    return right - left


cdef hm_range allow_for_junk(const Sample *sample, hm_estimated *estimate) noexcept nogil:
    """Correct the estimate for junk under the peak, and return what to add to each end.

    One side may have an excess of d samples a unit between one and two reaches. If that runs in to
    the centre, it adds d times the integral of the score to the sum of the scores. The score is
    -f'/f, so the bias is d log(f(0) / f(reach)) times the squared standard error.
    """
    cdef double centre = estimate.value, reach = estimate.reach, error = estimate.std_error
    cdef double inside = 0, flanks = 0, bias = 0, skew = skew_within_reach(sample, estimate[0])
    # Each excess is scaled to a stretch one reach long.
    cdef double excess = excess_between(sample, centre, reach, 2 * reach, &flanks)
    cdef double inner = 2 * excess_between(sample, centre, 0.75 * reach, 1.25 * reach, &inside)
    cdef double outer = 2 * excess_between(sample, centre, 1.5 * reach, 2 * reach, &inside)
    cdef double noise = sqrt(flanks), way = copysign(1, excess), doubt, runs_in, contrast
    cdef hm_range allowance = hm_range(0, 0)
    if fabs(excess) > WIDENING_EXCESS * noise:
        # Junk that runs in is at both ends of the stretch, and a separate peak is not.
        runs_in = min(way * inner + noise, 4 * way * outer + 2 * noise)
        contrast = 4 * samples_in(sample, centre - reach / 4, centre + reach / 4) / (flanks + 1)
        bias = way * min(max(runs_in, 0.0), fabs(excess)) * log(1 + contrast)
        bias = min(max(bias * (error / reach) * error, -reach / 4), reach / 4)
        doubt = noise / fabs(excess)
        if way * inner > fabs(excess) / 2:
            estimate.value -= bias * max(1 - (MOVING_EXCESS * doubt) * (MOVING_EXCESS * doubt), 0.0)
        bias *= JUNK_RISE * (1 - WIDENING_EXCESS * doubt)
        allowance = hm_range(min(-bias, 0.0), max(-bias, 0.0))
    if fabs(skew) > SEEN_SKEW:
        # A skew of z standard deviations puts the mode about 1.5 z standard errors from the mean.
        bias = min(1.5 * fabs(skew) * error, reach / 2)
        allowance = hull(allowance, hm_range(-bias, 0) if skew > 0 else hm_range(0, bias))
    return allowance
