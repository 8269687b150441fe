cimport cython
from ahpp.engine.support.status cimport Status

@cython.final
cdef class Randoms:
    cdef readonly Status status
    cdef readonly object generator
    cdef readonly Py_ssize_t reserve
    cdef public double[::1] uniforms, waits
    cdef public Py_ssize_t uniforms_left, waits_left

    cpdef bint refill(self) noexcept with gil
    cpdef bint low(self) noexcept nogil
    cdef inline double uniform(self) noexcept nogil
    cdef inline double peek(self, Py_ssize_t skipped) noexcept nogil
    cdef double wait(self) noexcept nogil
