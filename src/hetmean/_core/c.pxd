# The C kernels. Their headers hold the contracts.

from libc.stdint cimport int64_t, uint64_t


cdef extern from "hm_points.h" nogil:
    ctypedef struct hm_points:
        const double *value
        const double *count
        const double *offset
        size_t size
        double total
        double max_offset
        double step
        int dimension

    ctypedef struct hm_range:
        double low
        double high


cdef extern from "hm_tail.h" nogil:
    ctypedef struct hm_level:
        double alpha

    int64_t hm_sign_rank(int64_t n, double alpha, double *spent)
    hm_level hm_level_of(double alpha)
    double hm_critical_value(const double *weight, const double *count, size_t size, double norm,
                             hm_level level)


cdef extern from "hm_trim.h" nogil:
    ctypedef struct hm_sign_sum:
        double z

    hm_sign_sum hm_weighted_signs(const hm_points *points, double centre, double *score)
    hm_range hm_trim(const hm_points *points, hm_range range, double origin, hm_level level,
                     double *scratch)


cdef extern from "hm_estimate.h" nogil:
    double hm_estimate(const hm_points *points, hm_range range, double *scratch)


cdef extern from "hm_sort.h" nogil:
    enum:
        HM_SORT_WORDS

    void hm_sort(double *value, double *second, size_t size, uint64_t *scratch)


cdef extern from "hm_rounding.h" nogil:
    ctypedef struct hm_runs:
        const double *value
        const int64_t *below
        size_t size

    ctypedef struct hm_lattice:
        double step
        double origin
        double grain

    hm_lattice hm_find_lattice(hm_runs runs, int64_t middle, double stated, double *values,
                               int64_t *counts)


cdef extern from "hm_scan.h" nogil:
    enum:
        HM_CELL_BITS
