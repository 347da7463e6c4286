"""The peak among junk: find it by balance tests, and allow for the junk that lies under it.

A window is a stretch of neighbouring samples from a to b. It shows a peak if it passes a balance
test against the flank on each side. Those tests bound the peak's centre, as Locate's do.
"""

from libc.math cimport INFINITY, fabs, log, sqrt
from libc.stdint cimport int64_t

from .boundary cimport Boundary, boundary_of, most_left
from .budget cimport PEAK, RATIOS, Plan, make_plan
from .c cimport hm_estimated, hm_range
from .misfit cimport is_heap, largest_pile
from .problem cimport Bars, Problem, Scratch
from .sample cimport (
    Sample, empty_range, everywhere, is_empty, overlap, samples_below, samples_in, value_at_rank,
)
from .sweep cimport Runs, balance_at

import numpy as np

# benchmarks/peaks.py shows what a change to any of these does.
# Each length of window is this many times the last, and so many windows start within one length.
cdef double GROWTH = 1.25
cdef Py_ssize_t STARTS = 8
# A peak this many times as narrow as another, and within so many of that one's interquartile ranges
# of its middle, consists of precise samples amid junk.
cdef double SHARPER = 3
cdef double AMID = 2.4
# Farther away it needs to be this much narrower, with so many samples and such a share of the
# other's. A few saturated readings fall short of that.
cdef double FAR_SHARPER = 64
cdef double FEWEST_PRECISE = 25
cdef double LEAST_SHARE = 1.0 / 32
# A peak with this share of the chosen one's samples is its rival.
cdef double RIVAL_SHARE = 0.5
# Samples are near a peak within this many widths of its window, and its middle is their median.
cdef double RADIUS = 1.5
cdef double CLEARLY_BETTER = 0.9
cdef int MOST_MOVES = 32
# Junk may be this many times as dense under the peak as it is beside it.
cdef double JUNK_RISE = 2.5
# In standard deviations, the excess of junk on one side that widens the range, and that which
# also moves the estimate.
cdef double WIDENING_EXCESS = 0.8
cdef double MOVING_EXCESS = 2.2


cdef struct Search:
    Runs runs  # with no count above those of both its neighbours, so that equal values are no peak
    hm_range edges  # a flank that passes these may hold samples that the runs lack
    Boundary boundary[RATIOS]


cdef struct Window:
    Py_ssize_t first  # run
    Py_ssize_t last
    hm_range span
    hm_range bounds  # infinite if it shows no peak
    double excess  # its samples less those of the fuller of two flanks as wide as itself


cdef struct Found:
    Window sharpest  # with the narrowest bounds
    Window fullest  # with the greatest excess


cdef inline double width_of(hm_range span) noexcept nogil:
    return span.high - span.low


cdef inline double middle_of(hm_range span) noexcept nogil:
    return span.low / 2 + span.high / 2


cdef Peak no_peak() noexcept nogil:
    cdef Peak peak
    peak.window, peak.bounds, peak.rival = empty_range(), everywhere(), empty_range()
    peak.rival_samples = 0
    return peak


cdef Window tested(const Search *search, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
    """Test a window against flanks of each ratio in turn, from the narrowest."""
    cdef Runs runs = search.runs
    cdef double a = runs.value[first], b = runs.value[last], width = b - a, flank, lag
    cdef int64_t held = runs.below[last + 1] - runs.below[first], allowed, left, right
    cdef Window window
    cdef int i
    window.first, window.last, window.span = first, last, hm_range(a, b)
    window.bounds, window.excess = everywhere(), 0
    if held > last - first + 1:  # Rounded values stand for half a step more at each end.
        width *= (last - first + 1.01) / (last - first)
    for i in range(RATIOS):
        flank = search.boundary[i].tilts.ratio * width
        lag = (flank if i else 0) + (width - (b - a)) / 2
        # One sample of the window is the test's centre, and no step of its walk.
        allowed = most_left(&search.boundary[i], held - 1)
        if allowed < 0 < i:
            continue
        left = balance_at(runs, a, flank, 0).left - (runs.below[first + 1] - runs.below[first])
        right = balance_at(runs, b, 0, flank).right - (runs.below[last + 1] - runs.below[last])
        if i == 0:
            window.excess = held - max(left, right)
        if left <= allowed and a - flank >= search.edges.low:
            window.bounds.low = max(window.bounds.low, a - lag)
        if right <= allowed and b + flank <= search.edges.high:
            window.bounds.high = min(window.bounds.high, b + lag)
        if width_of(window.bounds) < INFINITY:
            break
    return window


cdef Py_ssize_t densest(Runs runs, Py_ssize_t start, Py_ssize_t stop,
                        Py_ssize_t gaps) noexcept nogil:
    """Return the first run of the densest window of so many gaps, between two runs."""
    cdef Py_ssize_t spare = stop - start - gaps - 1, stride = gaps // STARTS + 1, best = start
    cdef Py_ssize_t first = start
    cdef bint has_ties = runs.below[stop] - runs.below[start] > stop - start
    cdef double least = INFINITY, spacing
    while True:
        spacing = runs.value[first + gaps] - runs.value[first]
        if has_ties:
            spacing /= runs.below[first + gaps + 1] - runs.below[first]
        best = first if spacing < least else best
        least = min(spacing, least)
        if first == start + spare:
            return best
        first = min(first + stride, start + spare)


cdef Found survey(const Search *search, Py_ssize_t start, Py_ssize_t stop, hm_range taken,
                  hm_range within) noexcept nogil:
    """Test the densest window of each length between two runs.

    Keep the peaks whose windows lie within one range, and whose bounds are clear of another.
    """
    cdef Runs runs = search.runs
    cdef Py_ssize_t first, gaps = 1 if runs.below[stop] - runs.below[start] > stop - start else 4
    cdef Found found
    cdef Window window
    window.first = window.last = window.excess = 0
    window.span, window.bounds = empty_range(), everywhere()
    found.sharpest = found.fullest = window
    while gaps < stop - start:
        first = densest(runs, start, stop, gaps)
        if within.low <= runs.value[first] and runs.value[first + gaps] <= within.high:
            window = tested(search, first, first + gaps)
            if width_of(window.bounds) < INFINITY and is_empty(overlap(window.bounds, taken)):
                if width_of(window.bounds) < width_of(found.sharpest.bounds):
                    found.sharpest = window
                if window.excess > found.fullest.excess:
                    found.fullest = window
        if gaps == stop - start - 1:
            break
        gaps = min(<Py_ssize_t>(GROWTH * gaps) + 1, stop - start - 1)
    return found


cdef inline hm_range quartiles(const Search *search, Window window) noexcept nogil:
    cdef Py_ssize_t quarter = (window.last - window.first) // 4
    return hm_range(search.runs.value[window.first + quarter],
                    search.runs.value[window.last - quarter])


cdef Peak choose(const Search *search) noexcept nogil:
    """Take the sharpest peak, unless a separate one holds more samples and is not junk about it."""
    cdef Py_ssize_t start = 0, stop = search.runs.size
    cdef Window sharp = survey(search, start, stop, empty_range(), everywhere()).sharpest
    cdef Peak peak = no_peak()
    if is_empty(sharp.span):
        return peak
    peak.window, peak.bounds = sharp.span, sharp.bounds
    cdef Window other = survey(search, start, sharp.first, sharp.bounds, everywhere()).fullest
    cdef Window above = survey(search, sharp.last + 1, stop, sharp.bounds, everywhere()).fullest
    if above.excess > other.excess:
        other, stop = above, above.first
    elif other.excess > 0:
        start = other.last + 1
    else:
        return peak

    cdef hm_range broad = quartiles(search, other)
    cdef double centre = middle_of(sharp.span), apart = fabs(middle_of(broad) - centre)
    cdef hm_range around = hm_range(centre - apart / 2, centre + apart / 2)
    cdef Window own = survey(search, start, stop, other.bounds, around).fullest
    if not own.span.low <= centre <= own.span.high:
        own = sharp
    cdef double sharpness = width_of(broad) / width_of(quartiles(search, sharp))
    if sharpness > SHARPER and apart < AMID * width_of(broad):
        return peak
    sharpness = width_of(broad) / width_of(quartiles(search, own))
    cdef bint is_precise = sharpness > FAR_SHARPER and own.excess >= FEWEST_PRECISE
    if own.excess < (LEAST_SHARE if is_precise else 1) * other.excess:
        sharp = survey(search, other.first, other.last + 1, empty_range(), everywhere()).sharpest
        peak.window, peak.bounds = sharp.span, sharp.bounds
        own, other = other, own
    if other.excess >= RIVAL_SHARE * own.excess:
        peak.rival, peak.rival_samples = other.span, other.excess
    return peak


cdef Peak peak_in(Runs runs, hm_range edges, const Plan *plan, int64_t *below) noexcept nogil:
    """The chance of a false bound is shared among the ratios, and among all samples as centres."""
    cdef Search search
    cdef int64_t n = runs.below[runs.size] - runs.below[0], count, neighbour
    cdef Py_ssize_t i
    search.runs, search.edges = runs, edges
    if n > runs.size > 1:
        below[0] = 0
        for i in range(runs.size):
            count = runs.below[i + 1] - runs.below[i]
            neighbour = max(runs.below[i] - runs.below[max(i - 1, 0)],
                            runs.below[min(i + 2, runs.size)] - runs.below[i + 1])
            below[i + 1] = below[i] + min(count, neighbour)
        search.runs.below = below
    for i in range(RATIOS):
        search.boundary[i] = boundary_of(plan.locate[i].tilts, plan.peak_chance / (RATIOS * n),
                                         n if i == 0 else min(n, 256))
    return choose(&search)


cdef Peak find_peak(const Problem *problem, const Plan *plan, Scratch scratch) noexcept nogil:
    """In a large sample the peak is sought in the outline, and a sharper one in the core."""
    cdef Runs runs = problem.runs
    if problem.outline.size == 0:
        return peak_in(runs, everywhere(), plan, scratch.counts)
    cdef Peak peak = peak_in(problem.outline, everywhere(), plan, scratch.counts)
    cdef Py_ssize_t start = problem.exact_start, stop = problem.exact_stop
    cdef Peak inner = peak_in(Runs(runs.value + start, runs.below + start, stop - start),
                              hm_range(runs.value[start], runs.value[stop - 1]), plan,
                              scratch.counts)
    peak.rival_samples *= plan.n / <double>problem.outline.below[problem.outline.size]
    if width_of(inner.bounds) < width_of(peak.bounds):
        peak.window, peak.bounds = inner.window, inner.bounds
    return peak


cdef hm_range balance(Sample *sample, double centre, double radius) noexcept nogil:
    """Move the middle until it is the median of the samples within a radius of it."""
    cdef double before = 0, through = 0
    sample.middle = -1
    for _ in range(MOST_MOVES):
        before = samples_below(sample, centre - radius)
        through = samples_below(sample, centre + radius)
        if fabs((before + through) / 2 - sample.middle) <= sqrt(through - before) / 16:
            break
        sample.middle = (before + through) / 2
        centre = value_at_rank(sample, sample.middle)
    # The ends move with the median. With densities f at the centre and g at the ends, that
    # multiplies the standard error by f / (f - g).
    cdef double inner = samples_in(sample, centre - radius / 3, centre + radius / 3)
    cdef double outer = samples_in(sample, centre - 4 * radius / 3, centre + 4 * radius / 3)
    outer -= samples_in(sample, centre - 2 * radius / 3, centre + 2 * radius / 3)
    sample.middle_error = sqrt(through - before) / 2 / max(1 - outer / (2 * inner + 1), 0.125)
    return hm_range(centre - radius, centre + radius)


cdef hm_range centre_on(Sample *sample, hm_range window, bint may_widen) noexcept nogil:
    """Set the middle to the median of the samples near it, and return the range that is near.

    A window may hold only the top of a large peak, so it is doubled while that is clearly better.
    """
    cdef double radius = RADIUS * (width_of(window) + sample.step)
    cdef hm_range near = balance(sample, middle_of(window), radius)
    cdef Sample other = sample[0]
    cdef hm_range wider
    while may_widen:
        wider = balance(&other, middle_of(near), width_of(near))
        if not (other.middle_error < CLEARLY_BETTER * sample.middle_error
                and width_of(wider) < INFINITY):
            break
        sample[0], near = other, wider
    return near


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


cdef void drop_heaps(Problem *problem, Sample *sample, const Plan *plan, Peak *peak,
                     Heaps *heaps) noexcept nogil:
    """Leave out the largest heaps, such as dropouts. One that could be the peak is its rival."""
    cdef Py_ssize_t run
    cdef double count
    cdef hm_range near
    while heaps.size < MAX_HEAPS and sample.exact_stop - sample.exact_start > 2:
        run = largest_pile(sample, plan, sample.exact_start, sample.exact_stop)
        if not is_heap(sample, run):
            return
        count = sample.runs.below[run + 1] - sample.runs.below[run]
        heaps.value[heaps.size] = sample.runs.value[run]
        drop_run(problem, run)
        sample.runs, sample.exact_stop = problem.runs, problem.exact_stop
        near = centre_on(sample, peak.window, True)
        if count > max(RIVAL_SHARE * samples_in(sample, near.low, near.high), peak.rival_samples):
            peak.rival.low = heaps.value[heaps.size] - sample.step / 2
            peak.rival.high, peak.rival_samples = peak.rival.low + sample.step, count
        heaps.size += 1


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
    cdef double centre = estimate.value, reach = estimate.reach, flanks = 0
    cdef double inner = excess_between(sample, centre, reach, 1.5 * reach, &flanks)
    cdef double outer = excess_between(sample, centre, 1.5 * reach, 2 * reach, &flanks)
    cdef double excess = inner + outer, noise = sqrt(flanks)
    if not fabs(excess) > WIDENING_EXCESS * noise:
        return hm_range(0, 0)
    # Junk that runs in has a quarter of its excess, or more, in each half of that stretch. What
    # lies in one half alone is a separate peak.
    cdef double doubt = noise / fabs(excess)
    cdef double runs_in = min(max(4 * min(inner / excess, outer / excess) + 2 * doubt, 0.0), 1.0)
    cdef double contrast = 4 * samples_in(sample, centre - reach / 4, centre + reach / 4)
    cdef double bias = runs_in * excess * log(1 + contrast / (flanks + 1))
    bias *= estimate.std_error * (estimate.std_error / reach)
    estimate.value -= bias * max(1 - (MOVING_EXCESS * doubt) * (MOVING_EXCESS * doubt), 0.0)
    bias *= -JUNK_RISE * (1 - WIDENING_EXCESS * doubt)
    return hm_range(min(bias, 0.0), max(bias, 0.0))


def centre_of(const double[::1] value not None, const int64_t[::1] below not None, double alpha):
    """Return the rank of the peak's middle among these runs, or that of the median."""
    if value.shape[0] == 0 or below.shape[0] != value.shape[0] + 1:
        raise ValueError("value must not be empty, and below must be one entry longer")
    cdef Runs runs = Runs(&value[0], &below[0], value.shape[0])
    cdef int64_t[::1] counts = np.empty(runs.size + 1, np.int64)
    cdef Sample sample = Sample(runs, 0, runs.size, 0, 0, 0, 0, below[runs.size] / 2.0, 0)
    cdef Plan plan
    make_plan(&plan, below[runs.size], alpha, PEAK)
    cdef Peak peak
    if plan.bracket_rank > 0:
        peak = peak_in(runs, everywhere(), &plan, &counts[0])
        if not is_empty(peak.window):
            centre_on(&sample, peak.window, True)
    return sample.middle
