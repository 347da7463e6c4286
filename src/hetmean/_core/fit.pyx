"""One fit from end to end: step, bracket, Locate, misfit tests, Trim and the estimate."""

from libc.float cimport DBL_MAX, DBL_MIN
from libc.math cimport INFINITY, NAN, fabs, ldexp, nextafter
from libc.stdint cimport int64_t

from ._c cimport (
    HM_CELL_BITS, hm_estimate, hm_find_step, hm_on_lattice, hm_points, hm_range, hm_trim,
)
from ._locate cimport lower_bound
from ._misfit cimport is_heaped, leans_right, peaks_above
from ._plan cimport Plan
from ._sample cimport Sample, mirrored, run_of
from ._sweep cimport Runs

cdef enum:
    # The step is read from the runs in the bracket and this many on each side.
    STEP_MARGIN = 8

# Below this ratio of step to value, half a step is lost or nearly lost in rounding.
cdef double FINE_STEP = 1e-12
# The misfit tests' chance of a false alarm is divided by at most this.
cdef double MAX_CAUTION = 1e4


cdef inline double usable_step(double step, double median, double scale) noexcept nogil:
    """Make half a step representable. Large 64-bit integers were rounded on their way in."""
    cdef double size = fabs(median)
    if step > 0 or ldexp(scale, 53) <= size <= ldexp(scale, 64):
        return max(step, 2 * (nextafter(size, INFINITY) - size))
    return 0


cdef inline hm_range sign_range(const Sample *sample, const Plan *plan,
                                int64_t rank) noexcept nogil:
    cdef Runs runs = sample.runs
    return hm_range(runs.value[run_of(runs, rank - 1)] - sample.step / 2,
                    runs.value[run_of(runs, plan.n - rank)] + sample.step / 2)


cdef void find_lattice(const Problem *problem, const Plan *plan, const double *count,
                       Outcome *outcome) noexcept nogil:
    """Set the step, and a value on its lattice as the origin, or NaN if there is no lattice."""
    cdef Runs runs = problem.runs
    cdef int64_t rank = max(plan.bracket_rank, 1)
    cdef Py_ssize_t first = max(run_of(runs, rank - 1) - STEP_MARGIN, 0)
    cdef Py_ssize_t stop = min(run_of(runs, plan.n - rank) + 1 + STEP_MARGIN, runs.size)
    cdef double step = problem.resolution
    if step < 0:
        step = hm_find_step(runs.value + first, count + first, stop - first)
    outcome.step = usable_step(step, outcome.median, problem.scale)
    outcome.origin = NAN
    if step > 0 and (
        problem.resolution < 0 or hm_on_lattice(runs.value + first, stop - first, step)
    ):
        outcome.origin = runs.value[run_of(runs, plan.n // 2)]


cdef inline bint leans(const Sample *sample, const Sample *mirror, const Plan *plan,
                       hm_range bounds, double caution) noexcept nogil:
    return (leans_right(sample, plan, bounds.high, caution)
            or leans_right(mirror, plan, -bounds.low, caution))


cdef Verdict locate(const Sample *sample, const Plan *plan, Scratch scratch,
                    hm_range *located) noexcept nogil:
    """Run every stage before Trim."""
    if sample.runs.size == 1 and sample.step == 0:
        return CONSTANT
    if is_heaped(sample, plan):
        return HEAPED
    if plan.bracket_rank == 0:
        return FITS
    cdef Sample mirror = mirrored(sample, scratch.doubles, scratch.counts)
    cdef double low = lower_bound(sample, plan), high = -lower_bound(&mirror, plan)
    located[0] = hm_range(low, high)
    cdef hm_range median = sign_range(sample, plan, plan.median_rank), tight = located[0]
    if low >= high:
        return SKEWED if leans(sample, &mirror, plan, median, 1) else PEAKS

    # The more Locate has gained over the median, the more a false alarm would throw away.
    cdef double caution = min(max((median.high - median.low) / (high - low), 1.0), MAX_CAUTION)
    if plan.skew_rank > 0:
        tight = sign_range(sample, plan, plan.skew_rank)
        tight = hm_range(min(max(tight.low, low), high), max(min(tight.high, high), low))
    if leans(sample, &mirror, plan, tight, caution):
        return SKEWED
    if peaks_above(sample, plan, high, caution) or peaks_above(&mirror, plan, -low, caution):
        return PEAKS
    return FITS


cdef inline double floor_unscaled(double value, double scale, double step) noexcept nogil:
    """Return to the caller's units, never rounding up."""
    if 0 < step < FINE_STEP * fabs(value):
        value = nextafter(value, -INFINITY)
    if scale < 1 and fabs(value) < DBL_MIN:  # Scaling down lost the last bits of such samples.
        value = nextafter(value, -INFINITY)
    cdef double unscaled = max(value / scale, -DBL_MAX)
    return (nextafter(unscaled, -INFINITY) if unscaled * scale > value and unscaled > -DBL_MAX
            else unscaled) + 0.0


cdef inline hm_range outward(hm_range found, double scale, double step) noexcept nogil:
    return hm_range(floor_unscaled(found.low, scale, step),
                    0.0 - floor_unscaled(-found.high, scale, step))


cdef Outcome fit_problem(const Problem *problem, const Plan *plan, Scratch scratch) noexcept nogil:
    cdef Runs runs = problem.runs
    cdef Outcome out
    out.range = out.median_range = out.located = hm_range(NAN, NAN)
    out.estimate = out.median = out.origin = NAN
    out.step = out.trim_alpha = 0
    out.n = plan.n
    out.verdict = TOO_FEW
    if plan.n == 0:
        return out
    cdef double scale = problem.scale, below_median = runs.value[run_of(runs, (plan.n - 1) // 2)]
    out.median = (below_median + runs.value[run_of(runs, plan.n // 2)]) / 2
    if plan.median_rank == 0:
        out.range = out.median_range = hm_range(-INFINITY, INFINITY)
        out.estimate = out.median = out.median / scale
        return out

    cdef double *count = scratch.doubles + 3 * runs.size
    cdef Py_ssize_t i
    for i in range(runs.size):
        count[i] = runs.below[i + 1] - runs.below[i]
    find_lattice(problem, plan, count, &out)
    cdef bint has_cells = problem.exact_stop - problem.exact_start < runs.size
    cdef Sample sample = Sample(runs, problem.exact_start, problem.exact_stop,
                                1.0 / ((1 << HM_CELL_BITS) - 1) if has_cells else 0,
                                out.median, out.step)
    cdef hm_points points = hm_points(runs.value, count, NULL, runs.size, plan.n, 0, out.step, 1)

    out.range = out.located = out.median_range = sign_range(&sample, plan, plan.median_rank)
    out.estimate = out.median
    out.verdict = locate(&sample, plan, scratch, &out.located)
    if out.verdict == FITS:
        if plan.bracket_rank > 0:
            out.trim_alpha = plan.trim.alpha
            out.range = hm_trim(&points, out.located, out.origin, plan.trim, scratch.doubles)
        out.estimate = hm_estimate(&points, out.range, scratch.doubles)

    out.range = outward(out.range, scale, out.step)
    out.median_range = outward(out.median_range, scale, out.step)
    out.located = outward(out.located, scale, out.step)
    out.estimate = min(max(out.estimate / scale, out.range.low), out.range.high) + 0.0
    out.median /= scale
    out.step /= scale
    out.origin /= scale
    return out
