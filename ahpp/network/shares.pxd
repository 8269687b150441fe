cimport cython
from ahpp.engine.compiled cimport libm

@cython.final
cdef class FluxShares:
    cdef float[:, ::1] weights
    cdef int[::1] rules
    cdef double[::1] context, used, made

    @cython.locals(rule=int, flux=double)
    cpdef void add(
        self, int[:, ::1] reactants, int[:, ::1] products, int[::1] laws, double[::1] fluxes, double[:, ::1] sums
    ) noexcept nogil
    @cython.locals(rule=int, most=double)
    cpdef void rank(
        self, int[:, ::1] reactants, int[:, ::1] products, int[::1] laws, double[::1] fluxes, double[:, ::1] worth
    ) noexcept nogil
    @cython.locals(made=double, used=double)
    cdef inline double _effect(self, Py_ssize_t total) noexcept nogil
    @cython.locals(species=int)
    cdef void _weigh(self, int[:, ::1] side, Py_ssize_t j, double[::1] out) noexcept nogil

@cython.final
cdef class Crossings:
    cdef int[::1] stages

    @cython.locals(stage=int)
    cpdef void add(
        self, int[:, ::1] reactants, int[:, ::1] products, int[::1] rules, double[::1] fluxes, double[:, ::1] sums
    ) noexcept nogil
    @cython.locals(stage=int)
    cpdef void rank(
        self, int[:, ::1] reactants, int[:, ::1] products, double[::1] fluxes, double[::1] scales, double[::1] scores
    ) noexcept nogil
    cdef inline int _crossed(self, int[:, ::1] reactants, int[:, ::1] products, Py_ssize_t j, Py_ssize_t p) noexcept nogil
    cdef inline int _lacked_by(self, int[:, ::1] side, Py_ssize_t j, int species) noexcept nogil
