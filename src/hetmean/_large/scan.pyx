"""Python's way into the passes over large samples and points."""

from libc.math cimport INFINITY, NAN
from libc.stdint cimport uint16_t, uint64_t

from .._core.c cimport HM_SORT_WORDS, hm_sort

import numpy as np

CELL_BITS = HM_CELL_BITS
BAR_CELL_BITS = HM_BAR_CELL_BITS
PLACE_BITS = HM_PLACE_BITS
COUNT_SHIFT = HM_COUNT_SHIFT
TABLE_CAPACITY = HM_TABLE_CAPACITY
LOW_ROW = HM_LOW_ROW
HIGH_ROW = HM_HIGH_ROW
FIRST_ROW = HM_FIRST_ROW
FIELD_BITS = HM_FIELD_BITS
ALONG_BITS = HM_ALONG_BITS
ACROSS_BITS = HM_ACROSS_BITS


cdef class Block:
    """Values and their bars, as whole batches and then a padded one."""

    cdef const double *x[2]
    cdef const double *sigma[2]
    cdef size_t size[2]
    cdef double last_x[HM_BATCH]
    cdef double last_sigma[HM_BATCH]
    cdef object arrays

    def __cinit__(self, const double[::1] x not None, const double[::1] sigma=None):
        cdef Py_ssize_t size = x.shape[0], whole = size - size % HM_BATCH, i
        if size == 0 or (sigma is not None and sigma.shape[0] != size):
            raise ValueError("x must not be empty, and sigma must match it")
        self.arrays = x, sigma
        self.x[0], self.x[1], self.size[0], self.size[1] = &x[0], self.last_x, whole, HM_BATCH
        for i in range(HM_BATCH):
            self.last_x[i] = x[whole + i] if whole + i < size else NAN
        if sigma is not None:
            self.sigma[0], self.sigma[1] = &sigma[0], self.last_sigma
            for i in range(size - whole):
                self.last_sigma[i] = sigma[whole + i]


def scan_window(Block block not None, double low, double high, bint avx2=True):
    """Return the values between low and high, the tally's five counts, and its four extremes."""
    cdef hm_tally tally = hm_tally(0, 0, 0, 0, 0, INFINITY, -INFINITY, INFINITY, -INFINITY)
    inside = np.empty(block.size[0] + HM_BATCH)
    cdef double[::1] room = inside
    cdef size_t kept = 0, part
    with nogil:
        for part in range(2):
            kept += window_pass(avx2)(block.x[part], block.sigma[part], block.size[part], low, high,
                                      &tally, &room[kept])
    counts = tally.below_low, tally.through_low, tally.below_high, tally.through_high, tally.present
    extremes = tally.least, tally.greatest, tally.least_bar, tally.greatest_bar
    return inside[:kept].copy(), counts, extremes


cdef hm_layout checked(layout) except *:
    cdef hm_layout fields
    (fields.scale, fields.centre, fields.phase, fields.nearest, fields.farthest, fields.low,
     fields.high) = layout
    if not 0 <= fields.nearest <= fields.farthest < INFINITY:
        raise ValueError("the layout's distances must be in order")
    fields.nearest, fields.farthest = abs(fields.nearest), abs(fields.farthest)  # not -0
    return fields


def table_rows(layout, int cell_bits):
    cdef hm_layout fields = checked(layout)
    return hm_table_rows(&fields, cell_bits)


def scan_cells(Block block not None, layout, uint64_t[::1] table not None, bint avx2=True):
    """Add the values to the table of cells."""
    cdef hm_layout fields = checked(layout)
    cdef size_t part
    if <size_t>table.shape[0] != hm_table_rows(&fields, HM_CELL_BITS):
        raise ValueError("the table must match the layout")
    with nogil:
        for part in range(2):
            cell_pass(avx2)(block.x[part], block.size[part], &fields, &table[0])


cdef class Sums:
    """Sums by key, with room for half of 2^bits keys."""

    cdef hm_sums sums
    cdef object slots

    def __cinit__(self, int bits):
        self.allocate(max(bits, HM_LEAST_SLOT_BITS))

    cdef allocate(self, int bits):
        slots = np.zeros((1 << <object>bits, 2), np.uint64)
        cdef uint64_t[:, ::1] view = slots
        self.slots, self.sums = slots, hm_sums(&view[0, 0], bits, 0)

    cdef grow(self):
        cdef uint64_t[:, ::1] old = self.slots
        cdef Py_ssize_t i
        self.allocate(self.sums.bits + 1)
        for i in range(old.shape[0]):
            if old[i, 1]:
                hm_add_to(&self.sums, old[i, 0], old[i, 1])

    def items(self):
        """Return the keys and their sums, in no order."""
        return self.slots.take(np.flatnonzero(self.slots[:, 1] != 0), axis=0).T


def scan_values(const double[::1] x not None, double least, double low, double high,
                double greatest, Sums sums not None):
    """Count the values from least to low and from high to greatest, without low and high.

    Return how many were read before the sums got crowded.
    """
    cdef size_t done = 0
    if x.shape[0]:
        with nogil:
            done = hm_scan_values(&x[0], x.shape[0], least, low, high, greatest, &sums.sums)
    return done


def scan_bars(Block block not None, layout, classes, uint64_t[::1] table, Sums sums not None,
              size_t room, bint avx2=True):
    """Sum the values by row and class, in the table if there is one.

    Return those of the core, each beside its class.
    """
    cdef hm_layout fields = checked(layout)
    cdef hm_classes binning
    binning.least, binning.most_ratio, binning.shift, binning.bits = classes
    if block.sigma[0] == NULL or not 1 <= binning.shift <= 52 or not 0 < binning.bits <= 16:
        raise ValueError("the block must have bars, and the classes a width")
    cdef uint64_t *places = NULL
    if table is not None:
        if <size_t>table.shape[0] != hm_table_rows(&fields, HM_BAR_CELL_BITS) << binning.bits:
            raise ValueError("the table must match the layout and the classes")
        places = &table[0]
    room = min(room, block.size[0] + HM_BATCH)
    pairs = np.empty((room + 1, 2))
    cdef double[:, ::1] view = pairs
    cdef hm_listing listing = hm_listing(&view[0, 0], room, 0)
    cdef size_t part, done
    for part in range(2):
        done = 0
        while True:
            with nogil:
                done += bar_pass(avx2)(block.x[part] + done, block.sigma[part] + done,
                                       block.size[part] - done, &fields, &binning, places,
                                       &sums.sums, &listing)
            if done == block.size[part]:
                break
            sums.grow()
    return pairs[: min(listing.size, room)].copy()


def sort_pairs(double[::1] value not None, double[::1] second not None):
    """Sort by value, and then by second, in place. The differences within each must be finite."""
    if not 0 < value.shape[0] == second.shape[0]:
        raise ValueError("the arrays must match, and must not be empty")
    cdef uint64_t[::1] scratch = np.empty(HM_SORT_WORDS * value.shape[0], np.uint64)
    with nogil:
        hm_sort(&value[0], &second[0], value.shape[0], &scratch[0])


def scan_rows(const double[::1] value not None, const double[::1] offset not None,
              const uint16_t[::1] bar_class, double centre, double per_unit, double reach,
              Sums sums not None):
    """Add the far rows to the sums, and return the indices of the near ones."""
    cdef Py_ssize_t size = value.shape[0]
    if not 0 < size == offset.shape[0] or (bar_class is not None and bar_class.shape[0] != size):
        raise ValueError("the arrays must match, and must not be empty")
    cdef hm_rows rows = hm_rows(&value[0], &offset[0], NULL, size, centre, per_unit, reach)
    if bar_class is not None:
        rows.bar_class = &bar_class[0]
    is_near = np.empty(size, np.uint8)
    cdef unsigned char[::1] flags = is_near
    cdef size_t done = 0
    while True:
        with nogil:
            done = hm_scan_rows(&rows, done, &sums.sums, &flags[0])
        if done == rows.size:
            return np.flatnonzero(is_near.view(bool))
        sums.grow()
