cimport cython
from ahpp.engine.compiled cimport libm

cdef double RISEN, DEEPEST, LEAST, UNBOUNDED

@cython.final
cdef class Tolerances:
    cdef readonly double rtol, share
    cdef public double instant
    cdef readonly double[::1] rtols, floors, peaks, followed, allowed
    cdef double[::1] slopes

    cdef void note_slopes(self, double[::1] slopes) noexcept nogil
    @cython.locals(amount=double, floor=double)
    cdef void weigh(self, double[::1] x, double[::1] out) noexcept nogil
