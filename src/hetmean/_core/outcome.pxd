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
    double step  # the rounding step, or 0


cdef struct Start:
    # What the stages before Trim leave to it.
    double low
    double high
    double alpha  # 0 if Trim is not to run
    double origin  # a point of the lattice, or NaN


cdef struct Coordinate:
    # One side of a box.
    Outcome own
    Outcome fallback  # for when another coordinate misfits
    Start start
