from libc.stdint cimport int64_t


cdef struct Runs:
    # Distinct finite values in ascending order. below[i] samples are less than value[i], and
    # below[size] is the number of samples.
    const double *value
    const int64_t *below
    Py_ssize_t size


cdef struct Balance:
    # Samples in [c - left_width, c], in [c, c + right_width], and in either.
    int64_t left
    int64_t right
    int64_t total


cdef struct Sweep:
    Runs runs
    double left_width
    double right_width
    # How many runs have entered the right window, moved to the left one, and left both.
    Py_ssize_t entered
    Py_ssize_t moved
    Py_ssize_t gone
    double centre
    Balance at  # at centre itself
    Balance after  # from just past centre up to the next event


cdef Balance balance_at(Runs runs, double centre, double left_width,
                        double right_width) noexcept nogil
cdef void sweep_start(Sweep *sweep, Runs runs, double start, double left_width,
                      double right_width) noexcept nogil
cdef void sweep_skip(Sweep *sweep, double centre) noexcept nogil
cdef bint sweep_next(Sweep *sweep) noexcept nogil
