cimport cython
from ahpp.engine.compiled cimport libm
from ahpp.kinetics.equations cimport Equations

cdef double LEAST

@cython.final
cdef class Outlook:
    cdef Equations equations
    cdef readonly double[::1] amounts, fires
    cdef double[::1] losses, turnovers, law_fluxes

    @cython.locals(_=int)
    cpdef void survey(self, double[::1] x, double[::1] laws, double span) noexcept
    @cython.locals(p=int, flux=double)
    cdef inline double _flux(self, Py_ssize_t j, double[::1] laws, int without) noexcept
    @cython.locals(p=int, k=int, species=int)
    cdef void _find_losses(self, double[::1] laws) noexcept
    @cython.locals(p=int, k=int, species=int, reached=bint, pace=double, made=double)
    cdef bint _spread(self, double[::1] laws, double span) noexcept
    @cython.locals(p=int)
    cdef inline bint _can_fire(self, Py_ssize_t j, double[::1] laws) noexcept
    @cython.locals(k=int, change=double, size=double)
    cpdef bint keeps(self, double[::1] weights) noexcept
    @cython.locals(p=int, species=int, flux=double, ones="double[::1]")
    cpdef void weigh_by_flux(self, double[::1] out)
