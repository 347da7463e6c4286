"""Share alpha among the stages of a fit. A plan depends on n, alpha and the model alone."""

from libc.math cimport INFINITY, ldexp, log, pow, sqrt
from libc.stdint cimport int64_t

from .boundary cimport Boundary, Tilts, boundary_of, least_right, make_tilts
from .c cimport HM_MAX_STUDENT, hm_sign_rank, hm_student_critical

# Shares of alpha; Trim has the rest. These stages' thresholds grow only with the log of a share,
# and when one of them fails, a precise cluster is lost and the error can be a million-fold.
cdef double BRACKET_SHARE = 0.05
cdef double LOCATE_SHARE = 0.005
cdef double MISFIT_SHARE = 0.05
cdef double SEARCH_SHARE = 0.01  # Trim's search may step over a mean that its test accepts.
cdef double BARS_SHARE = 0.02
cdef double FENCE_SHARE = 0.02
# Under the Gaussian model the bracket has at most this share, which leaves more for width.
cdef double GAUSSIAN_BRACKET_SHARE = 0.01
# Fences stand about the sign test's range at this level, if that leaves out a sample and there are
# at most this many. Among more samples, Trim's own weights see through a few wild ones.
cdef double FENCE_ALPHA = 0.05
cdef int64_t FEWEST_FENCED = 9
cdef int64_t MOST_FENCED = 30
# Past this many samples the bracket's share falls as 1 / n^2, by at most this factor.
cdef double FEW_SAMPLES = 50
cdef double MAX_BRACKET_FALL = 2500
# Fewer samples than this can hardly show a shape, and get less of the misfit share.
cdef double SHAPE_SAMPLES = 100
# False alarms stay rare even at a low confidence level.
cdef double MAX_MISFIT_CHANCE = 0.002
cdef double MAX_BARS_CHANCE = 0.001
# "Near the median" reaches this many square roots of n past the bracket, in ranks.
cdef double NEAR_ROOTS = 1.5
# Up to this level the same samples are near, so that ranges at the usual levels nest.
cdef double NEAR_ALPHA = 0.01
# Each window ratio is this many times the last: 1, 8, 64, 512.
cdef double RATIO_FACTOR = 8

cdef Tilts TILTS[RATIOS]
for power in range(RATIOS):
    make_tilts(&TILTS[power], RATIO_FACTOR ** power)


cdef inline double misfit_share(int64_t n, double alpha) noexcept nogil:
    return min(MISFIT_SHARE * alpha, MAX_MISFIT_CHANCE) * min(n / SHAPE_SAMPLES, 1.0)


cdef inline double bars_share(double alpha) noexcept nogil:
    return min(BARS_SHARE * alpha, MAX_BARS_CHANCE)


cdef inline double bracket_share(int64_t n, double alpha, Model model) noexcept nogil:
    cdef double fall = (n / FEW_SAMPLES) * (n / FEW_SAMPLES)
    cdef double share = BRACKET_SHARE / min(max(fall, 1.0), MAX_BRACKET_FALL)
    return alpha * (min(share, GAUSSIAN_BRACKET_SHARE) if model == GAUSSIAN else share)


cdef inline double fence_share(int64_t n, double alpha) noexcept nogil:
    return FENCE_SHARE * alpha if FEWEST_FENCED <= n <= MOST_FENCED else 0


cdef double fence_widths(int64_t n, int64_t rank, double chance) noexcept nogil:
    """Return how many of its widths the mean lies below the sign test's range with this chance.

    It is more than w widths below with a chance of at most
    P(Binomial(n - rank, p) > n - 2 rank), where p = 1 / (2 + 2 w).
    """
    cdef double low = 0, high = 0.5, p, term, tail
    cdef int64_t others = n - rank, misses
    for _ in range(16):
        p = (low + high) / 2
        term, tail = pow(p, <double>others), 0
        for misses in range(rank):
            tail += term
            term *= (others - misses) * (1 - p) / ((misses + 1) * p)
        low, high = (p, high) if tail <= chance else (low, p)
    return 0.5 / low - 1 if low > 0 else INFINITY


cdef inline double extremes_chance(int64_t n) noexcept nogil:
    """Return the chance that the mean is not between the extreme samples."""
    return ldexp(1, 1 - <int>min(n, 2000))


cdef double trim_share(int64_t n, double alpha, Model model, int64_t *bracket_rank) noexcept nogil:
    """Return what the other stages leave. The bracket is at least that of the extreme samples.

    That one costs nothing: if Trim's test rejects any pattern of signs, it rejects that in which
    all are alike.
    """
    cdef double spent
    bracket_rank[0] = max(hm_sign_rank(n, bracket_share(n, alpha, model), &spent), 1)
    spent = (spent if bracket_rank[0] > 1 else 0) + misfit_share(n, alpha) + fence_share(n, alpha)
    return (1 - SEARCH_SHARE - LOCATE_SHARE) * alpha - spent


cdef double spare_share(int64_t n, double alpha) noexcept nogil:
    """Return what Trim gains with clusters, which have no Locate, no fences and no search."""
    return (SEARCH_SHARE + LOCATE_SHARE) * alpha + fence_share(n, alpha)


cdef double level_for_trim(const Plan *plan, double tail, int bar_tests,
                           bint unimodal) noexcept nogil:
    """Return a level from which on Trim's share is at least tail.

    The other shares rise with the level, so each round stays above the last level that is too low.
    """
    cdef int64_t rank
    cdef double others = BRACKET_SHARE + LOCATE_SHARE + MISFIT_SHARE + SEARCH_SHARE + FENCE_SHARE
    cdef double alpha = tail / (1 - others - bar_tests * BARS_SHARE), share
    for _ in range(3):
        share = trim_share(plan.n, alpha, plan.model, &rank) - bar_tests * bars_share(alpha)
        alpha += tail - share - (0 if unimodal else spare_share(plan.n, alpha))
    return alpha


cdef double level_for_bars(double pvalue) noexcept nogil:
    return pvalue / BARS_SHARE


cdef double joint_share(const Plan *a, double first, const Plan *b, double second) noexcept nogil:
    """Return what is left for a test of two samples, given what each one's stages left for Trim.

    That test may accept a sample whose signs are all alike, so here every bracket is paid for.
    """
    first -= extremes_chance(a.n) if a.bracket_rank == 1 else 0
    second -= extremes_chance(b.n) if b.bracket_rank == 1 else 0
    return first + second - (1 - SEARCH_SHARE) * a.alpha


cdef void make_plan(Plan *plan, int64_t n, double alpha, Model model) noexcept nogil:
    cdef double unused, locate = LOCATE_SHARE * alpha
    cdef double misfit = misfit_share(n, alpha)
    plan.n, plan.alpha, plan.model = n, alpha, model
    plan.median_rank = hm_sign_rank(n, alpha, &unused)
    plan.trim_alpha = trim_share(n, alpha, model, &plan.bracket_rank)
    if plan.trim_alpha <= extremes_chance(n) or model == MEDIAN:
        plan.trim_alpha = plan.bracket_rank = 0
    plan.student = 0
    if model == GAUSSIAN and 2 <= n <= HM_MAX_STUDENT:
        if n <= STUDENT_SAMPLES or plan.bracket_rank == 0:
            plan.student = hm_student_critical(n, alpha)
            plan.trim_alpha = plan.bracket_rank = 0
    plan.signs_decide = plan.bracket_rank == 0
    cdef int64_t widest = plan.bracket_rank
    if alpha > NEAR_ALPHA and widest > NEAR_ROOTS * sqrt(n):
        widest = hm_sign_rank(n, bracket_share(n, NEAR_ALPHA, model), &unused)
    plan.near_rank = max(widest - 1 - <int64_t>(NEAR_ROOTS * sqrt(n)), 0)
    plan.bars_chance, plan.fence_rank = bars_share(alpha), 0
    if plan.bracket_rank == 0:
        return

    if fence_share(n, alpha) > 0:
        plan.fence_rank = hm_sign_rank(n, FENCE_ALPHA, &unused)
        plan.fence_widths = fence_widths(n, plan.fence_rank, fence_share(n, alpha) / 2)

    # Each side has half of Locate's share. A quarter of that half is Hoeffding's bound on the
    # bracket's end lying past the point up to which `centres` samples are expected.
    cdef double centres = n / 2.0 - plan.bracket_rank + sqrt(n * log(8 / locate) / 2)
    cdef double chance = 3 * locate / 8 / min(centres, n / 2.0) / RATIOS
    cdef int i
    for i in range(RATIOS):
        plan.locate[i] = boundary_of(&TILTS[i], chance, n if i == 0 else min(n, 256))

    plan.bracket_errors = sqrt(-2 * log(bracket_share(n, alpha, model) / 2))
    plan.peak_chance = locate + misfit

    # Half of the misfit share bounds the centre of the skew test. The other half is for two tests,
    # on each of two sides. Any sample may be a peak's centre.
    plan.skew_rank = hm_sign_rank(n, misfit / 2, &unused)
    plan.skew = boundary_of(&TILTS[0], 0.2 * misfit, n)
    plan.peak = boundary_of(&TILTS[0], 0.05 * misfit / n, n)


def fence(int64_t n, double alpha):
    """Return how many widths of the sign test's range the fences stand outside it."""
    cdef Plan plan
    make_plan(&plan, n, alpha, SYMMETRIC)
    return plan.fence_widths if plan.fence_rank else INFINITY


def shares(int64_t n, double alpha, Model model):
    """Return a plan's bracket, by its rank, and the shares of alpha that the other stages have."""
    cdef Plan plan
    make_plan(&plan, n, alpha, model)
    return {
        "bracket_rank": plan.bracket_rank,
        "fences": fence_share(n, alpha),
        "locate_and_misfit": plan.peak_chance if plan.bracket_rank else 0,
        "search": SEARCH_SHARE * alpha,
        "trim": plan.trim_alpha,
    }


def most_for_student(double alpha):
    """Return the most samples whose range under the Gaussian model is Student's."""
    cdef int64_t n = STUDENT_SAMPLES + 1, rank
    while n <= HM_MAX_STUDENT and trim_share(n, alpha, GAUSSIAN, &rank) <= extremes_chance(n):
        n += 1
    return n - 1


def near_rank(int64_t n, double alpha):
    """Return how many samples on each side a fit does not need in exact order."""
    cdef Plan plan
    make_plan(&plan, n, alpha, SYMMETRIC)
    return plan.near_rank


def sign_rank(int64_t n, double alpha):
    """Return the sign test's rank, counted from 1, and its exact chance of missing."""
    cdef double spent
    cdef int64_t rank = hm_sign_rank(n, alpha, &spent)
    return rank, spent


def thresholds(double ratio, double chance, int64_t longest):
    """List the least R that crosses a boundary at each L below longest."""
    cdef Tilts tilts
    make_tilts(&tilts, ratio)
    cdef Boundary boundary = boundary_of(&tilts, chance, longest)
    return [least_right(&boundary, left) for left in range(longest)]
