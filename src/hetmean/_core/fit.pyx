"""One fit from end to end: rounding, bracket, Locate, misfit tests, Trim and the estimate."""

from libc.math cimport INFINITY, NAN

from .bracket cimport sign_range
from .budget cimport Plan
from .c cimport HM_CELL_BITS, hm_estimate, hm_points, hm_range, hm_trim
from .locate cimport lower_bound
from .misfit cimport central_pile, is_heap, judge_shape, name_heap, with_the_rest
from .outcome cimport CONSTANT, FITS, HEAPED, TOO_FEW, Outcome, Verdict
from .problem cimport Problem, Scratch
from .rounding cimport Lattice, find_lattice, outward
from .sample cimport Sample, mirrored, run_of
from .sweep cimport Runs


cdef Verdict locate(const Sample *sample, const Plan *plan, Py_ssize_t pile, Scratch scratch,
                    hm_range *located) noexcept nogil:
    """Run every stage before Trim."""
    if sample.runs.size == 1 and sample.step == 0:
        return CONSTANT
    if is_heap(sample, pile):
        return HEAPED
    if plan.bracket_rank == 0:
        return FITS
    cdef Sample mirror = mirrored(sample, scratch.doubles, scratch.counts)
    located[0] = hm_range(lower_bound(sample, plan), -lower_bound(&mirror, plan))
    return judge_shape(sample, &mirror, plan, located[0], True)


cdef Outcome fit_problem(const Problem *problem, const Plan *plan, Scratch scratch) noexcept nogil:
    cdef Runs runs = problem.runs
    cdef Outcome out
    out.low = out.median_low = out.located_low = out.estimate = out.median = out.origin = NAN
    out.high = out.median_high = out.located_high = NAN
    out.step = out.trim_alpha = 0
    out.n = plan.n
    out.effective_n = plan.n
    out.bars_ignored = False
    out.heap_value, out.heap_count = NAN, 0
    out.verdict = TOO_FEW
    if plan.n == 0:
        return out
    cdef double scale = problem.scale, below_median = runs.value[run_of(runs, (plan.n - 1) // 2)]
    cdef double median = (below_median + runs.value[run_of(runs, plan.n // 2)]) / 2
    out.estimate = out.median = median / scale
    if plan.median_rank == 0:
        out.low = out.median_low = -INFINITY
        out.high = out.median_high = INFINITY
        return out

    cdef double *count = scratch.doubles + 3 * runs.size
    cdef Py_ssize_t i
    for i in range(runs.size):
        count[i] = runs.below[i + 1] - runs.below[i]
    cdef Lattice lattice = find_lattice(problem, median, scratch)
    cdef double step = lattice.step, estimate = median
    cdef bint has_cells = problem.exact_stop - problem.exact_start < runs.size
    cdef Sample sample = Sample(runs, problem.exact_start, problem.exact_stop,
                                1.0 / ((1 << HM_CELL_BITS) - 1) if has_cells else 0, median, step,
                                lattice.grain)
    cdef hm_points points = hm_points(runs.value, count, NULL, runs.size, plan.n, 0, step, 1)

    cdef hm_range fallback = sign_range(&sample, plan.median_rank)
    cdef hm_range located = fallback, found = fallback
    cdef Py_ssize_t pile = central_pile(&sample, plan)
    out.verdict = locate(&sample, plan, pile, scratch, &located)
    if out.verdict == FITS:
        if plan.bracket_rank > 0:
            out.trim_alpha = plan.trim.alpha
            found = hm_trim(&points, located, lattice.origin, plan.trim, scratch.doubles)
        estimate = hm_estimate(&points, found, scratch.doubles)
    else:
        name_heap(&sample, plan, scale, &out)
    if pile >= 0 and problem.resolution < 0:
        found = with_the_rest(&sample, plan, pile, found)
        fallback = with_the_rest(&sample, plan, pile, fallback)

    found = outward(found, scale, step)
    fallback = outward(fallback, scale, step)
    located = outward(located, scale, step)
    out.low, out.high = found.low, found.high
    out.median_low, out.median_high = fallback.low, fallback.high
    out.located_low, out.located_high = located.low, located.high
    out.estimate = min(max(estimate / scale, out.low), out.high) + 0.0
    out.step = step / scale
    out.origin = lattice.origin / scale
    return out
