"""Rounded values: find their step, and never round a range inward."""

from libc.float cimport DBL_MAX, DBL_MIN
from libc.math cimport INFINITY, NAN, fabs, ldexp, nextafter
from libc.stdint cimport int64_t

from .budget cimport Plan
from .c cimport hm_find_step, hm_on_lattice, hm_range
from .problem cimport Problem
from .sample cimport run_of
from .sweep cimport Runs

cdef enum:
    # The step is read from the runs in the bracket and this many on each side.
    STEP_MARGIN = 8

# Below this ratio of step to value, half a step is lost or nearly lost in rounding.
cdef double FINE_STEP = 1e-12


cdef inline double usable_step(double step, double median, double scale) noexcept nogil:
    """Make half a step representable. Large 64-bit integers were rounded on their way in."""
    cdef double size = fabs(median)
    if step > 0 or ldexp(scale, 53) <= size <= ldexp(scale, 64):
        return max(step, 2 * (nextafter(size, INFINITY) - size))
    return 0


cdef Lattice find_lattice(const Problem *problem, const Plan *plan, const double *count,
                          double median) noexcept nogil:
    cdef Runs runs = problem.runs
    cdef int64_t rank = max(plan.bracket_rank, 1)
    cdef Py_ssize_t first = max(run_of(runs, rank - 1) - STEP_MARGIN, 0)
    cdef Py_ssize_t stop = min(run_of(runs, plan.n - rank) + 1 + STEP_MARGIN, runs.size)
    cdef double step = problem.resolution, origin = NAN
    if step < 0:
        step = hm_find_step(runs.value + first, count + first, stop - first)
    if step > 0 and (
        problem.resolution < 0 or hm_on_lattice(runs.value + first, stop - first, step)
    ):
        origin = runs.value[run_of(runs, plan.n // 2)]
    return Lattice(usable_step(step, median, problem.scale), origin)


cdef inline double floor_unscaled(double value, double scale, double step) noexcept nogil:
    """Return to the caller's units, never rounding up."""
    if 0 < step < FINE_STEP * fabs(value):
        value = nextafter(value, -INFINITY)
    if scale < 1 and fabs(value) < DBL_MIN:  # Scaling down lost the last bits of such samples.
        value = nextafter(value, -INFINITY)
    cdef double unscaled = max(value / scale, -DBL_MAX)
    return (nextafter(unscaled, -INFINITY) if unscaled * scale > value and unscaled > -DBL_MAX
            else unscaled) + 0.0


cdef hm_range outward(hm_range found, double scale, double step) noexcept nogil:
    return hm_range(floor_unscaled(found.low, scale, step),
                    0.0 - floor_unscaled(-found.high, scale, step))
