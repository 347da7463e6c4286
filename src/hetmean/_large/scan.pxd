# The C kernels of the passes. Their headers hold the contracts.

from libc.stdint cimport int64_t, uint16_t, uint64_t


cdef extern from "hm_scan.h" nogil:
    enum:
        HM_BATCH
        HM_CELL_BITS
        HM_BAR_CELL_BITS
        HM_PLACE_BITS
        HM_COUNT_SHIFT
        HM_TABLE_CAPACITY
        HM_LEAST_SLOT_BITS
        HM_LOW_ROW
        HM_HIGH_ROW
        HM_FIRST_ROW

    ctypedef struct hm_tally:
        int64_t below_low
        int64_t through_low
        int64_t below_high
        int64_t through_high
        int64_t present
        double least
        double greatest
        double least_bar
        double greatest_bar

    ctypedef struct hm_layout:
        double scale
        double centre
        double phase
        double nearest
        double farthest
        double low
        double high

    ctypedef struct hm_sums:
        uint64_t *slot
        int bits
        size_t filled

    ctypedef struct hm_classes:
        double least
        double most_ratio
        int shift
        int bits

    ctypedef struct hm_listing:
        double *pair
        size_t room
        size_t size

    ctypedef size_t hm_window_pass(const double *, const double *, size_t, double, double,
                                   hm_tally *, double *) noexcept
    ctypedef void hm_cell_pass(const double *, size_t, const hm_layout *, uint64_t *) noexcept
    ctypedef size_t hm_bar_pass(const double *, const double *, size_t, const hm_layout *,
                                const hm_classes *, uint64_t *, hm_sums *, hm_listing *) noexcept

    size_t hm_table_rows(const hm_layout *layout, int cell_bits)
    void hm_add_to(hm_sums *sums, uint64_t key, uint64_t amount)
    size_t hm_scan_values(const double *x, size_t size, double least, double low, double high,
                          double greatest, hm_sums *sums)


cdef extern from * nogil:
    """
    #define window_pass(avx2) HM_CHOSEN(hm_scan_window, (avx2) && hm_has_avx2())
    #define cell_pass(avx2) HM_CHOSEN(hm_scan_cells, (avx2) && hm_has_avx2())
    #define bar_pass(avx2) HM_CHOSEN(hm_scan_bars, (avx2) && hm_has_avx2())
    """
    hm_window_pass *window_pass(bint avx2)
    hm_cell_pass *cell_pass(bint avx2)
    hm_bar_pass *bar_pass(bint avx2)


cdef extern from "hm_rows.h" nogil:
    enum:
        HM_FIELD_BITS
        HM_ALONG_BITS
        HM_ACROSS_BITS

    ctypedef struct hm_rows:
        const double *value
        const double *offset
        const uint16_t *bar_class
        size_t size
        double centre
        double per_unit
        double reach

    size_t hm_scan_rows(const hm_rows *rows, size_t start, hm_sums *sums, unsigned char *is_near)
