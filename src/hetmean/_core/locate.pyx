"""Locate: the bracket's lower bound, raised by the paper's balance tests and by a fence."""

from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int64_t

from .boundary cimport Boundary, least_right, leeway
from .budget cimport RATIOS, Plan
from .c cimport hm_range
from .sample cimport Sample, run_of, sign_range
from .sweep cimport Runs, Sweep, sweep_next, sweep_skip, sweep_start

# The widest left windows, in mean gaps about the median; the even one is this times the root of n.
# Trim does better at larger scales. Odd values keep events from coinciding on round data.
cdef double WIDEST_EVEN = 131.6831
cdef double WIDEST_LOPSIDED = 59.3137
# An even test needs about 25 samples on one side. In fewer than this, the bracket finds them too.
cdef int64_t FEWEST_FOR_EVEN = 64


cdef struct Search:
    Runs exact
    double edge  # a left window must stay above this, or it would miss samples
    double step
    const Boundary *boundary
    int64_t needed  # no right window with fewer samples passes
    # The runs that may be centres, inclusive.
    Py_ssize_t first
    Py_ssize_t last


cdef inline bint holds_too_few(const Search *search, Py_ssize_t run, double width) noexcept nogil:
    cdef Runs runs = search.exact
    cdef Py_ssize_t end = run + search.needed - 1
    if search.step > 0:  # Otherwise repeats break the model, and count once.
        end = run_of(runs, runs.below[run] + search.needed - 1)
    return end >= runs.size or runs.value[end] - width > runs.value[run]


cdef inline Py_ssize_t next_hopeful(const Search *search, Py_ssize_t run,
                                    double width) noexcept nogil:
    while run <= search.last and holds_too_few(search, run, width):
        run += 1
    return run


cdef inline double event_after(Runs runs, Py_ssize_t run, int64_t samples) noexcept nogil:
    """Return the value that follows so many samples from the start of a run."""
    cdef int64_t rank = runs.below[run] + samples
    return runs.value[run_of(runs, rank)] if rank < runs.below[runs.size] else INFINITY


cdef double sweep_width(const Search *search, double width, double bound) noexcept nogil:
    """Raise the bound by the tests with this right window."""
    cdef Runs runs = search.exact
    cdef double step = search.step, ratio = search.boundary.tilts.ratio, until
    # The windows of the unrounded samples: the right one is a step wider than it looks.
    cdef double true_left = ratio * (width + step), left_width = true_left + step
    cdef double lag = step / 2 + (true_left if ratio > 1 else 0)
    cdef double start = max(runs.value[search.first], bound + lag, search.edge + left_width)
    cdef Sweep sweep
    cdef Py_ssize_t run
    cdef int64_t spare
    if start > runs.value[search.last]:
        return bound
    sweep_start(&sweep, runs, start, left_width, width)
    while sweep.centre <= runs.value[search.last]:
        # Only samples are centres. One of those at the centre is the given, and no step.
        if sweep.at.right > sweep.after.right and (
            sweep.at.right - 1 >= least_right(search.boundary, sweep.at.total - sweep.at.right)
        ):
            bound = max(bound, sweep.centre - lag)
        run = next_hopeful(search, sweep.moved, width)
        if run > search.last:
            break
        # No centre passes before the right window gains, or the left loses, over `spare` samples.
        spare = leeway(search.boundary, sweep.after.left, sweep.after.right - 1)
        if spare > 0:
            until = min(event_after(runs, sweep.entered, spare) - width,
                        event_after(runs, sweep.gone, spare) + left_width)
            if until > runs.value[search.last]:
                break
            sweep_skip(&sweep, max(until, runs.value[run]))
        elif run > sweep.moved:
            sweep_skip(&sweep, runs.value[run])
        else:
            sweep_next(&sweep)
    return bound


cdef double descend(Search search, const Boundary *boundary, double width,
                    double bound) noexcept nogil:
    """Go down a ladder of widths, dropping the outer centres whose windows hold too few."""
    cdef Runs runs = search.exact
    cdef double ratio = boundary.tilts.ratio
    search.boundary = boundary
    search.needed = least_right(boundary, 0) + 1
    # Skip lopsided windows too wide to raise the bound, and even ones that all hold every sample.
    cdef double widest = ((runs.value[search.last] - bound) / ratio if ratio > 1
                          else 2 * (runs.value[runs.size - 1] - runs.value[0]))
    while width > widest and width > search.step:
        width /= 2
    while True:
        search.first = next_hopeful(&search, search.first, width)
        if search.first > search.last:
            return bound
        while holds_too_few(&search, search.last, width):
            search.last -= 1
        bound = sweep_width(&search, width, bound)
        if width <= search.step:
            return bound
        width /= 2


cdef double fence(const Sample *sample, const Plan *plan) noexcept nogil:
    """Return a lower bound that wild samples cannot move, if the sign test leaves them out."""
    if plan.fence_rank == 0 or plan.fence_widths == INFINITY:
        return -INFINITY
    cdef hm_range middle = sign_range(sample, plan.fence_rank)
    return middle.low - plan.fence_widths * (middle.high - middle.low)


cdef double lower_bound(const Sample *sample, const Plan *plan) noexcept nogil:
    """Return the highest lower bound on the mean. The bracket must exist and lie in exact runs."""
    cdef Runs runs = sample.runs
    cdef Py_ssize_t start = sample.exact_start, i
    cdef Py_ssize_t first = run_of(runs, plan.bracket_rank - 1)
    cdef Py_ssize_t last = run_of(runs, plan.n - plan.bracket_rank)
    cdef Search search = Search(
        Runs(runs.value + start, runs.below + start, sample.exact_stop - start),
        runs.value[start] if start > 0 else -INFINITY, sample.step, NULL, 0, first - start,
        last - start,
    )
    # The ladders hang from central ranks, so that neither the level nor an outlier moves them.
    cdef double root = sqrt(plan.n)
    cdef int64_t rank = <int64_t>max(plan.n / 2.0 - 1.5 * root, plan.n / 4.0)
    cdef double span = runs.value[run_of(runs, plan.n - 1 - rank)] - runs.value[run_of(runs, rank)]
    cdef double gap = (span + sample.step) / (plan.n - 2 * rank)
    cdef double bound = runs.value[first] - sample.step / 2

    if plan.n >= FEWEST_FOR_EVEN:
        bound = descend(search, &plan.locate[0], WIDEST_EVEN * root * gap, bound)
    for i in range(1, RATIOS):
        bound = descend(search, &plan.locate[i], WIDEST_LOPSIDED * gap / plan.locate[i].tilts.ratio,
                        bound)
    return max(bound, fence(sample, plan))
