"""One fit from end to end: rounding, bracket, Locate, misfit tests, Trim and the estimate."""

from libc.math cimport INFINITY, NAN
from libc.stdint cimport int64_t

from .bracket cimport sign_range
from .budget cimport Plan
from .c cimport (
    HM_CELL_BITS, hm_bar_octaves, hm_classify_bars, hm_condense, hm_count_below,
    hm_estimate, hm_estimated, hm_has_avx2, hm_points, hm_range, hm_test_bars, hm_trim, hm_work_bytes,
)
from .locate cimport lower_bound
from .misfit cimport central_pile, is_heap, judge_shape, name_heap, with_the_rest
from .outcome cimport CONSTANT, FITS, HEAPED, TOO_FEW, Outcome, Verdict
from .problem cimport Problem, Scratch
from .rounding cimport Lattice, find_lattice, outward
from .sample cimport Sample, mirrored, run_of
from .sweep cimport Runs

cdef bint HAS_AVX2 = hm_has_avx2()


cdef double median_of(const Problem *problem) noexcept nogil:
    cdef Runs runs = problem.runs
    cdef int64_t n = runs.below[runs.size]
    return (runs.value[run_of(runs, (n - 1) // 2)] + runs.value[run_of(runs, n // 2)]) / 2


cdef Verdict locate(const Sample *sample, const Plan *plan, Py_ssize_t pile, bint unimodal,
                    Scratch scratch, hm_range *located) noexcept nogil:
    """Find the range that Trim starts from, and judge whether the model fits."""
    located[0] = sign_range(sample, plan.bracket_rank or plan.median_rank)
    if sample.runs.size == 1 and sample.step == 0:
        return CONSTANT
    if is_heap(sample, pile):
        return HEAPED
    if plan.bracket_rank == 0:
        return FITS
    cdef Sample mirror = mirrored(sample, scratch.doubles, scratch.counts)
    if unimodal:
        located[0] = hm_range(lower_bound(sample, plan), -lower_bound(&mirror, plan))
    return judge_shape(sample, &mirror, plan, located[0], unimodal)


cdef void take_bars(Staged *staged, const Problem *problem, const Plan *plan,
                    unsigned char *classes) noexcept nogil:
    """Give the points the error bars, unless those follow the values or are all alike."""
    cdef hm_points rows = staged.points
    rows.value, rows.count, rows.size = problem.bars.value, problem.bars.count, problem.bars.size
    cdef double mean = hm_bar_octaves(&rows, problem.bars.sigma, staged.work)
    staged.bars_pvalue = hm_test_bars(&rows, staged.work, mean, staged.work + rows.size)
    staged.bars_ignored = staged.bars_pvalue < plan.bars_chance
    if not staged.bars_ignored:
        hm_classify_bars(&rows, staged.work, mean, &staged.bars, classes)
    # Only a fit that uses the bars can suffer from a false alarm about them.
    if rows.bars != NULL:
        staged.points = rows
        staged.bar_tests += 1


cdef void stage(Staged *staged, const Problem *problem, const Plan *plan,
                Scratch scratch) noexcept nogil:
    """Run every stage before Trim, on at least one sample."""
    cdef Runs runs = problem.runs
    cdef Py_ssize_t entries = max(runs.size, problem.bars.size) + 1, i
    cdef double *count = scratch.doubles + hm_work_bytes(entries - 1) // 8
    cdef double median = median_of(problem)
    cdef Lattice lattice = find_lattice(problem, median, scratch)
    cdef bint has_cells = problem.exact_stop - problem.exact_start < runs.size
    staged.sample = Sample(runs, problem.exact_start, problem.exact_stop,
                           1.0 / ((1 << HM_CELL_BITS) - 1) if has_cells else 0, median,
                           lattice.step, lattice.grain)
    cdef Py_ssize_t pile = central_pile(&staged.sample, plan)
    staged.pile = pile if problem.resolution < 0 else -1
    staged.verdict = locate(&staged.sample, plan, pile, problem.unimodal, scratch, &staged.located)

    for i in range(runs.size):
        count[i] = runs.below[i + 1] - runs.below[i]
    staged.points = hm_points(runs.value, count, NULL, NULL, NULL, NULL, runs.size, plan.n,
                              lattice.step, lattice.origin, 0, 1, HAS_AVX2)
    staged.work, staged.cells = scratch.doubles, count + entries + entries // 2
    staged.bars_ignored = False
    staged.bar_tests = not problem.unimodal  # Clusters' own bars were tested on the way here.
    if problem.bars.size > 0:
        take_bars(staged, problem, plan, <unsigned char *>(count + entries))
    staged.trim_alpha = max(plan.trim_alpha - staged.bar_tests * plan.bars_chance, 0)


cdef void condense(Staged *staged, hm_range about) noexcept nogil:
    """Put the samples far from a range into cells. This must be done once, before any probe."""
    cdef size_t size = staged.points.size
    hm_condense(&staged.points, about, staged.cells, staged.cells + size,
                <unsigned char *>(staged.cells + 3 * size + 1))
    hm_count_below(&staged.points, staged.cells + 2 * size)


cdef Outcome blank(int64_t n, double median) noexcept nogil:
    cdef Outcome out
    out.low = out.median_low = -INFINITY if n else NAN
    out.high = out.median_high = -out.low
    out.located_low = out.located_high = out.origin = out.heap_value = NAN
    out.estimate = out.median = median
    out.step = out.trim_alpha = 0
    out.effective_n = out.n = n
    out.bars_ignored = out.heap_count = 0
    out.verdict = TOO_FEW
    return out


cdef Outcome too_few(const Problem *problem) noexcept nogil:
    cdef int64_t n = problem.runs.below[problem.runs.size]
    return blank(n, median_of(problem) / problem.scale if n else NAN)


cdef Outcome finish(Staged *staged, const Plan *plan, double scale) noexcept nogil:
    """Run Trim and the estimate, or fall back on the median, and return to the caller's units."""
    cdef Outcome out = blank(plan.n, staged.sample.median / scale)
    cdef double step = staged.sample.step
    cdef hm_range fallback = sign_range(&staged.sample, plan.median_rank), found = fallback
    cdef hm_estimated estimate = hm_estimated(staged.sample.median, plan.n)
    if staged.verdict == FITS:
        out.bars_ignored = staged.bars_ignored
        condense(staged, staged.located)
        if not plan.signs_decide:
            out.trim_alpha = staged.trim_alpha
            found = hm_trim(&staged.points, staged.located, staged.trim_alpha, staged.work)
        estimate = hm_estimate(&staged.points, found, staged.work)
    else:
        name_heap(&staged.sample, plan, scale, &out)
    if staged.pile >= 0:
        found = with_the_rest(&staged.sample, plan, staged.pile, found)
        fallback = with_the_rest(&staged.sample, plan, staged.pile, fallback)

    cdef hm_range located = outward(fallback if plan.signs_decide else staged.located, scale, step)
    found = outward(found, scale, step)
    fallback = outward(fallback, scale, step)
    out.verdict = staged.verdict
    out.low, out.high = found.low, found.high
    out.median_low, out.median_high = fallback.low, fallback.high
    out.located_low, out.located_high = located.low, located.high
    out.estimate = min(max(estimate.value / scale, out.low), out.high) + 0.0
    out.effective_n = estimate.effective
    out.step = step / scale
    out.origin = staged.points.origin / scale
    return out


cdef Outcome fit_problem(const Problem *problem, const Plan *plan, Scratch scratch) noexcept nogil:
    if plan.median_rank == 0:
        return too_few(problem)
    cdef Staged staged
    stage(&staged, problem, plan, scratch)
    return finish(&staged, plan, problem.scale)
