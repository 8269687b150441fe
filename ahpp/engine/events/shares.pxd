cimport cython

@cython.final
cdef class Shares:
    cdef Py_ssize_t inner, queued
    cdef double[::1] weights, starts
    cdef readonly double[::1] values
    cdef int[::1] queue, is_queued
    cdef readonly double total, rest
    cdef double target
    cdef int rule

    cpdef inline void put(self, Py_ssize_t rule, double value) noexcept nogil
    cdef inline void _queue_parent(self, Py_ssize_t node, int has_changed) noexcept nogil
    @cython.locals(done=Py_ssize_t, node=Py_ssize_t, child=Py_ssize_t)
    cpdef void resum(self) noexcept nogil
    cpdef inline int find(self, double target) noexcept nogil
    @cython.locals(node=Py_ssize_t, first=Py_ssize_t, child=Py_ssize_t)
    cdef void _search(self, double target) noexcept nogil
