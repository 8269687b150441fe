cimport cython
from ahpp.engine.compiled cimport libm
from ahpp.kinetics.equations cimport Equations

cdef double CHEAP, WORSE, LEVEL_WIDTH
cdef int LEVELS

@cython.final
cdef class Preconditioner:
    cdef Equations equations
    cdef readonly bint by_pace
    cdef long long solves
    cdef public long long newton_steps
    cdef double other_cost
    cdef int[::1] levels, order, places, middles, columns
    cdef double[::1] pivots, values

    @cython.locals(cost=double)
    cpdef void factorise(self, double gamma) noexcept
    @cython.locals(i=Py_ssize_t, size=Py_ssize_t, level=int, place=int, pace=double)
    cdef void _sort(self, double gamma) noexcept
    @cython.locals(k=int, front=int, back=int, other=int, value=double, pivot=double, plain=double)
    cdef void _eliminate(self, int i, double gamma) noexcept
    @cython.locals(i=int, place=Py_ssize_t)
    cpdef void solve(self, double[::1] r, double[::1] out) noexcept
    @cython.locals(k=Py_ssize_t, total=double)
    cdef inline double _dot(self, Py_ssize_t first, Py_ssize_t last, double[::1] v) noexcept nogil
