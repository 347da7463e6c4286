# The C kernels. Their headers hold the contracts.

from libc.stdint cimport int64_t, uint64_t


cdef extern from "hm_cpu.h" nogil:
    enum:
        HM_LANES

    bint hm_has_avx2()


cdef extern from "hm_bars.h" nogil:
    ctypedef struct hm_bars:
        pass


cdef extern from "hm_work.h" nogil:
    size_t hm_work_bytes(size_t entries)


cdef extern from "hm_points.h" nogil:
    ctypedef struct hm_points:
        const double *value
        const double *count
        const double *below
        const double *offset
        const hm_bars *bars
        const unsigned char *bar_class
        size_t size
        double total
        double step
        double origin
        double lost
        int dimension
        int avx2
        int has_reach
        int is_gaussian
        double most_reach
        double peak
        double middle
        double middle_error

    ctypedef struct hm_range:
        double low
        double high

    hm_points hm_plain_points(const double *value, const double *count, size_t size, double total,
                              int avx2)
    size_t hm_entries_below(const hm_points *points, double bound)
    void hm_count_below(hm_points *points, double *room)


cdef extern from "hm_bars.h" nogil:
    double hm_bar_octaves(const hm_points *points, const double *sigma, double *octave)
    double hm_test_bars(const hm_points *points, const double *octave, double mean, double *scratch)
    void hm_classify_bars(hm_points *points, const double *octave, double mean, hm_bars *bars,
                          unsigned char *bar_class)


cdef extern from "hm_cells.h" nogil:
    void hm_condense(hm_points *points, hm_range range, double *value, double *count,
                     unsigned char *bar_class)


cdef extern from "hm_tail.h" nogil:
    ctypedef struct hm_signs:
        const hm_points *points
        const float *score
        double factor

    int64_t hm_sign_rank(int64_t n, double alpha, double *spent)
    double hm_sign_tails(int64_t n, int64_t k)
    double hm_tail(const hm_signs *part, int parts, double z, double way, float *scratch)


cdef extern from "hm_trim.h" nogil:
    hm_range hm_trim(const hm_points *points, hm_range range, double alpha, double *work)
    double hm_test(const hm_points *points, double centre, double way, double *work)
    void hm_scores(const hm_points *points, double centre, double *score, double *work)


cdef extern from "hm_monotone.h" nogil:
    hm_range hm_monotone_range(const hm_points *points, const double *hint, hm_range range,
                               double alpha, double *work)
    double hm_monotone_test(const hm_points *points, const double *hint, double centre, double way,
                            double *work)


cdef extern from "hm_student.h" nogil:
    enum:
        HM_MAX_STUDENT

    ctypedef struct hm_term:
        const hm_points *points
        double factor

    double hm_student_tail(int64_t n, double t)
    double hm_student_critical(int64_t n, double alpha)
    double hm_student_end(const hm_term *term, int terms, double t, double way)
    double hm_student_statistic(const hm_term *term, int terms, double centre, double way)


cdef extern from "hm_few.h" nogil:
    ctypedef struct hm_few:
        double estimate
        double effective
        double least_bar
        double typical_bar

    hm_few hm_fit_few(const hm_points *points, const double *sigma, int is_robust)
    hm_few hm_few_bars(const hm_points *points, const double *sigma)
    double hm_few_weight(const hm_few *fitted, double value, double sigma)
    double hm_few_spread(const hm_few *fitted, const hm_points *points, const double *sigma,
                         double centre)
    double hm_few_error(const hm_few *fitted, const hm_points *points, const double *sigma)


cdef extern from "hm_estimate.h" nogil:
    ctypedef struct hm_estimated:
        double value
        double effective
        double centre
        double std_error
        double reach

    const double HM_LIKELY

    hm_estimated hm_estimate(const hm_points *points, hm_range range, hm_range likely, double *work)


cdef extern from "hm_weight_function.h" nogil:
    ctypedef struct hm_weight_function:
        pass

    void hm_fit_weight_function(const hm_points *points, double centre, double least_bar,
                                double *work, hm_weight_function *function)
    double hm_weight_of(const hm_weight_function *function, double value, double sigma)


cdef extern from "hm_difference.h" nogil:
    ctypedef struct hm_side:
        const hm_points *points
        hm_range range
        double factor

    size_t hm_difference_floats(hm_side a, hm_side b)
    hm_range hm_difference(hm_side a, hm_side b, double alpha, float *scratch)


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
