cimport cython

@cython.final
cdef class Quotas:
    cdef public Py_ssize_t size
    cdef public long long[::1] limits, held

    cpdef inline long long holds(self, Py_ssize_t species) noexcept nogil
    cdef inline long long absorb(self, Py_ssize_t species, long long change, long long surplus) noexcept nogil
