cimport cython
from ahpp.engine.populations.counts cimport Populations

@cython.final
cdef class Occupancy:
    cdef readonly Populations populations
    cdef public double start, next_look, spacing
    cdef public double[::1] initial, sums, squares, peaks

    cdef void look(self, double until) noexcept nogil
