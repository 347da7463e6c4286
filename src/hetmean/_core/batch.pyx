"""Python's way into a fit: answer one question about each problem of a source."""

from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int64_t

from .budget cimport Plan, make_plan
from .clusters cimport Summary, summarise
from .fit cimport fit_problem
from .outcome cimport Outcome
from .problem cimport Problem
from .source cimport Source, size_of

import numpy as np

from .clusters import SUMMARY
from .outcome import OUTCOME
from .settings import NonFiniteError, Question


cdef enum:
    PLANS = 128


cdef enum Job:
    FIT
    SUMMARISE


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
    return SUMMARY if settings.question is Question.SUMMARY else OUTCOME


def answer(settings, Source source not None, Source other=None):
    """Return a record for each problem."""
    cdef Job job = SUMMARISE if settings.question is Question.SUMMARY else FIT
    cdef double alpha = settings.alpha
    cdef Plans plans
    cdef Py_buffer view
    cdef bint allowed
    if other is not None or settings.question is Question.PVALUE:
        raise ValueError("this build answers only for one sample's range")
    records = np.empty(source.size, record_type(settings))
    try:
        plans = idle_plans.pop()
    except IndexError:
        plans = Plans()
    PyObject_GetBuffer(records, &view, PyBUF_WRITABLE)
    with nogil:
        allowed = answer_each(job, source, plans, alpha, view.buf)
    PyBuffer_Release(&view)
    idle_plans.append(plans)
    if not allowed:
        raise NonFiniteError
    if source.of_clusters is not None:
        for name, column in source.of_clusters.items():
            if name in records.dtype.names:
                records[name] = column
    return records


cdef bint answer_each(Job job, Source source, Plans plans, double alpha,
                      void *records) noexcept nogil:
    cdef Problem problem
    cdef const Plan *plan
    cdef Py_ssize_t k
    for k in range(source.size):
        if not source.load(k, &problem):
            return False
        plan = plans.get(size_of(&problem), alpha)
        if job == FIT:
            (<Outcome *>records)[k] = fit_problem(&problem, plan, source.scratch)
        else:
            (<Summary *>records)[k] = summarise(&problem, plan, source.scratch)
    return True
