# One problem's samples in order, as Locate and the misfit tests see them.

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t

from .c cimport hm_range
from .sweep cimport Runs


cdef struct Sample:
    Runs runs
    # Runs from exact_start up to exact_stop are samples. Any others are the means of cells.
    Py_ssize_t exact_start
    Py_ssize_t exact_stop
    double blur  # a cell's width over its distance from the median, at most
    double median
    double step  # the rounding step, or 0
    double grain  # the step of most samples
    # The rank of a rough centre, which is the median or the peak's own, and its standard error.
    double middle
    double middle_error


cdef inline Py_ssize_t run_of(Runs runs, int64_t rank) noexcept nogil:
    """Return the run of the sample with this rank, counted from 0 and held to the ends."""
    # Every run holds a sample, so with no repeats this is already the answer.
    cdef Py_ssize_t high = <Py_ssize_t>max(min(rank - runs.below[0], runs.size - 1), 0)
    cdef Py_ssize_t low = <Py_ssize_t>min(max(runs.size - (runs.below[runs.size] - rank), 0), high)
    cdef Py_ssize_t size = high - low + 1, half
    while size > 1:
        half = size >> 1
        low += half * (runs.below[low + half] <= rank)
        size -= half
    return low


cdef inline Sample mirrored(const Sample *sample, double *value, int64_t *below) noexcept nogil:
    """Negate the samples into the given arrays, so that upper bounds become lower ones."""
    cdef Py_ssize_t size = sample.runs.size, i
    for i in range(size):
        value[i] = -sample.runs.value[size - 1 - i]
    for i in range(size + 1):
        below[i] = sample.runs.below[size] - sample.runs.below[size - i]
    return Sample(Runs(value, below, size), size - sample.exact_stop, size - sample.exact_start,
                  sample.blur, -sample.median, sample.step, sample.grain,
                  below[size] - sample.middle, sample.middle_error)


cdef inline hm_range sign_range(const Sample *sample, int64_t rank) noexcept nogil:
    """Return the sign test's range: between the samples of this rank from each end, from 1."""
    cdef Runs runs = sample.runs
    return hm_range(runs.value[run_of(runs, rank - 1)] - sample.step / 2,
                    runs.value[run_of(runs, runs.below[runs.size] - rank)] + sample.step / 2)


cdef inline hm_range empty_range() noexcept nogil:
    return hm_range(INFINITY, -INFINITY)


cdef inline hm_range everywhere() noexcept nogil:
    return hm_range(-INFINITY, INFINITY)


cdef inline double width_of(hm_range span) noexcept nogil:
    return span.high - span.low


cdef inline double middle_of(hm_range span) noexcept nogil:
    return span.low / 2 + span.high / 2


cdef inline hm_range hull(hm_range a, hm_range b) noexcept nogil:
    return hm_range(min(a.low, b.low), max(a.high, b.high))


cdef inline hm_range overlap(hm_range a, hm_range b) noexcept nogil:
    return hm_range(max(a.low, b.low), min(a.high, b.high))


cdef inline bint is_empty(hm_range span) noexcept nogil:
    return span.low > span.high


cdef inline hm_range about_middle(const Sample *sample, double errors) noexcept nogil:
    """Return the range between the samples that are so many standard errors from the middle."""
    cdef Runs runs = sample.runs
    cdef double reach = errors * sample.middle_error, n = runs.below[runs.size]
    cdef int64_t below = <int64_t>(sample.middle - reach)
    cdef int64_t above = <int64_t>(n - sample.middle - reach)
    return hm_range(runs.value[run_of(runs, below)] - sample.step / 2,
                    runs.value[run_of(runs, <int64_t>n - 1 - above)] + sample.step / 2)


# In what follows, the samples of a run are taken to be spread evenly over its extent.


cdef inline bint is_cell(const Sample *sample, Py_ssize_t run) noexcept nogil:
    return not sample.exact_start <= run < sample.exact_stop


cdef inline hm_range extent_of(const Sample *sample, Py_ssize_t run) noexcept nogil:
    """Return a run's rounding step or its cell, ending no later than halfway to its neighbours."""
    cdef const double *value = sample.runs.value + run
    cdef double half = sample.step / 2
    cdef Py_ssize_t far_end
    if is_cell(sample, run):
        # Cells widen with their distance from a point of the core.
        far_end = sample.exact_start if run >= sample.exact_stop else sample.exact_stop - 1
        half += sample.blur * fabs(value[0] - sample.runs.value[far_end]) / 2
    elif half == 0:
        return hm_range(value[0], value[0])
    return hm_range(
        value[0] - (min(half, (value[0] - (value - 1)[0]) / 2) if run > 0 else half),
        value[0] + (min(half, (value[1] - value[0]) / 2) if run + 1 < sample.runs.size else half),
    )


cdef inline double value_at_rank(const Sample *sample, double rank) noexcept nogil:
    """Return the value that has so many samples below it."""
    cdef Py_ssize_t run = run_of(sample.runs, <int64_t>rank)
    cdef const int64_t *below = sample.runs.below + run
    cdef hm_range extent = extent_of(sample, run)
    if rank == below[0] and run > 0:
        return extent.low / 2 + extent_of(sample, run - 1).high / 2
    return extent.low + (extent.high - extent.low) * ((rank - below[0]) / (below[1] - below[0]))


cdef inline double samples_below(const Sample *sample, double bound) noexcept nogil:
    cdef Runs runs = sample.runs
    cdef Py_ssize_t run = 0, size = runs.size, half
    while size > 1:  # to the run nearest to the bound
        half = size >> 1
        run += half * (runs.value[run + half] - bound < bound - runs.value[run + half - 1])
        size -= half
    cdef hm_range extent = extent_of(sample, run)
    cdef double part = 0.5 * ((bound > extent.low) + (bound >= extent.high))
    if extent.low < bound < extent.high:
        part = (bound - extent.low) / (extent.high - extent.low)
    return runs.below[run] + part * (runs.below[run + 1] - runs.below[run])


cdef inline double samples_in(const Sample *sample, double low, double high) noexcept nogil:
    return samples_below(sample, high) - samples_below(sample, low)
