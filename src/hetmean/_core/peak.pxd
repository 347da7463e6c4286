from .budget cimport Plan
from .c cimport hm_range
from .problem cimport Peak, Problem, Scratch
from .sample cimport Sample
from .sweep cimport Runs


cdef bint is_rival(double samples, double chosen) noexcept nogil
cdef Peak no_peak() noexcept nogil
cdef Peak rescaled(Peak peak, double factor) noexcept nogil
cdef Peak find_peak(const Problem *problem, double step, const Plan *plan,
                    Scratch scratch) noexcept nogil
cdef bint is_one_rounded_value(Runs runs, hm_range window, double step) noexcept nogil
cdef hm_range balance(Sample *sample, double centre, double radius) noexcept nogil
cdef hm_range centre_on(Sample *sample, const Peak *peak) noexcept nogil
cdef hm_range start_of(const Sample *sample, const Peak *peak, const Plan *plan) noexcept nogil
