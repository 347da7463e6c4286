"""Python's way into Trim, for points with offsets."""

from .c cimport (
    hm_critical_value, hm_estimate, hm_level_of, hm_points, hm_range, hm_trim, hm_weighted_signs,
)

import numpy as np


def critical_value(const double[::1] weight not None, const double[::1] count not None,
                   double alpha):
    """Return a size that the weighted sum of signs exceeds with probability at most alpha."""
    cdef double norm = np.sqrt(np.dot(np.square(weight), count))
    if not norm > 0:
        raise ValueError("some weight must be positive")
    return norm * hm_critical_value(&weight[0], &count[0], weight.shape[0], norm,
                                    hm_level_of(alpha))


cdef class Points:
    """Ascending scaled values, with their counts and their distances in the other coordinates."""

    cdef hm_points points
    cdef double[:, ::1] columns

    def __cinit__(self, value, count, offset, int dimension, double step):
        self.columns = np.array([value, count, offset], np.float64)
        self.points = hm_points(&self.columns[0, 0], &self.columns[1, 0], &self.columns[2, 0],
                                len(value), np.sum(count), np.max(offset), step, dimension)

    def scores(self, double centre):
        """Return Trim's signed weights at this centre."""
        cdef double[::1] score = np.empty(self.points.size)
        with nogil:
            hm_weighted_signs(&self.points, centre, &score[0])
        return np.asarray(score)

    def trim(self, double low, double high, double origin, double alpha):
        cdef double[::1] scratch = np.empty(2 * self.points.size)
        cdef hm_range found = hm_range(low, high)
        with nogil:
            found = hm_trim(&self.points, found, origin, hm_level_of(alpha), &scratch[0])
        return found.low, found.high

    def estimate(self, double low, double high):
        cdef double[::1] scratch = np.empty(2 * self.points.size)
        cdef double found
        with nogil:
            found = hm_estimate(&self.points, hm_range(low, high), &scratch[0])
        return found
