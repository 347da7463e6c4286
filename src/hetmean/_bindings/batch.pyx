"""Python's way into a fit: answer one question about each problem of a source."""

from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int64_t

from .._core.budget cimport Plan, make_plan
from .._core.clusters cimport Summary, summarise
from .._core.difference cimport Side, fit_pair
from .._core.fit cimport fit_problem
from .._core.outcome cimport Outcome
from .._core.problem cimport Problem
from .._core.pvalue cimport Tested, test_mean
from .source cimport Source, size_of

import numpy as np

from .._core.clusters import SUMMARY
from .._core.outcome import OUTCOME
from .._core.pvalue import TESTED
from .settings import NonFiniteError, Question


cdef enum:
    PLANS = 128


cdef enum Job:
    FIT
    SUBTRACT
    TEST
    SUMMARISE


cdef struct Asked:
    Job job
    double alpha
    double mean
    int side


cdef class Plans:
    """The latest plan for each n modulo PLANS, since making one can take as long as a fit."""

    cdef Plan plan[PLANS]
    cdef double alpha[PLANS]

    cdef const Plan *get(self, int64_t n, double alpha) noexcept nogil:
        cdef int slot = n % PLANS
        if self.plan[slot].n != n or self.alpha[slot] != alpha:
            make_plan(&self.plan[slot], n, alpha)
            self.alpha[slot] = alpha
        return &self.plan[slot]


# A thread takes one out while it works, so no lock is needed.
cdef list idle_plans = []


def record_type(settings):
    """Return the dtype of the answers to these settings."""
    if settings.question is Question.RANGE:
        return OUTCOME
    return SUMMARY if settings.question is Question.SUMMARY else TESTED


def answer(settings, Source source not None, Source other=None):
    """Return a record for each problem, or for each one's mean less that of the other source's."""
    cdef Asked asked = Asked(FIT, settings.alpha, 0, 0)
    if settings.question is not Question.RANGE:
        asked.job = SUMMARISE if settings.question is Question.SUMMARY else TEST
        asked.mean, asked.side = settings.mean, settings.side
    elif other is not None:
        asked.job = SUBTRACT
    if other is not None and other.size != source.size:
        raise ValueError("both sources must have as many problems")
    cdef Plans plans
    cdef Py_buffer view
    cdef bint allowed
    records = np.empty(source.size, record_type(settings))
    try:
        plans = idle_plans.pop()
    except IndexError:
        plans = Plans()
    PyObject_GetBuffer(records, &view, PyBUF_WRITABLE)
    try:
        with nogil:
            allowed = answer_each(asked, source, other, plans, view.buf)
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
    ignored = [side.sigma_ignored for side in sides if side.sigma_ignored is not None]
    if len(ignored) < len(sides):
        ignored.append(records["bars_ignored"])
    records["bars_ignored"] = np.any(ignored, axis=0)
    for side in sides:
        if side.samples is not None:
            records["n"] += side.samples


cdef inline int64_t counted(const Problem *problem) noexcept nogil:
    """Return the number of samples, but for clusters, whose samples are added afterwards."""
    return size_of(problem) if problem.unimodal else 0


cdef int answer_each(Asked asked, Source source, Source other, Plans plans,
                     void *records) except -1 nogil:
    """Return False at a forbidden value or bar."""
    cdef Outcome *outcome = <Outcome *>records
    cdef Tested *tested = <Tested *>records
    cdef Problem problem, second
    cdef const Plan *plan
    cdef Side a, b
    cdef Py_ssize_t k
    for k in range(source.size):
        if not source.load(k, &problem):
            return False
        if asked.job == TEST:
            tested[k] = test_mean(&problem, asked.mean, asked.side, source.scratch)
            tested[k].n = counted(&problem)
            continue
        plan = plans.get(size_of(&problem), asked.alpha)
        if asked.job == FIT:
            outcome[k] = fit_problem(&problem, plan, source.scratch)
            outcome[k].n = counted(&problem)
        elif asked.job == SUMMARISE:
            summarise(&problem, plan, source.scratch, <Summary *>records + k)
        elif other.load(k, &second):
            a = Side(problem, plan[0], source.scratch)
            b = Side(second, plans.get(size_of(&second), asked.alpha)[0], other.scratch)
            fit_pair(&a, &b, &outcome[k])
            outcome[k].n = counted(&problem) + counted(&second)
        else:
            return False
    return True
