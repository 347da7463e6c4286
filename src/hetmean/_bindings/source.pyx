"""Load problems for the fit: small ones from their samples, and a large one from its summary."""

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport INFINITY, NAN, fabs, isfinite, isnan, ldexp
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from .._core.c cimport hm_sort
from .._core.peak cimport rescaled
from .._core.problem cimport Bars, Peak, Problem, scratch_bytes, scratch_in
from .._core.sweep cimport Runs

from .._columns import as_floats

cdef Bars NO_BARS = Bars(NULL, NULL, NULL, 0)


cpdef double scale_for(double magnitude) noexcept nogil:
    """Return a power of two that leaves room for windows above, and for reciprocals below."""
    if magnitude > ldexp(1, 960):
        return ldexp(1, -64)
    return ldexp(1, 600) if 0 < magnitude < ldexp(1, -500) else 1


cdef class Source:
    """Some problems, and the room to fit one at a time. One thread may use it."""

    def __dealloc__(self):
        PyMem_Free(self.memory)

    def stand_for_clusters(self, steps, samples):
        """Treat the values as centres of clusters, given each problem's rounding step and n."""
        if not len(steps) == len(samples) == self.size:
            raise ValueError("there must be a step and an n for each problem")
        self.steps, self.samples = steps, samples

    cdef void *reserve(self, Py_ssize_t entries, Py_ssize_t words) except NULL:
        """Allocate the scratch space, and return as many words more."""
        self.memory = PyMem_Malloc(8 * words + scratch_bytes(entries))
        if self.memory == NULL:
            raise MemoryError
        self.scratch = scratch_in(<int64_t *>self.memory + words, entries)
        return self.memory

    cdef bint load(self, Py_ssize_t k, Problem *problem) noexcept nogil:
        """Set up problem k, until the next call. Return False at a forbidden value or bar."""
        problem.unimodal = self.samples is None
        problem.resolution = self.resolution if problem.unimodal else self.steps[k]
        if not self.fill(k, problem):
            return False
        problem.resolution *= problem.scale
        return True

    cdef bint fill(self, Py_ssize_t k, Problem *problem) noexcept nogil:
        return False


cdef class Segments(Source):
    """The samples between each pair of edges."""

    cdef const double[::1] values, sigma
    cdef const int64_t[::1] edges
    cdef bint omit_nan
    cdef int64_t *below
    cdef double *value
    cdef double *row_value
    cdef double *row_count
    cdef double *row_sigma  # NULL without bars

    def __cinit__(self, columns, const int64_t[::1] edges not None, double resolution,
                  bint omit_nan):
        cdef const double[::1] values = as_floats(columns.values)
        cdef const double[::1] sigma = None if columns.sigma is None else as_floats(columns.sigma)
        cdef Py_ssize_t room = 1, k
        self.size = edges.shape[0] - 1
        if self.size < 0 or edges[0] < 0 or edges[self.size] > values.shape[0]:
            raise ValueError("edges must lie within the values")
        if sigma is not None and sigma.shape[0] != values.shape[0]:
            raise ValueError("there must be one bar a value")
        for k in range(self.size):
            if edges[k + 1] < edges[k]:
                raise ValueError("edges must ascend")
            room = max(room, edges[k + 1] - edges[k] + 1)
        self.values, self.sigma, self.edges = values, sigma, edges
        self.resolution, self.omit_nan = resolution, omit_nan
        self.below = <int64_t *>self.reserve(room, (2 if sigma is None else 5) * room)
        self.row_value = self.value = <double *>(self.below + room)
        if sigma is not None:
            self.row_value = self.value + room
            self.row_count = self.value + 2 * room
            self.row_sigma = self.value + 3 * room

    cdef bint fill(self, Py_ssize_t k, Problem *problem) noexcept nogil:
        cdef double magnitude = problem.resolution
        cdef Py_ssize_t n = self.gather(self.edges[k], self.edges[k + 1], &magnitude), i
        if n < 0:
            return False
        problem.scale = scale_for(magnitude)
        if problem.scale != 1:
            for i in range(n):
                self.row_value[i] = self.row_value[i] * problem.scale + 0.0
        hm_sort(self.row_value, self.row_sigma, n, <uint64_t *>self.scratch.work)
        problem.runs = find_runs(self.row_value, n, self.value, self.below)
        problem.exact_start, problem.exact_stop = 0, problem.runs.size
        problem.bars, problem.peak, problem.left_out = NO_BARS, NULL, 0
        if self.row_sigma != NULL:
            for i in range(n):
                self.row_count[i] = 1
            problem.bars = merge_rows(self.row_value, self.row_count, self.row_sigma, n)
        return True

    cdef Py_ssize_t gather(self, Py_ssize_t start, Py_ssize_t stop,
                           double *magnitude) noexcept nogil:
        """Copy the samples that are present into the rows, and return their number, or -1."""
        cdef Py_ssize_t n = 0, i
        cdef double sample, bar, largest = magnitude[0]
        # Only the copies are read twice: another thread may be writing.
        for i in range(start, stop):
            self.row_value[i - start] = self.values[i] + 0.0
        if self.row_sigma != NULL:
            for i in range(start, stop):
                self.row_sigma[i - start] = self.sigma[i]
        for i in range(stop - start):
            sample = self.row_value[i]
            if not isfinite(sample):
                if self.omit_nan and isnan(sample):
                    continue
                return -1
            if self.row_sigma != NULL:
                bar = self.row_sigma[i]
                if bar <= 0 or bar == INFINITY:
                    return -1
                self.row_sigma[n] = 0 if isnan(bar) else bar
            largest = max(largest, fabs(sample))
            self.row_value[n] = sample
            n += 1
        magnitude[0] = largest
        return n


cdef Runs find_runs(const double *ascending, Py_ssize_t n, double *value,
                    int64_t *below) noexcept nogil:
    """The two arrays of doubles may be one."""
    cdef Py_ssize_t runs = 0, i
    cdef double previous = INFINITY, sample
    for i in range(n):
        sample = ascending[i]
        value[runs], below[runs] = sample, i
        runs += sample != previous
        previous = sample
    below[runs] = n
    return Runs(value, below, runs)


cdef Bars merge_rows(double *value, double *count, double *sigma, Py_ssize_t size) noexcept nogil:
    """Merge equal rows. A missing bar is 0 for the sort, and becomes NaN here."""
    cdef Py_ssize_t rows = 0, i
    cdef double previous_value = INFINITY, previous_bar = 0
    for i in range(size):
        if value[i] == previous_value and sigma[i] == previous_bar:
            count[rows - 1] += count[i]
            continue
        previous_value, previous_bar = value[i], sigma[i]
        value[rows], count[rows] = previous_value, count[i]
        sigma[rows] = previous_bar if previous_bar > 0 else NAN
        rows += 1
    return Bars(value, count, sigma, rows)


cdef class Condensed(Source):
    """One problem's scaled runs, of which those outside the exact stretch are the means of cells.

    The rows of its bars are three arrays: scaled values, counts, and bars, with 0 for a missing
    one. They ascend, and become this object's to change. A peak is an answer to Question.PEAK.
    """

    cdef Problem problem
    cdef Peak peak
    cdef object arrays
    cdef char *room

    def __cinit__(self, const double[::1] value not None, const int64_t[::1] below not None,
                  Py_ssize_t exact_start, Py_ssize_t exact_stop, double scale, double resolution,
                  double[:, ::1] rows=None, const Peak[::1] peak=None, int64_t left_out=0):
        cdef Py_ssize_t size = value.shape[0]
        if below.shape[0] != size + 1 or not 0 <= exact_start < exact_stop <= size:
            raise ValueError("the summary's arrays do not match")
        if rows is not None and (rows.shape[0] != 3 or rows.shape[1] == 0):
            raise ValueError("the bars must have three columns, and some rows")
        self.size, self.resolution, self.arrays = 1, resolution, (value, below, rows)
        self.problem = Problem(Runs(&value[0], &below[0], size), exact_start, exact_stop, scale,
                               resolution, NO_BARS, NULL, left_out, True)
        if rows is not None:
            self.problem.bars = merge_rows(&rows[0, 0], &rows[1, 0], &rows[2, 0], rows.shape[1])
        cdef Py_ssize_t words = 0
        if peak is not None:
            self.peak, self.problem.peak = rescaled(peak[0], scale), &self.peak
            words = 2 * size + 1 + 3 * self.problem.bars.size
        self.room = <char *>self.reserve(max(size, self.problem.bars.size), words)

    cdef bint fill(self, Py_ssize_t k, Problem *problem) noexcept nogil:
        self.problem.resolution, self.problem.unimodal = problem.resolution, problem.unimodal
        problem[0] = self.problem
        cdef char *room = self.room
        if problem.peak != NULL:  # Its fit drops heaps in place, and it may be loaded again.
            problem.runs.value = <double *>copy(&room, problem.runs.value, problem.runs.size)
            problem.runs.below = <int64_t *>copy(&room, problem.runs.below, problem.runs.size + 1)
            problem.bars.value = <double *>copy(&room, problem.bars.value, problem.bars.size)
            problem.bars.count = <double *>copy(&room, problem.bars.count, problem.bars.size)
            problem.bars.sigma = <double *>copy(&room, problem.bars.sigma, problem.bars.size)
        return True


cdef inline void *copy(char **room, const void *source, Py_ssize_t words) noexcept nogil:
    """Copy to the start of some room, which then starts after the copy."""
    cdef char *start = room[0]
    if words > 0:
        memcpy(start, source, 8 * words)
    room[0] += 8 * words
    return start
