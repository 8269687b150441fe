cimport cython
from ahpp.tables cimport rows

@cython.final
cdef class PoolTotals:
    cdef public double[::1] particles, lumped, bulk, floors, ceilings
    cdef public double least_loose
    cdef public int[::1] first_reader, last_reader, is_stale, stale, is_loose
    cdef int[::1] readers, strays, is_stray
    cdef Py_ssize_t stray_count
    cdef public int stale_count
    cdef int first_classifier

    cdef void loosen(self, double[::1] constants, bint is_allowed) noexcept nogil
    cpdef void tighten(self) noexcept nogil
    cdef void bound_strays(self) noexcept nogil
    @cython.locals(widening=int, slack=double)
    cdef inline double _slack(self, Py_ssize_t pool, double total) noexcept nogil
    cdef inline int _is_outside(self, Py_ssize_t pool) noexcept nogil
    @cython.locals(rule=int)
    cpdef void outdate_all(self) noexcept nogil
    cdef void set_classifier(self, int pool, int classifier) noexcept nogil
    cdef inline void outdate(self, int rule) noexcept nogil
    cdef inline void changed(self, Py_ssize_t pool) noexcept nogil
    cdef inline void outdate_readers(self, Py_ssize_t pool) noexcept nogil
    cdef inline void add_particles(self, Py_ssize_t pool, double change) noexcept nogil
    cdef void set_particles(self, int pool, double total) noexcept nogil
