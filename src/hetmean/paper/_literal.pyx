"""The loops of the published algorithms.

Samples come as runs (see _sweep.pxd). bar is the paper's C_false_pos * log(n). The shifted centres
mean - delta and mean + delta are never rounded: on tied data, rounding one of them onto an event
would let tests pass that fail in the paper.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, fabs, isfinite, nextafter
from libc.stdint cimport int64_t

from .._core.sweep cimport Balance, Runs, Sweep, sweep_next, sweep_start

import numpy as np

cdef enum:
    # A few tens of milliseconds of work.
    STEPS_BETWEEN_SIGNAL_CHECKS = 1 << 20


cdef struct Span:
    # The floats from start to end, both included.
    double start
    double end


cdef struct Stretch:
    # An interval of real centres.
    double start
    double end
    bint start_is_open
    bint end_is_open


cdef struct Stretches:
    Stretch *item
    Py_ssize_t size
    bint passing  # item[size] has a start and waits for its end


cdef struct Evidence:
    # The centres at which each half of Algorithm 1 passes, for one width.
    Stretches right_heavy
    Stretches left_heavy
    int64_t fullest_window


cdef struct Pairing:
    # A walk through the candidate means at which both halves pass, for one shift.
    const Evidence *evidence
    double delta
    Py_ssize_t right_index
    Py_ssize_t left_index


cdef int check_signals() except -1 nogil:
    with gil:
        return PyErr_CheckSignals()


cdef inline int spend(int64_t *steps, int64_t more) except -1 nogil:
    """Count work, and let Ctrl-C through now and then."""
    steps[0] += more
    if steps[0] < STEPS_BETWEEN_SIGNAL_CHECKS:
        return 0
    steps[0] = 0
    return check_signals()


cdef Runs as_runs(const double[::1] value, const int64_t[::1] below) except *:
    if value.shape[0] == 0 or below.shape[0] != value.shape[0] + 1:
        raise ValueError("value must not be empty, and below must be one entry longer")
    return Runs(&value[0], &below[0], value.shape[0])


cdef object allocate(Evidence *evidence, Runs runs):
    """Give evidence room for any width, and return the object that owns the memory."""
    # A sweep has at most 3 * size + 1 stops, and a side starts at most one stretch at each.
    cdef unsigned char[:, ::1] room = np.empty((2, (3 * runs.size + 1) * sizeof(Stretch)), np.uint8)
    evidence.right_heavy.item = <Stretch *> &room[0, 0]
    evidence.left_heavy.item = <Stretch *> &room[1, 0]
    return room


cdef inline bint significant(int64_t excess, int64_t total, double bar) noexcept nogil:
    # The paper also asks for total >= bar, which follows because excess <= total.
    return excess > 0 and <double> excess * excess > bar * total


cdef inline void mark(Stretches *side, bint passing, double centre, bint past) noexcept nogil:
    """Record the verdict that holds from centre on, or from just past it."""
    if passing == side.passing:
        return
    cdef Stretch *stretch = &side.item[side.size]
    side.passing = passing
    if passing:
        stretch.start, stretch.start_is_open = centre, past
    else:
        stretch.end, stretch.end_is_open = centre, not past
        side.size += 1


cdef inline void judge(Evidence *evidence, Balance counts, double bar, double centre,
                       bint past) noexcept nogil:
    cdef int64_t excess = counts.right - counts.left
    mark(&evidence.right_heavy, significant(excess, counts.total, bar), centre, past)
    mark(&evidence.left_heavy, significant(-excess, counts.total, bar), centre, past)


cdef int gather(Evidence *evidence, Runs runs, double width, double bar,
                int64_t *steps) except -1 nogil:
    cdef Sweep sweep
    evidence.right_heavy.size = evidence.left_heavy.size = 0
    evidence.right_heavy.passing = evidence.left_heavy.passing = False
    evidence.fullest_window = 0
    sweep_start(&sweep, runs, -DBL_MAX, width, width)
    while True:
        judge(evidence, sweep.at, bar, sweep.centre, False)
        judge(evidence, sweep.after, bar, sweep.centre, True)
        evidence.fullest_window = max(evidence.fullest_window, sweep.at.left, sweep.at.right)
        spend(steps, 1)
        if not sweep_next(&sweep):
            break
    mark(&evidence.right_heavy, False, DBL_MAX, True)
    mark(&evidence.left_heavy, False, DBL_MAX, True)
    return 0


cdef inline double rounding_error(double a, double b) noexcept nogil:
    """Return the real a + b minus the rounded one, which must be finite (Dekker's two-sum)."""
    cdef double rounded = a + b
    return b - (rounded - a) if fabs(a) >= fabs(b) else a - (rounded - b)


cdef inline double first_float(double edge, double shift, bint is_open) noexcept nogil:
    """Return the least finite float from the real edge + shift on, or infinity."""
    cdef double rounded = edge + shift, error
    if not isfinite(rounded):
        return max(rounded, -DBL_MAX)
    error = rounding_error(edge, shift)
    return nextafter(rounded, INFINITY) if error > 0 or (error == 0 and is_open) else rounded


cdef inline Span shifted(Stretch stretch, double shift) noexcept nogil:
    return Span(first_float(stretch.start, shift, stretch.start_is_open),
                -first_float(-stretch.end, -shift, stretch.end_is_open))


cdef bint next_passing(Pairing *pairing, Span *found) noexcept nogil:
    """Find the next span of candidate means, in ascending order."""
    cdef const Evidence *evidence = pairing.evidence
    cdef Span right, left
    while (pairing.right_index < evidence.right_heavy.size
           and pairing.left_index < evidence.left_heavy.size):
        right = shifted(evidence.right_heavy.item[pairing.right_index], pairing.delta)
        left = shifted(evidence.left_heavy.item[pairing.left_index], -pairing.delta)
        if right.end < left.end:
            pairing.right_index += 1
        else:
            pairing.left_index += 1
        found[0] = Span(max(right.start, left.start), min(right.end, left.end))
        if found.start <= found.end:
            return True
    return False


cdef bint could_narrow(const Evidence *evidence, Span bounds) noexcept nogil:
    """Tell whether any shift could help: the bounds that it gives are passing centres."""
    cdef Py_ssize_t last = evidence.right_heavy.size - 1
    if last < 0 or evidence.left_heavy.size == 0:
        return False
    return (evidence.right_heavy.item[last].end > bounds.start
            or evidence.left_heavy.item[0].start < bounds.end)


cdef int intersect_shifts(const Evidence *evidence, const double[::1] shifts, Span *bounds,
                          int64_t *steps) except -1 nogil:
    cdef Pairing pairing
    cdef Span found
    cdef Py_ssize_t index
    for index in range(shifts.shape[0]):
        if shifts[index] == INFINITY:
            continue
        pairing = Pairing(evidence, shifts[index], 0, 0)
        while next_passing(&pairing, &found):
            bounds.start = max(bounds.start, found.end - pairing.delta)
            bounds.end = min(bounds.end, found.start + pairing.delta)
        spend(steps, pairing.right_index + pairing.left_index)
    return 0


cdef Balance balance_at_sum(Runs runs, double mean, double shift, double width) noexcept nogil:
    """Count around the real mean + shift. A centre beyond the floats has empty windows."""
    cdef double under = -first_float(-mean, -shift, False), over = first_float(mean, shift, False)
    cdef Sweep sweep
    if not (isfinite(under) and isfinite(over)):
        return Balance(0, 0, 0)
    sweep_start(&sweep, runs, under, width, width)
    return sweep.at if under == over else sweep.after


def passes(const double[::1] value not None, const int64_t[::1] below not None, double width,
           double delta, double mean, double bar):
    """Run Algorithm 1."""
    cdef Runs runs = as_runs(value, below)
    cdef Balance lower = balance_at_sum(runs, mean, -delta, width)
    cdef Balance upper = balance_at_sum(runs, mean, delta, width)
    return (significant(lower.right - lower.left, lower.total, bar)
            and significant(upper.left - upper.right, upper.total, bar))


def passing_spans(const double[::1] value not None, const int64_t[::1] below not None,
                  double width, double delta, double bar):
    """List the longest closed spans of means that pass Algorithm 1."""
    cdef Runs runs = as_runs(value, below)
    cdef Evidence evidence
    cdef Span found
    cdef int64_t steps = 0
    if delta == INFINITY:
        return []
    _owner = allocate(&evidence, runs)
    with nogil:
        gather(&evidence, runs, width, bar, &steps)
    cdef Pairing pairing = Pairing(&evidence, delta, 0, 0)
    spans = []
    while next_passing(&pairing, &found):
        if spans and nextafter(spans[len(spans) - 1][1], INFINITY) == found.start:
            found.start = spans.pop()[0]
        spans.append((found.start, found.end))
        spend(&steps, 1)
    return spans


def narrow(const double[::1] value not None, const int64_t[::1] below not None,
           const double[::1] tests not None, double bar, double low, double high):
    """Intersect [low, high] with the range of Algorithm 2. tests must ascend."""
    cdef Runs runs = as_runs(value, below)
    cdef Evidence evidence
    cdef Span bounds = Span(low, high)
    cdef Py_ssize_t index
    cdef int64_t steps = 0
    _owner = allocate(&evidence, runs)
    with nogil:
        for index in range(tests.shape[0] - 1, -1, -1):
            gather(&evidence, runs, tests[index], bar, &steps)
            # A pass needs more than bar samples in one window, and narrower windows hold fewer.
            if evidence.fullest_window <= bar:
                break
            if could_narrow(&evidence, bounds):
                intersect_shifts(&evidence, tests, &bounds, &steps)
    return bounds.start, bounds.end


cdef inline void consider(Span *best, int64_t *most, Span span, Balance counts,
                          double bar) noexcept nogil:
    cdef int64_t excess = max(counts.right - counts.left, counts.left - counts.right)
    if span.start > span.end or significant(excess, counts.total, bar):
        return
    if counts.total > most[0]:
        most[0] = counts.total
        best[0] = span
    elif counts.total == most[0] > 0 and nextafter(best.end, INFINITY) == span.start:
        best.end = span.end


def fullest_balanced_span(const double[::1] value not None, const int64_t[::1] below not None,
                          double width, double bar):
    """Return the first span of balanced centres within the data that holds the most samples.

    Return None if no balanced centre has a sample in its windows.
    """
    cdef Runs runs = as_runs(value, below)
    cdef Sweep sweep
    cdef Balance between
    cdef Span best = Span(0, 0), gap
    cdef int64_t most = 0, steps = 0
    with nogil:
        sweep_start(&sweep, runs, runs.value[0], width, width)
        while True:
            consider(&best, &most, Span(sweep.centre, sweep.centre), sweep.at, bar)
            if sweep.moved == runs.size:
                break
            between = sweep.after
            gap.start = nextafter(sweep.centre, INFINITY)
            sweep_next(&sweep)
            gap.end = nextafter(sweep.centre, -INFINITY)
            consider(&best, &most, gap, between, bar)
            spend(&steps, 1)
    return (best.start, best.end) if most else None


cdef double strongest_right_excess(Runs runs, Py_ssize_t centre) noexcept nogil:
    cdef Py_ssize_t first = centre, last
    cdef double reach, left, right, best = 0
    for last in range(centre, runs.size):
        reach = runs.value[last] - runs.value[centre]
        while first > 0 and runs.value[centre] - runs.value[first - 1] <= reach:
            first -= 1
        left = runs.below[centre] - runs.below[first]
        right = runs.below[last + 1] - runs.below[centre]
        if right > left:
            best = max(best, (right - left) * (right - left) / (right + left))
    return best


def lower_bound_strengths(const double[::1] value not None, const int64_t[::1] below not None):
    """Return, for a centre just under each value, the most (R - L)**2 / T of any width with R > L.

    Widening helps only when R gains a sample, so those widths are the ones tried.
    """
    cdef Runs runs = as_runs(value, below)
    strengths = np.empty(runs.size)
    cdef double[::1] strength = strengths
    cdef Py_ssize_t centre
    cdef int64_t steps = 0
    with nogil:
        for centre in range(runs.size):
            strength[centre] = strongest_right_excess(runs, centre)
            spend(&steps, runs.size)
    return strengths
