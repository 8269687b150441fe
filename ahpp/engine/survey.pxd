cimport cython
from ahpp.engine cimport rows
from ahpp.engine.calculator cimport Calculator
from ahpp.engine.complexes cimport Complexes
from ahpp.engine.matches cimport Matches
from ahpp.engine.molecules cimport Molecules

@cython.final
cdef class Survey:
    cdef readonly Matches matches
    cdef readonly Molecules molecules
    cdef readonly Complexes complexes
    cdef readonly Calculator calculator
    cdef rows.Pool[::1] pools
    cdef rows.Scope[::1] scopes
    cdef int[::1] lists, tallied
    cdef readonly double[::1] sums

    cdef void measure(self, int c) noexcept nogil
    cpdef void add(self, int index, int anchor) noexcept nogil
    cpdef void add_particles(self) noexcept nogil
    cdef void _recount(self, int first, int last) noexcept nogil
