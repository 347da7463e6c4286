"""What a staged fit offers: its weights, its range and its test. No other module decides those."""

from libc.math cimport INFINITY, NAN
from libc.stdint cimport int64_t

from .._core.budget cimport (
    GAUSSIAN, MEDIAN, PEAK, SYMMETRIC, level_for_bars, level_for_trim, spare_share,
)
from .._core.c cimport (
    hm_few, hm_few_weight, hm_fit_weight_function, hm_monotone_range, hm_monotone_test, hm_range,
    hm_sign_tails, hm_test, hm_trim, hm_weight_of,
)
from .._core.misfit cimport name_heap, range_of_the_rest
from .._core.outcome cimport CONSTANT, FITS, HEAPED, PEAKS, TOO_FEW, Coordinate, Outcome
from .._core.peak cimport rescaled
from .._core.problem cimport MAX_HEAPS, Peak
from .._core.rounding cimport outward
from .._core.sample cimport empty_range, everywhere, hull, sign_range, value_at_rank
from .._core.skew cimport may_miss_the_median
from .._core.student cimport student_level, student_range
from .._core.sweep cimport Runs
from .stages cimport (
    Fit, at_level, bars_window, condense, find_estimate, fit_few, has_peak, has_range, is_few,
    is_weighted, used_bars,
)


# The weights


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
