"""The stages of a fit that come before Trim.

`stage` finds the rounding step and the range that Trim starts from, judges the shape, and tests the
error bars. `find_estimate` follows it for every question that needs weights.
"""

from libc.math cimport INFINITY, NAN, sqrt

from .._core.budget cimport GAUSSIAN, MEDIAN, PEAK, STUDENT_SAMPLES, Plan, make_plan
from .._core.c cimport (
    HM_CELL_BITS, HM_LIKELY, hm_bar_octaves, hm_classify_bars, hm_condense, hm_count_below,
    hm_entries_below, hm_estimate, hm_few, hm_fit_few, hm_has_avx2, hm_plain_points, hm_points,
    hm_range, hm_test_bars,
)
from .._core.junk cimport allow_for_junk, cut_reach, drop_heap
from .._core.locate cimport lower_bound
from .._core.misfit cimport central_pile, is_heap, judge_shape
from .._core.outcome cimport CONSTANT, FITS, HEAPED, PEAKS, TOO_FEW
from .._core.peak cimport centre_on, find_peak, is_one_rounded_value, no_peak, start_of
from .._core.problem cimport Peak, Problem, Scratch
from .._core.rounding cimport Lattice, find_lattice
from .._core.sample cimport (
    Sample, about_middle, empty_range, everywhere, hull, is_empty, middle_of, mirrored, overlap,
    run_of, samples_below, sign_range,
)
from .._core.sweep cimport Runs

# A peak's reach is cut at most so often.
cdef int MOST_CUTS = 8
# Error bars are read within this many reaches of a peak.
cdef double BARS_REACHES = 1.25

cdef bint HAS_AVX2 = hm_has_avx2()


# The stages


cdef void stage(Fit *fit, const Problem *problem, const Plan *plan, Scratch scratch) noexcept nogil:
    fit.problem, fit.plan, fit.scratch = problem[0], plan[0], scratch
    fit.verdict, fit.bars_ignored, fit.pile, fit.is_lopsided = TOO_FEW, False, -1, False
    fit.peak, fit.allowance, fit.least_bar = no_peak(), hm_range(0, 0), 1
    fit.sample.median, fit.sample.step, fit.peak_step = NAN, 0, 0
    fit.entries.size, fit.entries.origin, fit.bar_tests, fit.start = 0, NAN, 0, empty_range()
    if plan.n == 0:
        return
    cdef Runs runs = problem.runs
    cdef double median = (
        runs.value[run_of(runs, (plan.n - 1) // 2)] + runs.value[run_of(runs, plan.n // 2)]
    ) / 2
    cdef bint is_large = problem.exact_stop - problem.exact_start < runs.size
    fit.sample = Sample(runs, problem.exact_start, problem.exact_stop,
                        1.0 / ((1 << HM_CELL_BITS) - 1) if is_large else 0, median,
                        max(problem.resolution, 0), 0, plan.n / 2.0, sqrt(plan.n) / 2)
    if plan.model == MEDIAN:  # It assumes nothing, so there is nothing to judge or to weigh.
        fit.verdict = FITS
        return
    if plan.model == PEAK and plan.bracket_rank > 0:
        find_peak_on_step(fit)
    cdef Lattice lattice = find_step(fit)
    while has_peak(fit) and drop_heap(&fit.problem, &fit.sample, plan, &fit.peak):
        lattice, runs = find_step(fit), fit.sample.runs
    cdef Py_ssize_t pile = -1 if has_peak(fit) else central_pile(&fit.sample, plan), i
    if problem.resolution < 0:
        fit.pile = pile
    if runs.size == 1 and lattice.step == 0:
        fit.verdict = CONSTANT
    elif is_heap(&fit.sample, pile):
        fit.verdict = HEAPED
    find_start(fit)

    for i in range(runs.size):
        scratch.run_count[i] = runs.below[i + 1] - runs.below[i]
    fit.entries = hm_plain_points(runs.value, scratch.run_count, runs.size, runs.below[runs.size],
                                  HAS_AVX2)
    fit.entries.step, fit.entries.origin = lattice.step, lattice.origin
    # A handful of samples shows no junk, and might all lie past a reach.
    fit.entries.has_reach = plan.model == PEAK and plan.n > STUDENT_SAMPLES
    fit.entries.is_gaussian = plan.model == GAUSSIAN
    aim_entries(fit)
    fit.bar_tests = not problem.unimodal  # Clusters' own bars were tested on the way here.
    if fit.problem.bars.size > 0:
        if has_peak(fit):  # Junk may have any bars, so the reach is found without them.
            find_estimate(fit)
        take_bars(fit)


cdef bint has_peak(const Fit *fit) noexcept nogil:
    return not is_empty(fit.peak.window)


cdef void find_peak_on_step(Fit *fit) noexcept nogil:
    """Find the peak, and look again with the step in mind if it is only one rounded value."""
    fit.peak = find_peak(&fit.problem, 0, &fit.plan, fit.scratch)
    if not has_peak(fit) or fit.problem.runs.size == fit.plan.n:
        return
    cdef Sample about = fit.sample
    about.middle = samples_below(&about, middle_of(fit.peak.window))
    cdef double step = find_lattice(&fit.problem, &about, everywhere(), fit.scratch).step
    if is_one_rounded_value(fit.problem.runs, fit.peak.window, step):
        fit.sample.step = fit.peak_step = step
        fit.peak = find_peak(&fit.problem, step, &fit.plan, fit.scratch)


cdef Lattice find_step(Fit *fit) noexcept nogil:
    """Find the rounding step of all the samples, or of those near the peak."""
    cdef hm_range near = centre_on(&fit.sample, &fit.peak) if has_peak(fit) else everywhere()
    if fit.peak_step > 0:  # The samples near the peak are too few to show it.
        near = everywhere()
    cdef Lattice lattice = find_lattice(&fit.problem, &fit.sample, near, fit.scratch)
    fit.sample.step, fit.sample.grain = lattice.step, lattice.grain
    return lattice


cdef void aim_entries(Fit *fit) noexcept nogil:
    fit.entries.middle, fit.entries.middle_error = fit.sample.middle, fit.sample.middle_error
    if fit.peak.most_reach > 0:
        fit.entries.most_reach, fit.entries.peak = fit.peak.most_reach, fit.peak.middle


cdef void find_start(Fit *fit) noexcept nogil:
    """Find the range that Trim starts from, and judge the shape. Both depend on the level."""
    cdef const Plan *plan = &fit.plan
    fit.start = sign_range(&fit.sample, max(plan.bracket_rank or plan.median_rank, 1))
    if has_peak(fit):
        fit.start = start_of(&fit.sample, &fit.peak, plan)
    if fit.verdict == CONSTANT or fit.verdict == HEAPED:
        return
    fit.verdict = FITS if is_empty(fit.peak.rival) else PEAKS
    if plan.bracket_rank == 0 or plan.model == PEAK:
        return
    cdef Sample mirror = mirrored(&fit.sample, fit.scratch.work, fit.scratch.counts)
    if fit.problem.unimodal:
        fit.start = hm_range(lower_bound(&fit.sample, plan), -lower_bound(&mirror, plan))
    fit.verdict = judge_shape(&fit.sample, &mirror, plan, fit.start, fit.problem.unimodal)


cdef hm_range bars_window(const hm_points *rows) noexcept nogil:
    return hm_range(rows.peak - BARS_REACHES * rows.most_reach,
                    rows.peak + BARS_REACHES * rows.most_reach)


cdef hm_points rows_within(const hm_points *rows, hm_range window) noexcept nogil:
    cdef size_t start = hm_entries_below(rows, window.low), i
    cdef hm_points within = rows[0]
    within.value, within.count, within.total = rows.value + start, rows.count + start, 0
    within.size = hm_entries_below(rows, window.high) - start
    for i in range(start):
        within.middle -= rows.count[i]
    for i in range(within.size):
        within.total += within.count[i]
    return within if within.size > 0 else rows[0]


cdef void take_bars(Fit *fit) noexcept nogil:
    """Give the entries the error bars, unless those follow the values or are all alike."""
    cdef hm_points rows = fit.entries
    cdef double *octave = fit.scratch.work
    rows.value, rows.count = fit.problem.bars.value, fit.problem.bars.count
    rows.size = fit.problem.bars.size
    if has_peak(fit):
        rows.most_reach, rows.peak = fit.estimate.reach, fit.estimate.value
        rows = rows_within(&rows, bars_window(&rows))
    cdef const double *sigma = fit.problem.bars.sigma + (rows.value - fit.problem.bars.value)
    cdef size_t i
    fit.least_bar = INFINITY
    for i in range(rows.size):
        if sigma[i] < fit.least_bar:
            fit.least_bar = sigma[i]
    cdef double mean = hm_bar_octaves(&rows, sigma, octave)
    fit.bars_pvalue = hm_test_bars(&rows, octave, mean, octave + rows.size)
    fit.bars_ignored = fit.bars_pvalue < fit.plan.bars_chance
    if not fit.bars_ignored:
        hm_classify_bars(&rows, octave, mean, fit.scratch.bars, fit.scratch.bar_class)
    # Only a fit that uses the bars can suffer from a false alarm about them.
    if rows.bars != NULL:
        fit.entries = rows
        fit.bar_tests += 1


cdef Fit at_level(const Fit *fit, double alpha) noexcept nogil:
    """Return the fit at another level. It keeps its step, its error bars and its cells."""
    cdef Fit other = fit[0]
    make_plan(&other.plan, fit.plan.n, alpha, fit.plan.model)
    cdef Peak stricter
    if has_peak(fit) and alpha < fit.plan.alpha and other.plan.bracket_rank > 0:
        stricter = find_peak(&fit.problem, fit.peak_step, &other.plan, fit.scratch)
        other.peak.bounds = hull(stricter.bounds, fit.peak.bounds)
    if fit.plan.model != MEDIAN:
        find_start(&other)
    return other


cdef void condense(Fit *fit, hm_range about) noexcept nogil:
    """Make the points from the entries, with those far from a range in cells. Probes need it."""
    fit.points = fit.entries
    if fit.points.size > 0:
        hm_condense(&fit.points, about, fit.scratch.cell_value, fit.scratch.cell_count,
                    fit.scratch.cell_class)
        hm_count_below(&fit.points, fit.scratch.cell_below)


cdef const double *used_bars(const Fit *fit) noexcept nogil:
    return fit.problem.bars.sigma if fit.entries.size > 0 and fit.entries.bars != NULL else NULL


# The estimate


cdef bint is_few(const Fit *fit) noexcept nogil:
    """Tell whether the estimate is that for a few samples, which needs no fitted weights."""
    if fit.plan.student > 0:
        return fit.verdict == FITS and fit.plan.n <= STUDENT_SAMPLES
    return fit.verdict == FITS and fit.plan.median_rank == 0 and used_bars(fit) != NULL


cdef hm_few fit_few(const Fit *fit) noexcept nogil:
    """Without error bars it is the plain mean, which is the middle of Student's range."""
    return hm_fit_few(&fit.entries, used_bars(fit), used_bars(fit) != NULL)


cdef bint is_weighted(const Fit *fit) noexcept nogil:
    """Tell whether the estimate is a weighted one. If not, it and the range are the median's."""
    return (fit.verdict == FITS or has_peak(fit)) and has_range(fit) and fit.plan.model != MEDIAN


cdef bint has_range(const Fit *fit) noexcept nogil:
    return fit.plan.median_rank > 0 or fit.plan.student > 0


cdef void weighted_estimate(Fit *fit) noexcept nogil:
    condense(fit, fit.start)
    cdef hm_range likely = overlap(about_middle(&fit.sample, HM_LIKELY), fit.start)
    if likely.low >= likely.high:  # Precise samples were found away from the middle.
        likely = fit.start
    fit.estimate = hm_estimate(&fit.points, fit.start, likely, fit.scratch.work)


cdef void find_estimate(Fit *fit) noexcept nogil:
    """Of a peak, shorten the reach until the samples within it look symmetric."""
    weighted_estimate(fit)
    if not has_peak(fit):
        return
    if fit.entries.bars != NULL:  # Its reach was found without the bars, and has been cut.
        fit.estimate.reach = fit.entries.most_reach
    for _ in range(MOST_CUTS if fit.entries.bars == NULL and fit.problem.peak == NULL else 0):
        if not cut_reach(&fit.sample, &fit.peak, fit.estimate):
            break
        if is_empty(fit.peak.uncut):
            fit.peak.uncut = fit.start
        aim_entries(fit)
        find_start(fit)
        weighted_estimate(fit)
    fit.allowance = allow_for_junk(&fit.sample, &fit.estimate)
