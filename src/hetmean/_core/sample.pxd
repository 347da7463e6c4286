# One problem's samples in order, as Locate and the misfit tests see them.

from libc.math cimport INFINITY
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
                  sample.blur, -sample.median, sample.step, sample.grain)


cdef inline hm_range sign_range(const Sample *sample, int64_t rank) noexcept nogil:
    """Return the sign test's range: between the samples of this rank from each end, from 1."""
    cdef Runs runs = sample.runs
    return hm_range(runs.value[run_of(runs, rank - 1)] - sample.step / 2,
                    runs.value[run_of(runs, runs.below[runs.size] - rank)] + sample.step / 2)


cdef inline hm_range empty_range() noexcept nogil:
    return hm_range(INFINITY, -INFINITY)


cdef inline hm_range hull(hm_range a, hm_range b) noexcept nogil:
    return hm_range(min(a.low, b.low), max(a.high, b.high))
