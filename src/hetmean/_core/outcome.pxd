from libc.stdint cimport int64_t


cpdef enum Verdict:
    FITS
    TOO_FEW
    # The rest are misfits.
    CONSTANT
    HEAPED
    SKEWED
    PEAKS


cdef struct Outcome:
    double low
    double high
    double estimate
    int64_t n
    double effective_n
    int64_t verdict
    int64_t bars_ignored  # whether the error bars follow the values, and so were left out
    # A value that is heaped in a misfit, or NaN and 0. It may lie far out, as placeholders do.
    double heap_value
    int64_t heap_count
    # What fit_vector needs to run Trim again, or to fall back.
    double median_low
    double median_high
    double median
    double located_low
    double located_high
    double step
    double origin
    double trim_alpha
