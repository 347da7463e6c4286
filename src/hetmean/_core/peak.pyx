"""The peak among junk: find it by balance tests, and bracket its middle.

A window is a stretch of neighbouring samples from a to b. It shows a peak if it passes a balance
test against the flank on each side. Those tests bound the peak's centre, as Locate's do.
"""

from libc.math cimport INFINITY, NAN, fabs, sqrt
from libc.stdint cimport int64_t

from .boundary cimport Boundary, boundary_of, most_left
from .budget cimport RATIOS, Plan
from .c cimport hm_range
from .problem cimport MAX_HEAPS, Peak, Problem, Scratch
from .sample cimport (
    Sample, about_middle, empty_range, everywhere, is_empty, middle_of, overlap, samples_below,
    samples_in, value_at_rank, width_of,
)
from .sweep cimport Runs, balance_at

# benchmarks/peaks.py shows what a change to any of these does.
# Each length of window is this many times the last, and so many windows start within one length,
# counted from each end.
cdef double GROWTH = 1.25
cdef Py_ssize_t STARTS = 5
# A false peak costs a squared error that grows as n, so past this n its chance falls as 1 / n.
cdef double FEW_SAMPLES = 300
# A peak this many times as narrow as another, and within so many of that one's interquartile ranges
# of its middle, consists of precise samples amid junk.
cdef double SHARPER = 3
cdef double AMID = 2.4
# Farther away it needs so many samples, and such a share of the other's, which a few saturated
# readings lack. And it must be FAR_SHARPER times as narrow, or FLAT_SHARPER if the other is flat.
# Of a flat peak's samples within FLAT_REACH interquartile ranges of its middle, FLAT_SHARE are
# within FLAT_TOP of them. A Gaussian has 0.88.
cdef double FAR_SHARPER = 64
cdef double FLAT_SHARPER = 2
cdef double FLAT_REACH = 1.6
cdef double FLAT_TOP = 1.1
cdef double FLAT_SHARE = 0.96
cdef double FEWEST_PRECISE = 25
cdef double LEAST_SHARE = 1.0 / 32
# A peak with this share of the chosen one's samples is its rival.
cdef double RIVAL_SHARE = 0.5
# Samples are near a peak within this many widths of its window, and its middle is their median.
cdef double RADIUS = 1.5
cdef double CLEARLY_BETTER = 0.9
cdef int MOST_MOVES = 32
# So few values within one rounding step show no shape of their own. Nor do a few more that lie
# within this share of a step, as equal values do after arithmetic.
cdef Py_ssize_t FEW_VALUES = 3
cdef Py_ssize_t MOST_TWINS = 24
cdef double TWINS_APART = 1e-4


cdef struct Search:
    Runs runs  # with no count above those of both its neighbours, so that equal values are no peak
    hm_range edges  # a flank that passes these may hold samples that the runs lack
    double step  # of a rounding that close values hide, or 0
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


cdef bint is_rival(double samples, double chosen) noexcept nogil:
    return samples >= RIVAL_SHARE * chosen


cdef Peak no_peak() noexcept nogil:
    cdef Peak peak
    cdef int i
    peak.window = peak.rival = peak.uncut = empty_range()
    peak.bounds, peak.middle, peak.most_reach, peak.rival_samples = everywhere(), NAN, 0, 0
    for i in range(MAX_HEAPS):
        peak.heap[i] = NAN
    return peak


cdef inline hm_range times(hm_range span, double factor) noexcept nogil:
    return hm_range(span.low * factor, span.high * factor)


cdef Peak rescaled(Peak peak, double factor) noexcept nogil:
    cdef int i
    peak.window, peak.bounds = times(peak.window, factor), times(peak.bounds, factor)
    peak.uncut, peak.rival = times(peak.uncut, factor), times(peak.rival, factor)
    peak.middle, peak.most_reach = peak.middle * factor, peak.most_reach * factor
    for i in range(MAX_HEAPS):
        peak.heap[i] *= factor
    return peak


# Finding and choosing the peak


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
    width = max(width, b - a + 1.01 * search.step)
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


cdef inline double flank_spacing(Runs runs, Py_ssize_t first, Py_ssize_t gaps) noexcept nogil:
    """Return the length of half as many gaps beside a window, on the side where that is less."""
    cdef Py_ssize_t half = gaps // 2 + 1, last = first + gaps
    return min(runs.value[first] - runs.value[first - half] if first >= half else INFINITY,
               runs.value[last + half] - runs.value[last] if last + half < runs.size else INFINITY)


cdef Py_ssize_t densest(Runs runs, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t gaps,
                        bint beside_flanks) noexcept nogil:
    """Return the first run of the densest window of so many gaps, between two runs.

    Beside a denser peak that would be in its tail, so density can be taken relative to the flanks.
    """
    cdef Py_ssize_t spare = stop - start - gaps - 1, stride = gaps // STARTS + 1, best = start
    cdef Py_ssize_t moved = 0, first, end
    cdef bint has_ties = runs.below[stop] - runs.below[start] > stop - start
    cdef double least = INFINITY, spacing
    while moved <= (spare if stride > 1 else spare // 2):
        for end in range(2):  # A mirror image then has the same windows.
            first = start + (spare - moved if end else moved)
            spacing = runs.value[first + gaps] - runs.value[first]
            if has_ties and not beside_flanks:
                spacing /= runs.below[first + gaps + 1] - runs.below[first]
            if beside_flanks:
                spacing /= flank_spacing(runs, first, gaps)
            best = first if spacing < least else best
            least = min(spacing, least)
        moved += stride
    return best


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
        first = densest(runs, start, stop, gaps, not is_empty(taken))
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


cdef bint is_flat(const Search *search, Window window) noexcept nogil:
    cdef hm_range broad = quartiles(search, window)
    # The window may be only a part of the peak, so it is first extended.
    cdef double reach = FLAT_REACH * width_of(broad)
    while window.first > 0 and search.runs.value[window.first - 1] > middle_of(broad) - reach:
        window.first -= 1
    while (window.last + 1 < search.runs.size
           and search.runs.value[window.last + 1] < middle_of(broad) + reach):
        window.last += 1
    broad = quartiles(search, window)
    cdef double centre = middle_of(broad), near = FLAT_TOP * width_of(broad)
    cdef double far = FLAT_REACH * width_of(broad)
    return (balance_at(search.runs, centre, near, near).total
            > FLAT_SHARE * balance_at(search.runs, centre, far, far).total)


cdef bint is_precise(const Search *search, Window own, Window other) noexcept nogil:
    """Tell whether one peak is the good samples', and another that has more samples is junk."""
    cdef double sharpness = width_of(quartiles(search, other)) / width_of(quartiles(search, own))
    return own.excess >= max(FEWEST_PRECISE, LEAST_SHARE * other.excess) and (
        sharpness > FAR_SHARPER or (sharpness > FLAT_SHARPER and is_flat(search, other))
    )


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
    if not own.span.low <= centre <= own.span.high or own.excess < sharp.excess:
        own = sharp
    if width_of(broad) > max(SHARPER * width_of(quartiles(search, sharp)), apart / AMID):
        return peak
    if is_precise(search, other, own) or (
        own.excess < other.excess and not is_precise(search, own, other)
    ):
        # The other's window may run on into the sharp peak's tail.
        around = hm_range(middle_of(broad) - AMID * width_of(broad),
                          middle_of(broad) + AMID * width_of(broad))
        sharp = survey(search, other.first, other.last + 1, empty_range(), around).sharpest
        sharp = other if is_empty(sharp.span) else sharp
        peak.window, peak.bounds = sharp.span, sharp.bounds
        own, other = other, own
    if is_rival(other.excess, own.excess):
        peak.rival, peak.rival_samples = other.span, other.excess
    return peak


cdef Runs without_twins(Runs runs, double step, Scratch scratch) noexcept nogil:
    cdef Py_ssize_t size = 0, i
    for i in range(runs.size):
        if size == 0 or runs.value[i] - scratch.work[size - 1] >= TWINS_APART * step:
            scratch.work[size], scratch.counts[size] = runs.value[i], runs.below[i]
            size += 1
    scratch.counts[size] = runs.below[runs.size]
    return Runs(scratch.work, scratch.counts, size)


cdef Peak peak_in(Runs runs, hm_range edges, double step, const Plan *plan,
                  Scratch scratch) noexcept nogil:
    """The chance of a false bound is shared among the ratios, and among all samples as centres."""
    cdef Search search
    cdef int64_t n = runs.below[runs.size] - runs.below[0], before = 0, count, after
    cdef int64_t *below = scratch.counts
    cdef Py_ssize_t i
    if step > 0:
        runs = without_twins(runs, step, scratch)
    search.runs, search.edges, search.step = runs, edges, step
    if n > runs.size > 1:
        count, below[0] = runs.below[1] - runs.below[0], 0
        for i in range(runs.size):  # It reads ahead, since `below` may be the runs' own.
            after = runs.below[min(i + 2, runs.size)] - runs.below[i + 1]
            below[i + 1] = below[i] + min(count, max(before, after))
            before, count = count, after
        search.runs.below = below
    cdef double chance = plan.peak_chance * min(FEW_SAMPLES / n, 1.0) / (RATIOS * n)
    for i in range(RATIOS):
        search.boundary[i] = boundary_of(plan.locate[i].tilts, chance, n if i == 0 else min(n, 256))
    return choose(&search)


cdef Peak find_peak(const Problem *problem, double step, const Plan *plan,
                    Scratch scratch) noexcept nogil:
    """A large sample comes with its peak, and only a sharper one is sought in its core."""
    cdef Runs runs = problem.runs
    if problem.peak == NULL:
        return peak_in(runs, everywhere(), step, plan, scratch)
    cdef Peak peak = problem.peak[0]
    cdef Py_ssize_t start = problem.exact_start, stop = problem.exact_stop
    cdef Peak inner = peak_in(Runs(runs.value + start, runs.below + start, stop - start),
                              hm_range(runs.value[start], runs.value[stop - 1]), step, plan,
                              scratch)
    if width_of(inner.bounds) < width_of(peak.bounds):
        peak.window, peak.bounds, peak.most_reach = inner.window, inner.bounds, 0
    return peak


cdef bint is_one_rounded_value(Runs runs, hm_range window, double step) noexcept nogil:
    """Tell whether a window holds only rounded values that nearly coincide."""
    cdef Py_ssize_t values = 0, i
    for i in range(runs.size):
        values += window.low <= runs.value[i] <= window.high
    return width_of(window) < step and (
        values <= FEW_VALUES or (values <= MOST_TWINS and width_of(window) < TWINS_APART * step)
    )


# Where Trim starts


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


cdef hm_range centre_on(Sample *sample, const Peak *peak) noexcept nogil:
    """Set the middle to the median of the samples near it, and return the range that is near.

    A window may hold only the top of a large peak, so it is doubled while that is clearly better.
    """
    if peak.most_reach > 0:
        return balance(sample, peak.middle, peak.most_reach / 2)
    cdef double radius = RADIUS * (width_of(peak.window) + sample.step)
    cdef hm_range near = balance(sample, middle_of(peak.window), radius)
    cdef Sample other = sample[0]
    cdef hm_range wider
    while True:
        wider = balance(&other, middle_of(near), width_of(near))
        if not (other.middle_error < CLEARLY_BETTER * sample.middle_error
                and width_of(wider) < INFINITY):
            break
        sample[0], near = other, wider
    return near


cdef hm_range start_of(const Sample *sample, const Peak *peak, const Plan *plan) noexcept nogil:
    """Return the bracket about the middle, within the peak's bounds and the exact samples."""
    cdef hm_range start = overlap(about_middle(sample, plan.bracket_errors), peak.bounds), exact
    if start.low >= start.high:
        start = peak.bounds
    exact = everywhere()
    if sample.exact_start > 0:
        exact.low = sample.runs.value[sample.exact_start] - sample.step / 2
    if sample.exact_stop < sample.runs.size:
        exact.high = sample.runs.value[sample.exact_stop - 1] + sample.step / 2
    exact = overlap(start, exact)
    return exact if exact.low < exact.high else start
