cimport cython
from ahpp.engine.compiled cimport libm

@cython.final
cdef class Shares:
    cdef float[:, ::1] weights
    cdef int[::1] rules
    cdef double context
    cdef double[::1] used, made

    @cython.locals(rule=int, flux=double)
    cpdef void add(
        self, int[:, ::1] reactants, int[:, ::1] products, int[::1] laws, double[::1] fluxes, double[:, ::1] sums
    ) noexcept nogil
    @cython.locals(rule=int, most=double)
    cpdef void rank(
        self, int[:, ::1] reactants, int[:, ::1] products, int[::1] laws, double[::1] fluxes, double[:, ::1] worth
    ) noexcept nogil
    cdef inline double _effect(self, Py_ssize_t total) noexcept nogil
    @cython.locals(species=int)
    cdef void _weigh(self, int[:, ::1] side, Py_ssize_t j, double[::1] out) noexcept nogil
