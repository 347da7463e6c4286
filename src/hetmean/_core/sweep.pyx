"""The balance counters and the sweep over the 3n sorted events.

As the centre c rises, a sample x enters the right window at c = x - right_width, moves to the left
window at c = x and is gone after c = x + left_width. Those rounded positions define the windows.
Each kind of event is already in order, so the sweep is a three-way merge. Widths may be infinite.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t


cdef inline Py_ssize_t events_before(Runs runs, Py_ssize_t low, Py_ssize_t high, double shift,
                                     double centre) noexcept nogil:
    """Bisect from low to high without a branch, since the processor could not predict it."""
    cdef Py_ssize_t size = high - low, half
    while size > 0:
        half = size >> 1
        low += (size - half) * (runs.value[low + half] + shift < centre)
        size = half
    return low


cdef inline Py_ssize_t events_from(Runs runs, Py_ssize_t low, double shift,
                                   double centre) noexcept nogil:
    """Gallop from a count that is known to be low enough."""
    cdef Py_ssize_t stride = 31
    while stride < runs.size - low and runs.value[low + stride] + shift < centre:
        low += stride
        stride = 2 * stride + 1
    return events_before(runs, low, min(low + stride, runs.size), shift, centre)


cdef inline void settle(Sweep *sweep, double centre) noexcept nogil:
    """Take every event at centre. No earlier event may be pending."""
    cdef const double *value = sweep.runs.value
    cdef const int64_t *below = sweep.runs.below
    cdef Py_ssize_t size = sweep.runs.size
    cdef int64_t moved_before = below[sweep.moved], gone_before = below[sweep.gone]

    while sweep.entered < size and value[sweep.entered] - sweep.right_width <= centre:
        sweep.entered += 1
    while sweep.moved < size and value[sweep.moved] <= centre:
        sweep.moved += 1
    while sweep.gone < size and value[sweep.gone] + sweep.left_width <= centre:
        sweep.gone += 1

    # The windows are closed: at its own event a sample has arrived and has not yet left.
    sweep.centre = centre
    sweep.at.left = below[sweep.moved] - gone_before
    sweep.at.right = below[sweep.entered] - moved_before
    sweep.at.total = below[sweep.entered] - gone_before
    sweep.after.left = below[sweep.moved] - below[sweep.gone]
    sweep.after.right = below[sweep.entered] - below[sweep.moved]
    sweep.after.total = sweep.after.left + sweep.after.right


cdef void sweep_start(Sweep *sweep, Runs runs, double start, double left_width,
                      double right_width) noexcept nogil:
    """Put the sweep at start, which may be -inf, in O(log n)."""
    sweep.runs = runs
    sweep.left_width = left_width
    sweep.right_width = right_width
    sweep.entered = events_before(runs, 0, runs.size, -right_width, start)
    sweep.moved = events_before(runs, 0, runs.size, 0.0, start)
    sweep.gone = events_before(runs, 0, runs.size, left_width, start)
    settle(sweep, start)


cdef void sweep_skip(Sweep *sweep, double centre) noexcept nogil:
    """Advance to a centre past the present one, in the log of the number of events between."""
    sweep.entered = events_from(sweep.runs, sweep.entered, -sweep.right_width, centre)
    sweep.moved = events_from(sweep.runs, sweep.moved, 0.0, centre)
    sweep.gone = events_from(sweep.runs, sweep.gone, sweep.left_width, centre)
    settle(sweep, centre)


cdef bint sweep_next(Sweep *sweep) noexcept nogil:
    """Advance to the next finite event position. Return False when there is none."""
    cdef const double *value = sweep.runs.value
    cdef Py_ssize_t size = sweep.runs.size
    cdef double centre = INFINITY
    if sweep.entered < size:
        centre = value[sweep.entered] - sweep.right_width
    if sweep.moved < size:
        centre = min(centre, value[sweep.moved])
    if sweep.gone < size:
        centre = min(centre, value[sweep.gone] + sweep.left_width)
    if centre == INFINITY:
        return False
    settle(sweep, centre)
    return True


cdef Balance balance_at(Runs runs, double centre, double left_width,
                        double right_width) noexcept nogil:
    cdef Sweep sweep
    sweep_start(&sweep, runs, centre, left_width, right_width)
    return sweep.at


def trace(const double[::1] value not None, const int64_t[::1] below not None, double start,
          double left_width, double right_width):
    """List (centre, (L, R, T) at it, (L, R, T) after it) for start and every later event."""
    if value.shape[0] == 0 or below.shape[0] != value.shape[0] + 1:
        raise ValueError("value must not be empty, and below must be one entry longer")
    cdef Sweep sweep
    sweep_start(&sweep, Runs(&value[0], &below[0], value.shape[0]), start, left_width, right_width)
    states = []
    while True:
        states.append((
            sweep.centre,
            (sweep.at.left, sweep.at.right, sweep.at.total),
            (sweep.after.left, sweep.after.right, sweep.after.total),
        ))
        if not sweep_next(&sweep):
            return states
