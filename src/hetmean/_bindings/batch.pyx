"""Python's way into a fit: answer one question about each problem of a source."""

from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport NAN, isnan
from libc.stdint cimport int64_t

from .._core.budget cimport Model, Plan, make_plan
from .._core.outcome cimport Coordinate, Outcome
from .._core.problem cimport Peak, Problem, size_of
from .._fit.clusters cimport Summary, summarise
from .._fit.difference cimport subtract
from .._fit.fit cimport Weights, coordinate_of, outcome_of, peak_of, weight_of, weights_of
from .._fit.pvalue cimport Tested, test_difference, test_mean
from .._fit.stages cimport Fit, condense, stage
from .source cimport Source

import numpy as np

from .._core import budget
from .._core.outcome import COORDINATE, OUTCOME, PEAK
from .._fit.clusters import SUMMARY
from .._fit.pvalue import TESTED
from .settings import NonFiniteError, Question


cdef enum:
    PLANS = 128


cdef enum Job:
    FIT
    FIT_COORDINATE
    ESTIMATE
    WEIGH
    TEST
    FIND_PEAK
    SUMMARISE


cdef struct Asked:
    Job job
    Model model
    double alpha
    double mean
    int side


cdef dict MODELS = {model.name.lower(): model.value for model in budget.Model}
cdef dict JOBS = {
    Question.RANGE: (FIT, OUTCOME),
    Question.COORDINATE: (FIT_COORDINATE, COORDINATE),
    Question.ESTIMATE: (ESTIMATE, OUTCOME),
    Question.WEIGHTS: (WEIGH, np.dtype(f"V{sizeof(Weights)}")),
    Question.PVALUE: (TEST, TESTED),
    Question.PEAK: (FIND_PEAK, PEAK),
    Question.SUMMARY: (SUMMARISE, SUMMARY),
}


cdef class Plans:
    """The latest plan for each n modulo PLANS, since making one can take as long as a fit."""

    cdef Plan plan[PLANS]

    cdef const Plan *get(self, int64_t n, Asked asked) noexcept nogil:
        cdef Plan *plan = &self.plan[n % PLANS]
        if plan.n != n or plan.alpha != asked.alpha or plan.model != asked.model:
            make_plan(plan, n, asked.alpha, asked.model)
        return plan


# A thread takes one out while it works, so no lock is needed.
cdef list idle_plans = []


def record_type(settings):
    """Return the dtype of the answers to these settings."""
    return JOBS[settings.question][1]


def answer(settings, Source source not None, Source other=None):
    """Return a record for each problem, or for each one's mean less that of the other source's.

    In a difference, a source of one problem serves all of the other's, and is fitted once.
    """
    job, dtype = JOBS[settings.question]
    cdef Asked asked = Asked(job, MODELS[settings.model], settings.alpha, settings.mean,
                             settings.side)
    cdef Py_ssize_t size = source.size
    if other is not None:
        size, = np.broadcast_shapes(source.size, other.size)
    cdef Plans plans
    cdef Py_buffer view
    cdef bint allowed
    records = np.empty(size, dtype)
    try:
        plans = idle_plans.pop()
    except IndexError:
        plans = Plans()
    PyObject_GetBuffer(records, &view, PyBUF_WRITABLE)
    try:
        with nogil:
            if other is None:
                allowed = answer_each(asked, source, plans, view.buf)
            else:
                allowed = answer_pairs(asked, source, other, size, plans, view.buf)
    finally:
        PyBuffer_Release(&view)
    idle_plans.append(plans)
    if not allowed:
        raise NonFiniteError
    if source.samples is not None or (other is not None and other.samples is not None):
        speak_of_samples(records, [source] if other is None else [source, other])
    return records


cdef speak_of_samples(records, list sides):
    """Count the samples in clusters, and report on the caller's error bars and not on hints."""
    cdef Source side
    if all([side.sigma_ignored is not None for side in sides]):
        records["bars_ignored"] = False
    for side in sides:
        if side.sigma_ignored is not None:
            records["bars_ignored"] |= side.sigma_ignored
        if side.samples is not None:
            records["n"] += side.samples


cdef inline int64_t counted(const Fit *fit) noexcept nogil:
    """Return the number of samples, but for clusters, whose samples are added afterwards."""
    return fit.plan.n + fit.problem.left_out if fit.problem.unimodal else 0


cdef int answer_each(Asked asked, Source source, Plans plans, void *records) except -1 nogil:
    """Return False at a forbidden value or bar."""
    cdef Outcome *outcome = <Outcome *>records
    cdef Tested *tested = <Tested *>records
    cdef Problem problem
    cdef const Plan *plan
    cdef Fit fit
    cdef Py_ssize_t k
    for k in range(source.size):
        if not source.load(k, &problem):
            return False
        plan = plans.get(size_of(&problem), asked)
        if asked.job == SUMMARISE:
            summarise(&problem, plan, source.scratch, <Summary *>records + k)
            continue
        stage(&fit, &problem, plan, source.scratch)
        if asked.job in (FIT, ESTIMATE):
            outcome[k] = outcome_of(&fit, asked.job == FIT)
            outcome[k].n = counted(&fit)
        elif asked.job == WEIGH:
            (<Weights *>records)[k] = weights_of(&fit)
        elif asked.job == FIND_PEAK:
            (<Peak *>records)[k] = peak_of(&fit)
        elif asked.job == FIT_COORDINATE:
            (<Coordinate *>records)[k] = coordinate_of(&fit)
        else:
            tested[k] = test_mean(&fit, asked.mean, asked.side)
            tested[k].n = counted(&fit)
    return True


cdef bint take_side(Asked asked, Source source, Py_ssize_t k, Plans plans, Fit *fit,
                    Outcome *outcome) noexcept nogil:
    """Fit problem k, unless the source's only problem is fitted already."""
    cdef Problem problem
    if k >= source.size:
        return True
    if not source.load(k, &problem):
        return False
    stage(fit, &problem, plans.get(size_of(&problem), asked), source.scratch)
    outcome[0] = outcome_of(fit, False)
    if asked.job == TEST:  # At another level, even a misfit may come to be probed.
        condense(fit, fit.start)
    return True


cdef int answer_pairs(Asked asked, Source first, Source second, Py_ssize_t size, Plans plans,
                      void *records) except -1 nogil:
    cdef Outcome *outcome = <Outcome *>records
    cdef Tested *tested = <Tested *>records
    cdef Outcome of_a, of_b
    cdef Fit a, b
    cdef Py_ssize_t k
    for k in range(size):
        if not (take_side(asked, first, k, plans, &a, &of_a)
                and take_side(asked, second, k, plans, &b, &of_b)):
            return False
        if asked.job == FIT:
            subtract(&a, of_a, &b, of_b, &outcome[k])
            outcome[k].n = counted(&a) + counted(&b)
        else:
            test_difference(&a, &b, asked.mean, asked.side, &tested[k])
            tested[k].n = counted(&a) + counted(&b)
    return True


def apply_weights(records, const double[:, ::1] values not None, const double[:, ::1] sigma):
    """Return the weights that the answers to Question.WEIGHTS give to rows of any samples.

    A row's weights have a common factor, and that of a NaN is 0.
    """
    cdef const unsigned char[::1] raw = np.array(records, order="C").reshape(-1).view(np.uint8)
    cdef Py_ssize_t rows = values.shape[0], size = values.shape[1], k, i
    if raw.shape[0] != rows * <Py_ssize_t>sizeof(Weights) or not (
        sigma is None or (sigma.shape[0], sigma.shape[1]) == (rows, size)
    ):
        raise ValueError("there must be a record for each row, and a bar for each value")
    cdef double[:, ::1] weight = np.zeros((rows, size))
    cdef const Weights *own
    with nogil:
        for k in range(rows):
            own = <const Weights *>&raw[0] + k
            for i in range(size):
                if not isnan(values[k, i]):
                    weight[k, i] = weight_of(own, values[k, i],
                                             NAN if sigma is None else sigma[k, i])
    return np.asarray(weight)
