from libc.stdint cimport int64_t

from .budget cimport Plan
from .c cimport hm_estimated, hm_range
from .problem cimport Problem, Scratch
from .sample cimport Sample


cdef enum:
    MAX_HEAPS = 3


cdef struct Peak:
    hm_range window  # the stretch of samples that shows it; empty if there is no peak
    hm_range bounds  # on its centre, from the balance tests
    # Another peak, or a heap, that could as well be meant, and its samples above the background.
    hm_range rival
    double rival_samples


cdef struct Heaps:
    # Values that so many samples share that they were left out.
    double value[MAX_HEAPS]
    int size


cdef Peak no_peak() noexcept nogil
cdef Peak find_peak(const Problem *problem, const Plan *plan, Scratch scratch) noexcept nogil
cdef hm_range centre_on(Sample *sample, hm_range window, bint may_widen) noexcept nogil
cdef void drop_heaps(Problem *problem, Sample *sample, const Plan *plan, Peak *peak,
                     Heaps *heaps) noexcept nogil
cdef hm_range allow_for_junk(const Sample *sample, hm_estimated *estimate) noexcept nogil
