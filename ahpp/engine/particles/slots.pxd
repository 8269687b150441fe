cimport cython
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.support.status cimport Status
from ahpp.tables cimport rows

@cython.final
cdef class Slots:
    cdef readonly Molecules molecules
    cdef readonly Status status
    cdef int types
    cdef public int[::1] owners, capacities, counts, used, free
    cdef public long long[::1] first_owner

    @cython.locals(end=Py_ssize_t, is_short=bint)
    cpdef reserve(self, more)
    cdef bint _grow(self, int kind) noexcept with gil
    cdef bint assign(self, int m) noexcept nogil
    cdef void release(self, int m) noexcept nogil
    cpdef inline int owner(self, Py_ssize_t kind, Py_ssize_t slot) noexcept nogil
