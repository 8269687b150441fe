cimport cython
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.support.status cimport Status
from ahpp.tables cimport rows

@cython.final
cdef class Slots:
    cdef readonly Molecules molecules
    cdef readonly Status status
    cdef rows.MoleculeKind[::1] kinds
    cdef public int[::1] owners, capacities, counts, used, free
    cdef public unsigned short[::1] weights
    cdef public long long[::1] first_owner, first_weight

    @cython.locals(used=Py_ssize_t, owner_end=Py_ssize_t, weight_end=Py_ssize_t, is_short=bint)
    cpdef reserve(self, more)
    cdef bint _grow(self, int kind) noexcept with gil
    cdef bint assign(self, int m) noexcept nogil
    cdef void release(self, int m) noexcept nogil
    @cython.locals(slot=Py_ssize_t)
    cdef Py_ssize_t row(self, int m) noexcept nogil
