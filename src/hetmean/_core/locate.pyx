"""Bracket and Locate: the sign test's lower bound, raised by the paper's balance tests."""

from libc.math cimport INFINITY, M_SQRT2
from libc.stdint cimport int64_t

from .boundary cimport Boundary, crosses, leeway
from .budget cimport RATIOS, Plan
from .sample cimport Sample, run_of
from .sweep cimport Runs, Sweep, sweep_next, sweep_start

# The widest even window, in brackets, and the widest lopsided left window, in the bracket's mean
# gaps. Trim does better at larger scales. Odd values keep events from coinciding on round data.
cdef double WIDEST_EVEN = 29.6831
cdef double WIDEST_LOPSIDED = 59.3137
# Starting the sweep afresh costs about as much as stepping over this many runs.
cdef Py_ssize_t WORTH_A_JUMP = 4


cdef struct Search:
    Runs exact
    double edge  # a left window must stay above this, or it would miss samples
    double step
    # The runs that may be centres, inclusive.
    Py_ssize_t first
    Py_ssize_t last


cdef inline double span_from(const Search *search, Py_ssize_t run, int64_t samples) noexcept nogil:
    """Return the least width at which a right window from this run holds so many samples."""
    cdef Runs runs = search.exact
    cdef Py_ssize_t end = <Py_ssize_t>min(run + samples - 1, runs.size)
    if search.step > 0:  # Otherwise repeats break the model, and count once.
        end = run
        while end < runs.size and runs.below[end + 1] - runs.below[run] < samples:
            end += 1
    return runs.value[end] - runs.value[run] if end < runs.size else INFINITY


cdef Py_ssize_t next_hopeful(const Search *search, const Boundary *boundary,
                             const Sweep *sweep) noexcept nogil:
    """Return a run such that no centre between the sweep's and that run can pass."""
    cdef Runs runs = search.exact
    cdef Py_ssize_t run = sweep.moved
    cdef int64_t spare = leeway(boundary, sweep.after.left, sweep.after.right)
    cdef double until
    if spare > 2 * WORTH_A_JUMP:
        until = min(
            runs.value[run_of(runs, runs.below[sweep.entered] + spare)] - sweep.right_width
            if sweep.entered < runs.size else INFINITY,
            runs.value[run_of(runs, runs.below[sweep.gone] + spare)] + sweep.left_width,
        )
        while run <= search.last and runs.value[run] < until:
            run += 1
    while run <= search.last and span_from(search, run, boundary.fewest + 1) > sweep.right_width:
        run += 1
    return run


cdef double sweep_width(const Search *search, const Boundary *boundary, double width,
                        double bound) noexcept nogil:
    """Raise the bound by the tests with this right window."""
    cdef double step = search.step, top = search.exact.value[search.last]
    # The windows of the unrounded samples: the right one is a step wider than it looks.
    cdef double true_left = boundary.ratio * (width + step), left_width = true_left + step
    cdef double lag = step / 2 + (true_left if boundary.ratio > 1 else 0)
    cdef double start = max(search.exact.value[search.first], bound + lag, search.edge + left_width)
    cdef Sweep sweep
    cdef Py_ssize_t run
    if start > top:
        return bound
    sweep_start(&sweep, search.exact, start, left_width, width)
    while True:
        if sweep.at.right > sweep.after.right:  # Only samples are centres.
            # One of those at the centre is the given, and no step of the walk.
            if crosses(boundary, sweep.at.total - sweep.at.right, sweep.at.right - 1):
                bound = max(bound, sweep.centre - lag)
            run = next_hopeful(search, boundary, &sweep)
            if run > search.last:
                return bound
            if run >= sweep.moved + WORTH_A_JUMP:
                sweep_start(&sweep, search.exact, search.exact.value[run], left_width, width)
                continue
        if not sweep_next(&sweep):
            return bound


cdef double descend(Search search, const Boundary *boundary, double width, double factor,
                    double bound) noexcept nogil:
    """Go down a ladder of widths, dropping the outer centres whose windows hold too few."""
    cdef int64_t needed = boundary.fewest + 1
    cdef double narrower
    while True:
        while search.first <= search.last and span_from(&search, search.first, needed) > width:
            search.first += 1
        while search.first <= search.last and span_from(&search, search.last, needed) > width:
            search.last -= 1
        if search.first > search.last:
            return bound
        bound = sweep_width(&search, boundary, width, bound)
        narrower = width / factor
        if width < search.step or not narrower < width:
            return bound
        width = narrower


cdef double lower_bound(const Sample *sample, const Plan *plan) noexcept nogil:
    """Return the highest lower bound on the mean. The bracket must exist and lie in exact runs."""
    cdef Runs runs = sample.runs
    cdef Py_ssize_t start = sample.exact_start, i
    cdef Py_ssize_t first = run_of(runs, plan.bracket_rank - 1)
    cdef Py_ssize_t last = run_of(runs, plan.n - plan.bracket_rank)
    cdef Search search = Search(
        Runs(runs.value + start, runs.below + start, sample.exact_stop - start),
        runs.value[start] if start > 0 else -INFINITY, sample.step, first - start, last - start,
    )
    cdef double bracket = runs.value[last] - runs.value[first] + sample.step
    cdef double gap = bracket / (plan.n - 2 * plan.bracket_rank + 2)
    cdef double bound = runs.value[first] - sample.step / 2

    bound = descend(search, &plan.locate[0], WIDEST_EVEN * bracket, M_SQRT2, bound)
    for i in range(1, RATIOS):
        bound = descend(search, &plan.locate[i], WIDEST_LOPSIDED * gap / plan.locate[i].ratio, 2,
                        bound)
    return bound
