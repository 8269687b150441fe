cimport cython
from ahpp.kinetics.equations cimport Equations

@cython.final
cdef class Memory:
    cdef double[::1] values

@cython.final
cdef class Watch:
    cdef int program
    cdef int[::1] thresholds, gaps, switches
    cdef double[::1] registers, last
    cdef readonly double[::1] held, flips, excursions

    cdef void count_flips(self) noexcept nogil
    @cython.locals(switched=bint, value=double)
    cdef bint has_switched(self) noexcept nogil

@cython.final
cdef class Callbacks:
    cdef Watch watch
    cdef Equations equations
    cdef object vector_data, matrix_data, vector_type, matrix_type
    cdef dict known
    cdef public double earliest, latest

    cdef Memory _vector(self, object handle)
    cdef double _within(self, double time) noexcept nogil
