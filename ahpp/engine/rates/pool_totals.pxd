cimport cython
from ahpp.tables cimport rows

@cython.final
cdef class Status:
    cdef public int bits, culprit
    cdef public double value

    cdef bint out_of_memory(self) noexcept nogil
    cdef void fail(self, int bit, int culprit, double value) noexcept nogil

@cython.final
cdef class PoolTotals:
    cdef public double[::1] particles, lumped
    cdef public int[::1] first_reader, last_reader, is_stale, stale
    cdef int[::1] readers
    cdef public int stale_count

    cdef inline void outdate(self, int rule) noexcept nogil
    cdef inline void changed(self, int pool) noexcept nogil
    cdef void add_particles(self, int pool, double change) noexcept nogil
    cdef void set_particles(self, int pool, double total) noexcept nogil
