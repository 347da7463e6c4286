"""One staged fit, which offers its range, its estimate, its weights and its test.

`stage` runs all that comes before Trim: the rounding step, the bracket, Locate, the misfit tests
and the tests of the error bars. Every question is then answered from the staged fit.
"""

from libc.math cimport INFINITY, NAN, sqrt
from libc.stdint cimport int64_t

from .budget cimport (
    GAUSSIAN, MEDIAN, PEAK, STUDENT_SAMPLES, SYMMETRIC, Plan, level_for_bars, level_for_trim,
    make_plan, spare_share,
)
from .c cimport (
    HM_CELL_BITS, HM_LIKELY, hm_bar_octaves, hm_classify_bars, hm_condense, hm_count_below,
    hm_entries_below, hm_estimate, hm_few, hm_few_weight, hm_fit_few, hm_fit_weight_function,
    hm_has_avx2, hm_monotone_range, hm_monotone_test, hm_plain_points, hm_points, hm_range,
    hm_sign_tails, hm_test, hm_test_bars, hm_trim, hm_weight_of,
)
from .locate cimport lower_bound
from .misfit cimport central_pile, is_heap, judge_shape, name_heap, range_of_the_rest
from .outcome cimport CONSTANT, FITS, HEAPED, PEAKS, TOO_FEW, Coordinate, Outcome
from .peak cimport (
    allow_for_junk, centre_on, cut_reach, drop_heap, find_peak, no_peak, rescaled, start_of,
)
from .problem cimport MAX_HEAPS, Peak, Problem, Scratch
from .rounding cimport Lattice, find_lattice, outward
from .sample cimport (
    Sample, about_middle, empty_range, everywhere, hull, is_empty, mirrored, overlap, run_of,
    sign_range, value_at_rank,
)
from .skew cimport may_miss_the_median
from .student cimport student_level, student_range
from .sweep cimport Runs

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
    fit.sample.median, fit.sample.step = NAN, 0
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
        fit.peak = find_peak(problem, plan, scratch)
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
    fit.entries.has_reach, fit.entries.is_gaussian = plan.model == PEAK, plan.model == GAUSSIAN
    aim_entries(fit)
    fit.bar_tests = not problem.unimodal  # Clusters' own bars were tested on the way here.
    if fit.problem.bars.size > 0:
        if has_peak(fit):  # Junk may have any bars, so the reach is found without them.
            find_estimate(fit)
        take_bars(fit)


cdef bint has_peak(const Fit *fit) noexcept nogil:
    return not is_empty(fit.peak.window)


cdef Lattice find_step(Fit *fit) noexcept nogil:
    """Find the rounding step of all the samples, or of those near the peak."""
    cdef hm_range near = centre_on(&fit.sample, &fit.peak) if has_peak(fit) else everywhere()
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


cdef inline hm_range bars_window(const hm_points *rows) noexcept nogil:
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
        stricter = find_peak(&fit.problem, &other.plan, fit.scratch)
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


cdef inline const double *used_bars(const Fit *fit) noexcept nogil:
    return fit.problem.bars.sigma if fit.entries.size > 0 and fit.entries.bars != NULL else NULL


# The estimate and its weights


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


cdef inline bint has_range(const Fit *fit) noexcept nogil:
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


cdef Peak peak_of(Fit *fit) noexcept nogil:
    """Return the peak in the caller's units, as a large sample takes it from its outline."""
    if has_peak(fit):
        find_estimate(fit)
        fit.peak.middle = value_at_rank(&fit.sample, fit.sample.middle)
    return rescaled(fit.peak, 1 / fit.problem.scale)


cdef Weights weights_of(Fit *fit) noexcept nogil:
    cdef Weights weights
    weights.are_equal, weights.scale = not is_weighted(fit), fit.problem.scale
    weights.are_few, weights.peak = is_few(fit), fit.peak
    weights.within = everywhere()
    if has_peak(fit) and fit.entries.bars != NULL:
        weights.within = bars_window(&fit.entries)
    if weights.are_few:
        weights.few = fit_few(fit)
    if weights.are_equal or weights.are_few:
        return weights
    find_estimate(fit)
    hm_fit_weight_function(&fit.points, fit.estimate.centre, fit.least_bar, fit.scratch.work,
                           &weights.function)
    return weights


cdef double weight_of(const Weights *weights, double value, double sigma) noexcept nogil:
    """Return a sample's weight in the estimate, up to a factor that is common to all."""
    cdef int i
    if not weights.within.low <= value * weights.scale <= weights.within.high:
        return 0
    for i in range(MAX_HEAPS):
        if value * weights.scale == weights.peak.heap[i]:
            return 0
    if weights.are_few:
        return hm_few_weight(&weights.few, value * weights.scale, sigma)
    return 1 if weights.are_equal else hm_weight_of(&weights.function, value * weights.scale, sigma)


# The range


cdef double trim_alpha(const Fit *fit) noexcept nogil:
    """Return the share of the level that the stages have left for Trim."""
    return max(fit.plan.trim_alpha - fit.bar_tests * fit.plan.bars_chance, 0)


cdef void judge_sides(Fit *fit) noexcept nogil:
    """Given the estimate, see whether the range must hold the median's."""
    if fit.plan.model == SYMMETRIC and is_weighted(fit):
        fit.is_lopsided = may_miss_the_median(&fit.sample, fit.estimate)


cdef hm_range must_hold(const Fit *fit) noexcept nogil:
    """Return what any range is widened to hold. Widening never harms the guarantee."""
    if has_peak(fit):
        if fit.verdict == FITS:
            return fit.peak.uncut
        return hull(hull(fit.peak.window, fit.peak.rival), fit.peak.uncut)
    cdef hm_range held = empty_range()
    if fit.is_lopsided:
        held = sign_range(&fit.sample, max(fit.plan.median_rank, 1))
    if fit.pile >= 0:
        held = hull(held, range_of_the_rest(&fit.sample, &fit.plan, fit.pile))
    return held


cdef hm_range allowed_for(const Fit *fit, hm_range found) noexcept nogil:
    return hm_range(found.low + fit.allowance.low, found.high + fit.allowance.high)


cdef hm_range fallback_range(const Fit *fit, int64_t rank) noexcept nogil:
    """Return the range that needs no model, at the level of this rank of the sign test."""
    if rank == 0:
        return hm_range(-INFINITY, INFINITY)
    if has_peak(fit):
        return hull(allowed_for(fit, fit.start), must_hold(fit))
    return hull(sign_range(&fit.sample, rank), must_hold(fit))


cdef inline bint is_searched(const Fit *fit) noexcept nogil:
    """Tell whether Trim searches for the ends. Clusters' values get a monotone test instead."""
    return fit.problem.unimodal or fit.plan.model == PEAK


cdef hm_range trimmed(const Fit *fit) noexcept nogil:
    """Return what the test leaves of the start. The fit must have its cells."""
    if fit.plan.student > 0:
        return student_range(&fit.entries, &fit.plan)
    if fit.plan.signs_decide:
        return sign_range(&fit.sample, fit.plan.median_rank)
    if is_searched(fit):
        return allowed_for(fit, hm_trim(&fit.points, fit.start, trim_alpha(fit), fit.scratch.work))
    return hm_monotone_range(&fit.entries, used_bars(fit), fit.start,
                             trim_alpha(fit) + spare_share(fit.plan.n, fit.plan.alpha),
                             fit.scratch.work)


cdef hm_range median_range(const Fit *fit) noexcept nogil:
    """Return a misfit's range. Where the sign test has none, Student's may stand in."""
    if fit.plan.median_rank == 0 and fit.plan.student > 0:
        return hull(trimmed(fit), must_hold(fit))
    return fallback_range(fit, fit.plan.median_rank)


cdef hm_range range_of(const Fit *fit) noexcept nogil:
    """Return the range in the units of the runs. The fit must have its cells."""
    return hull(trimmed(fit), must_hold(fit)) if is_weighted(fit) else median_range(fit)


cdef Outcome outcome_in(const Fit *fit, hm_range found, double estimate,
                        double effective_n) noexcept nogil:
    """Return to the caller's units."""
    cdef Outcome out
    cdef double scale = fit.problem.scale
    out.n = fit.plan.n + fit.problem.left_out
    out.verdict, out.step = fit.verdict, fit.sample.step / scale
    out.estimate, out.effective_n = estimate / scale, effective_n
    out.bars_ignored, out.heap_value, out.heap_count = False, NAN, 0
    if not has_range(fit):
        out.verdict, out.step = TOO_FEW, 0
        out.high = INFINITY if out.n else NAN
        out.low = -out.high
        return out
    found = outward(found, scale, fit.sample.step)
    out.low, out.high = found.low, found.high
    out.estimate = min(max(out.estimate, out.low), out.high) + 0.0
    out.bars_ignored = fit.bars_ignored and is_weighted(fit)
    if fit.verdict == PEAKS and has_peak(fit):
        out.heap_value = (fit.peak.rival.low / 2 + fit.peak.rival.high / 2) / scale
        out.heap_count = <int64_t>fit.peak.rival_samples
    elif fit.verdict != FITS:
        name_heap(&fit.sample, &fit.plan, scale, &out)
    return out


cdef Outcome fallback_of(const Fit *fit) noexcept nogil:
    return outcome_in(fit, median_range(fit), fit.sample.median, fit.plan.n)


cdef Outcome outcome_of(Fit *fit, bint wants_range) noexcept nogil:
    """Return the estimate and, if it is wanted, the range. Without it, the ends are vague."""
    cdef hm_few few
    if is_few(fit):
        condense(fit, fit.start)
        few = fit_few(fit)
        fit.estimate.value = few.estimate
        fit.estimate.effective = few.effective
    elif is_weighted(fit):
        find_estimate(fit)
    else:
        return fallback_of(fit)
    if wants_range:
        judge_sides(fit)
    cdef hm_range found = range_of(fit) if wants_range else everywhere()
    if fit.plan.student > 0:  # Student's range uses no error bars, and the estimate does.
        found = hull(found, hm_range(fit.estimate.value, fit.estimate.value))
    return outcome_in(fit, found, fit.estimate.value, fit.estimate.effective)


cdef Coordinate coordinate_of(Fit *fit) noexcept nogil:
    """Add to the outcome what a box needs, so that Trim can run again with better weights."""
    cdef Coordinate out
    out.own = outcome_of(fit, True)
    out.fallback = out.own if fit.plan.model == PEAK else fallback_of(fit)
    cdef hm_range start = hm_range(out.fallback.low, out.fallback.high)
    out.start.alpha, out.start.origin = 0, fit.entries.origin / fit.problem.scale
    if fit.plan.student > 0:
        start = hm_range(out.own.low, out.own.high)
    if not fit.plan.signs_decide:
        start = outward(fit.start, fit.problem.scale, fit.sample.step)
        out.start.alpha = trim_alpha(fit)
    out.start.low, out.start.high = start.low, start.high
    return out


# The test


cdef void prepare_test(Fit *fit, double mean) noexcept nogil:
    """Find what widens the range, which weakens the test alike, and lay the cells for a mean."""
    if is_weighted(fit) and fit.plan.model != GAUSSIAN:
        find_estimate(fit)
        judge_sides(fit)
    cdef bint is_near = has_peak(fit) or fit.start.low <= mean <= fit.start.high
    condense(fit, fit.start if is_near else hm_range(mean, mean))


cdef Test test_of(const Fit *fit, double mean, int way) noexcept nogil:
    cdef Runs runs = fit.sample.runs
    cdef int64_t n = fit.plan.n, against = 0
    cdef Py_ssize_t i
    for i in range(runs.size):
        if way * (runs.value[i] - mean) <= fit.sample.step / 2:
            against += runs.below[i + 1] - runs.below[i]
    cdef double by_signs = hm_sign_tails(n, against) if 2 * against < n else INFINITY
    if fit.plan.model == MEDIAN:
        return Test(mean, way, True, by_signs, INFINITY)
    if fit.plan.student > 0 and (fit.verdict == FITS or fit.plan.median_rank == 0):
        return Test(mean, way, False, by_signs, student_level(&fit.entries, &fit.plan, mean, way))
    cdef double tail, by_trim = INFINITY
    cdef double allowance = fit.allowance.low if way > 0 else fit.allowance.high
    if is_searched(fit):
        tail = hm_test(&fit.points, mean - allowance, way, fit.scratch.work)
    else:
        tail = hm_monotone_test(&fit.entries, used_bars(fit), mean, way, fit.scratch.work)
    if tail < 1:
        by_trim = level_for_trim(&fit.plan, tail, fit.bar_tests, is_searched(fit))
    if fit.bars_ignored:  # A fit at a stricter level than this would have kept them.
        by_trim = max(by_trim, level_for_bars(fit.bars_pvalue))
    if against == 0 and not has_peak(fit):  # Trim starts inside the extreme samples.
        by_trim = min(by_trim, by_signs)
        if fit.problem.unimodal:
            by_trim = min(by_trim, student_level(&fit.entries, &fit.plan, mean, way))
    cdef bint signs_decide = fit.plan.signs_decide or fit.verdict in (CONSTANT, HEAPED)
    return Test(mean, way, signs_decide, by_signs, by_trim)


cdef inline bint is_past(const Test *test, hm_range found) noexcept nogil:
    return found.low > test.mean if test.way > 0 else found.high < test.mean


cdef bint rejects(const Fit *fit, const Test *test, double alpha) noexcept nogil:
    """Tell whether a stage of the fit at this level would move its end past the mean."""
    cdef Fit other = at_level(fit, alpha)
    if not is_past(test, must_hold(&other)):
        return False
    if test.signs_decide:
        return alpha >= test.by_signs
    if other.plan.bracket_rank == 0:
        return alpha >= test.by_trim
    # The shape is never judged at a looser level than the fit's own.
    if not is_weighted(fit) and (other.verdict != FITS or alpha >= fit.plan.alpha):
        return alpha >= test.by_signs
    if is_past(test, allowed_for(fit, other.start)):
        return True
    if alpha < test.by_trim or (fit.problem.unimodal and not has_peak(fit)):
        return alpha >= test.by_trim
    # Without unimodality, or with junk, one centre's test says nothing about the means behind it.
    return is_past(test, trimmed(&other))
