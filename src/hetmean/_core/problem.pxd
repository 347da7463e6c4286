# One problem as a fit is given it.

from libc.stdint cimport int64_t

from .c cimport hm_bars, hm_range, hm_work_bytes
from .sweep cimport Runs


cdef struct Bars:
    # The samples with their error bars, ascending by value and then by bar. Values are in the
    # units of the runs. A bar is positive and finite, in any unit, or NaN if it is missing.
    const double *value
    const double *count
    const double *sigma
    Py_ssize_t size  # 0 if there are no bars


cdef enum:
    MAX_HEAPS = 3


cdef struct Peak:
    # What is known of the peak among junk. All but the counts are in the units of the runs.
    hm_range window  # the stretch of samples that shows it; empty if there is no peak
    hm_range bounds  # on its centre, from the balance tests
    double middle
    double most_reach  # 0 unless skew within the reach has shortened it
    hm_range uncut  # where its centre seemed to be before that, or empty
    # Another peak, or a heap, that could as well be meant, and its samples above the background.
    hm_range rival
    double rival_samples
    double heap[MAX_HEAPS]  # the values that were left out, and then NaN


cdef struct Problem:
    Runs runs  # in units that are scale times the caller's, as is the resolution
    # Runs from exact_start up to exact_stop are samples. Any others are the means of cells.
    Py_ssize_t exact_start
    Py_ssize_t exact_stop
    double scale
    double resolution  # negative to find it
    Bars bars
    # Of a large sample among junk: the peak that its outline shows, or else NULL, and how many
    # samples of its heaps the runs lack.
    const Peak *peak
    int64_t left_out
    bint unimodal  # if not, the samples are only known to be symmetric


cdef struct Scratch:
    # The room for one fit. Each array has a place for every entry and one more, where an entry is
    # a run, or a row of the bars if those are more.
    double *work  # the kernels' workspace, which any step may use between their calls
    int64_t *counts
    double *run_count
    unsigned char *bar_class
    double *cell_value
    double *cell_count
    double *cell_below
    unsigned char *cell_class
    hm_bars *bars


cdef inline size_t scratch_bytes(size_t entries) noexcept nogil:
    return hm_work_bytes(entries) + (5 * sizeof(double) + 2) * (entries + 1) + sizeof(hm_bars)


cdef inline Scratch scratch_in(void *memory, size_t entries) noexcept nogil:
    """Divide scratch_bytes(entries) bytes, which are aligned as a double is."""
    cdef Scratch scratch
    cdef size_t places = entries + 1
    scratch.work = <double *>memory
    scratch.counts = <int64_t *>(<char *>memory + hm_work_bytes(entries))
    scratch.run_count = <double *>(scratch.counts + places)
    scratch.cell_value = scratch.run_count + places
    scratch.cell_count = scratch.cell_value + places
    scratch.cell_below = scratch.cell_count + places
    scratch.bars = <hm_bars *>(scratch.cell_below + places)
    scratch.bar_class = <unsigned char *>(scratch.bars + 1)
    scratch.cell_class = scratch.bar_class + places
    return scratch


cdef inline int64_t size_of(const Problem *problem) noexcept nogil:
    return problem.runs.below[problem.runs.size]
