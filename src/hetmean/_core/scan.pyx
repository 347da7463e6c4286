"""Python's way into the passes over large samples and points."""

from libc.stdint cimport int64_t, uint64_t

from .c cimport (
    HM_ACROSS_BITS, HM_ACROSS_CELLS, HM_ALONG_BITS, HM_ALONG_CELLS, HM_CELL_BITS, HM_CELLS,
    HM_COUNT_SHIFT, HM_PLACE_BITS, HM_ROW_PLACE_BITS, HM_TABLE_CAPACITY, hm_layout, hm_scan_cells,
    hm_scan_rows, hm_scan_window, hm_tally,
)

import numpy as np

CELLS = HM_CELLS
CELL_BITS = HM_CELL_BITS
PLACE_BITS = HM_PLACE_BITS
COUNT_SHIFT = HM_COUNT_SHIFT
TABLE_CAPACITY = HM_TABLE_CAPACITY
ALONG_BITS = HM_ALONG_BITS
ACROSS_BITS = HM_ACROSS_BITS
ROW_PLACE_BITS = HM_ROW_PLACE_BITS
ROW_TABLE_SHAPE = (2, HM_ALONG_CELLS, HM_ACROSS_CELLS, 2)


def scan_window(const double[::1] x not None, double low, double high,
                double[::1] inside not None, bint vectorised=True):
    """Return how many values were copied to inside, five counts, the least and the greatest."""
    if not 0 < x.shape[0] <= inside.shape[0]:
        raise ValueError("x must not be empty, or longer than inside")
    cdef hm_tally tally
    cdef size_t kept
    with nogil:
        kept = hm_scan_window(&x[0], x.shape[0], low, high, vectorised, &tally, &inside[0])
    counts = tally.below_low, tally.through_low, tally.below_high, tally.through_high, tally.missing
    return kept, counts, tally.least, tally.greatest


def scan_cells(const double[::1] x not None, layout, uint64_t[::1] table not None,
               bint vectorised=True):
    """Add the values to the table of cells."""
    if x.shape[0] == 0 or table.shape[0] != HM_CELLS:
        raise ValueError("x must not be empty, and table must have CELLS entries")
    cdef hm_layout fields
    fields.scale, fields.centre, fields.phase, fields.skip_low, fields.skip_high = layout
    with nogil:
        hm_scan_cells(&x[0], x.shape[0], &fields, vectorised, &table[0])


def scan_rows(const double[::1] value not None, const double[::1] offset not None, double centre,
              double per_unit, double reach, int64_t[:, :, :, ::1] table not None):
    """Add the far rows to the table of cells, and return the indices of the near ones."""
    if not 0 < value.shape[0] == offset.shape[0] or np.shape(table) != ROW_TABLE_SHAPE:
        raise ValueError("value and offset must match, and table must have ROW_TABLE_SHAPE")
    cdef int64_t[::1] near = np.empty(value.shape[0], np.int64)
    cdef size_t listed
    with nogil:
        listed = hm_scan_rows(&value[0], &offset[0], value.shape[0], centre, per_unit, reach,
                              &table[0, 0, 0, 0], &near[0])
    return np.asarray(near)[:listed]
