cimport cython
from ahpp.engine.compiled cimport Bounds, Calculator, libm

@cython.final
cdef class LawScan:
    cdef Calculator calculator
    cdef Bounds bounds, gated_bounds
    cdef int law_program, switch_program, gated_program
    cdef int[::1] inputs, laws, switches, gates, gated
    cdef double[::1] before
    cdef readonly double[::1] firsts, lasts, means, bends, hidden, widths

    @cython.locals(cell=int, i=Py_ssize_t, a=double, b=double, share=double, value=double, above=double, below=double)
    cpdef void along(self, double[::1] first, double[::1] last, int cells) noexcept nogil
    @cython.locals(i=Py_ssize_t)
    cdef void _evaluate(self, double[::1] point) noexcept nogil
    @cython.locals(i=Py_ssize_t)
    cpdef void spans(self, double[::1] low, double[::1] high) noexcept nogil
    @cython.locals(i=Py_ssize_t, register=int)
    cpdef void jumps(self, double[::1] low, double[::1] high, double[::1] point) noexcept nogil
