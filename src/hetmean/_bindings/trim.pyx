"""Python's way into Trim, for points with offsets."""

from .._core.c cimport (
    HM_LANES, hm_bar_octaves, hm_bars, hm_classify_bars, hm_count_below, hm_estimate, hm_estimated,
    hm_has_avx2, hm_plain_points, hm_points, hm_range, hm_scores, hm_signs, hm_tail, hm_test_bars,
    hm_trim, hm_work_bytes,
)

import numpy as np


def tail(weight, count, double z, bint vectorised=True):
    """Bound the chance that a weighted sum of signs is z of its deviations from 0, or more."""
    cdef double[::1] counts = np.array(count, np.float64)
    cdef double norm = np.sqrt(np.dot(np.square(weight), count))
    if not norm > 0:
        raise ValueError("some weight must be positive")
    cdef float[::1] score = np.repeat(np.divide(weight, norm), HM_LANES).astype(np.float32)
    cdef float[::1] scratch = np.empty(2 * (len(counts) + HM_LANES), np.float32)
    cdef hm_points points = hm_plain_points(NULL, &counts[0], len(counts), np.sum(count),
                                            vectorised and hm_has_avx2())
    cdef hm_signs signs = hm_signs(&points, &score[0], 1)
    return hm_tail(&signs, 1, z, 1, &scratch[0])


cdef class Points:
    """Ascending scaled values, with their counts and their distances in the other coordinates.

    Error bars are left out if they follow the values, which fair sides do with `bars_chance`.
    """

    cdef hm_points points
    cdef hm_bars bars
    cdef double[:, ::1] columns
    cdef double[::1] below
    cdef unsigned char[::1] classes
    cdef readonly bint bars_ignored

    def __cinit__(self, value, count, offset, int dimension, double step, sigma=None,
                  double bars_chance=0, bint vectorised=True):
        self.columns = np.array([value, count, offset], np.float64)
        self.points = hm_plain_points(&self.columns[0, 0], &self.columns[1, 0], len(value),
                                      np.sum(count), vectorised and hm_has_avx2())
        self.points.offset, self.points.dimension = &self.columns[2, 0], dimension
        self.points.step = step
        self.below = np.empty(len(value) + 1)
        hm_count_below(&self.points, &self.below[0])
        if sigma is None:
            return
        cdef const double[::1] bar = np.ascontiguousarray(np.broadcast_to(sigma, len(value)), float)
        cdef double[::1] octave = np.empty(len(value)), scratch = np.empty(len(value))
        cdef double mean = hm_bar_octaves(&self.points, &bar[0], &octave[0])
        self.classes = np.empty(len(value), np.uint8)
        self.bars_ignored = hm_test_bars(&self.points, &octave[0], mean, &scratch[0]) < bars_chance
        if not self.bars_ignored:
            hm_classify_bars(&self.points, &octave[0], mean, &self.bars, &self.classes[0])

    cdef double[::1] work(self):
        return np.empty(hm_work_bytes(self.points.size) // 8)

    def scores(self, double centre):
        """Return Trim's signed weights at this centre."""
        cdef double[::1] score = np.empty(self.points.size), work = self.work()
        with nogil:
            hm_scores(&self.points, centre, &score[0], &work[0])
        return np.asarray(score)

    def trim(self, double low, double high, double origin, double alpha):
        cdef double[::1] work = self.work()
        cdef hm_points points = self.points
        cdef hm_range found
        points.origin = origin
        with nogil:
            found = hm_trim(&points, hm_range(low, high), alpha, &work[0])
        return found.low, found.high

    def estimate(self, double low, double high):
        """Return the estimate within a range, and how many samples it rests on."""
        cdef double[::1] work = self.work()
        cdef hm_estimated found
        with nogil:
            found = hm_estimate(&self.points, hm_range(low, high), hm_range(low, high), &work[0])
        return found.value, found.effective
