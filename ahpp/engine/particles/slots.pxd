cimport cython
from ahpp.engine.support.status cimport Status
from ahpp.tables cimport rows

@cython.final
cdef class Slots:
    cdef readonly Status status
    cdef rows.KindWatch[::1] kinds
    cdef public int[::1] starts, firsts, batches, capacities
    cdef public int end

    @cython.locals(capacity=int, batch=int)
    cdef bint _grow(self, int kind) noexcept with gil
    cdef int add_batch(self, int kind, int start) noexcept nogil
    cdef inline int used(self, int kind) noexcept nogil
    cpdef inline int owner(self, Py_ssize_t kind, int slot) noexcept nogil
