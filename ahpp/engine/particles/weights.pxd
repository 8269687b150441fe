cimport cython
from ahpp.engine.support.bit_sets cimport BitSets
from ahpp.tables cimport rows

@cython.final
cdef class Weights:
    cdef rows.Pool[::1] pools
    cdef readonly BitSets sets
    cdef readonly int choice

    @cython.locals(weight=int)
    cpdef int get(self, Py_ssize_t pool, int slot) noexcept nogil
    cdef inline void add(self, Py_ssize_t pool, int slot, int change) noexcept nogil
    @cython.locals(step=int)
    cdef void _add_by_digit(self, Py_ssize_t pool, int slot, int change) noexcept nogil
    @cython.locals(digit=int, matches=cython.longlong, below=int)
    cdef inline int pick(self, Py_ssize_t pool, long long rank) noexcept nogil
