cimport cython
from ahpp.tables cimport rows

@cython.final
cdef class PoolTotals:
    cdef public double[::1] particles, lumped, bulk
    cdef public int[::1] first_reader, last_reader, is_stale, stale
    cdef int[::1] readers
    cdef public int stale_count
    cdef int first_classifier

    @cython.locals(rule=int)
    cpdef void outdate_all(self) noexcept nogil
    cdef void set_classifier(self, int pool, int classifier) noexcept nogil
    cdef inline void outdate(self, int rule) noexcept nogil
    cdef inline void changed(self, int pool) noexcept nogil
    cdef void add_particles(self, int pool, double change) noexcept nogil
    cdef void set_particles(self, int pool, double total) noexcept nogil
