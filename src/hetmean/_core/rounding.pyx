"""Rounded values: find their step, and never round a range inward."""

from libc.float cimport DBL_MAX, DBL_MIN
from libc.math cimport INFINITY, NAN, fabs, ldexp, nextafter
from libc.stdint cimport int64_t

from .c cimport hm_find_lattice, hm_lattice, hm_range, hm_runs
from .problem cimport Problem, Scratch
from .sample cimport Sample, run_of
from .sweep cimport Runs

# Below this ratio of step to value, half a step is lost or nearly lost in rounding.
cdef double FINE_STEP = 1e-12


cdef inline double usable_step(double step, double median, double scale) noexcept nogil:
    """Make half a step representable. Large 64-bit integers were rounded on their way in."""
    cdef double size = fabs(median)
    if step > 0 or ldexp(scale, 53) <= size <= ldexp(scale, 64):
        return max(step, 2 * (nextafter(size, INFINITY) - size))
    return 0


cdef Lattice find_lattice(const Problem *problem, const Sample *sample, hm_range within,
                          Scratch scratch) noexcept nogil:
    """Find the step of the samples that lie within a range, which holds the middle."""
    cdef Runs runs = problem.runs
    cdef Py_ssize_t start = problem.exact_start, stop = problem.exact_stop
    cdef Py_ssize_t middle = run_of(runs, <int64_t>sample.middle)
    cdef double median = runs.value[middle]
    while start < min(middle, stop - 1) and runs.value[start] < within.low:
        start += 1
    while stop - 1 > max(middle, start) and runs.value[stop - 1] > within.high:
        stop -= 1
    cdef hm_lattice found = hm_find_lattice(
        hm_runs(runs.value + start, runs.below + start, stop - start),
        <int64_t>sample.middle, problem.resolution, scratch.work, scratch.counts,
    )
    # The allowance for bias on a lattice needs unimodality, and a step that floats can resolve.
    cdef double step = usable_step(found.step, median, problem.scale)
    cdef bint is_usable = problem.unimodal and step > FINE_STEP * fabs(median)
    return Lattice(step, found.origin if is_usable else NAN,
                   usable_step(found.grain, median, problem.scale))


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
