"""The range for one sample's mean less another's."""

from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, NAN, ldexp, nextafter
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc

from .bracket cimport sign_range
from .budget cimport joint_share
from .c cimport hm_difference, hm_difference_floats, hm_range, hm_side, hm_sign_rank, hm_trim
from .fit cimport Staged, finish, stage, too_few
from .misfit cimport with_the_rest
from .outcome cimport FITS, TOO_FEW, Outcome
from .rounding cimport outward

cdef double LATTICE_SHARE = 0.01


cdef double medians_share(int64_t n, int64_t other, double alpha) noexcept nogil:
    """Halve alpha, but let a side that is too small for a half have what it needs."""
    cdef double spent
    if n <= other:
        return max(alpha / 2, ldexp(1, 1 - <int>min(n, 2000))) if n < other else alpha / 2
    hm_sign_rank(other, min(medians_share(other, n, alpha), alpha), &spent)
    return alpha - spent


cdef hm_range median_range(const Staged *staged, const Side *side, int64_t other,
                           double factor) noexcept nogil:
    cdef double spent, share = medians_share(side.plan.n, other, side.plan.alpha)
    cdef int64_t rank = hm_sign_rank(side.plan.n, share, &spent) if share > 0 else 0
    if rank == 0:
        return hm_range(-INFINITY, INFINITY)
    cdef hm_range found = sign_range(&staged.sample, rank)
    if staged.pile >= 0:
        found = with_the_rest(&staged.sample, &side.plan, staged.pile, found)
    return hm_range(found.low * factor, found.high * factor)


cdef double narrow_on_lattice(hm_side *side, double alpha, double *work) noexcept nogil:
    """Trim places a rounded mean more closely than the joint test does. Return what it spends."""
    if side.points.step == 0:
        return 0
    side.range = hm_trim(side.points, side.range, LATTICE_SHARE * alpha, work)
    return LATTICE_SHARE * alpha


cdef Outcome combined(Outcome a, Outcome b) noexcept nogil:
    """Return all of the difference's outcome but its range, which is left unbounded."""
    cdef Outcome out = b if a.verdict == FITS or b.verdict == TOO_FEW else a
    out.n = a.n + b.n
    out.bars_ignored = a.bars_ignored or b.bars_ignored
    # Each side has half of the weight.
    out.effective_n = 4 / (1 / a.effective_n + 1 / b.effective_n) if a.n and b.n else 0
    out.estimate = a.estimate - b.estimate if out.verdict == FITS else a.median - b.median
    out.high = INFINITY if a.n and b.n else NAN
    out.low = -out.high
    return out


cdef int fit_pair(const Side *a, const Side *b, Outcome *out) except -1 nogil:
    if a.plan.median_rank == 0 or b.plan.median_rank == 0:
        out[0] = combined(too_few(&a.problem), too_few(&b.problem))
        return 0
    cdef Staged first, second
    stage(&first, &a.problem, &a.plan, a.scratch)
    stage(&second, &b.problem, &b.plan, b.scratch)
    out[0] = combined(finish(&first, &a.plan, a.problem.scale),
                      finish(&second, &b.plan, b.problem.scale))

    cdef double scale = min(a.problem.scale, b.problem.scale)
    cdef hm_side one, two
    one.points, one.range, one.factor = &first.points, first.located, scale / a.problem.scale
    two.points, two.range, two.factor = &second.points, second.located, scale / b.problem.scale
    cdef double alpha = joint_share(a.plan.alpha, first.trim_alpha, second.trim_alpha)
    cdef hm_range found, less
    cdef float *scratch
    if out.verdict == FITS and alpha > 0 and first.pile < 0 and second.pile < 0:
        alpha -= narrow_on_lattice(&one, alpha, first.work) + narrow_on_lattice(&two, alpha,
                                                                                second.work)
        scratch = <float *>malloc(hm_difference_floats(one, two) * sizeof(float))
        if scratch == NULL:
            with gil:
                raise MemoryError
        found = hm_difference(one, two, alpha, scratch)
        free(scratch)
    else:
        found = median_range(&first, a, b.plan.n, one.factor)
        less = median_range(&second, b, a.plan.n, two.factor)
        found = hm_range(found.low - less.high, found.high - less.low)
    if found.high == INFINITY:
        out.verdict = TOO_FEW
        return 0

    # A subtraction may have rounded inward, unless both sides were constant.
    if found.low < found.high:
        found = hm_range(nextafter(found.low, -INFINITY), nextafter(found.high, INFINITY))
    found = outward(found, scale, 0)
    out.estimate = min(max(out.estimate, found.low), found.high) + 0.0
    # A difference of two floats can be past the largest one.
    out.low = found.low if found.low > -DBL_MAX else -INFINITY
    out.high = found.high if found.high < DBL_MAX else INFINITY
    return 0
