cimport cython
from ahpp.engine.support.status cimport Status

@cython.final
cdef class SumTrees:
    cdef readonly Status status
    cdef public Py_ssize_t trees, end
    cdef public double rest
    cdef public double[::1] nodes
    cdef public long long[::1] roots, inner, leaves

    @cython.locals(leaves=Py_ssize_t, inner=Py_ssize_t, first=Py_ssize_t, last=Py_ssize_t, node=Py_ssize_t)
    cdef bint _widen(self, Py_ssize_t tree, Py_ssize_t leaf) noexcept with gil
    @cython.locals(needed=Py_ssize_t, tree=Py_ssize_t, node=Py_ssize_t, old="double[::1]")
    cdef _compact(self, Py_ssize_t more)
    cpdef double total(self, Py_ssize_t tree) noexcept nogil
    cpdef double weight(self, Py_ssize_t tree, Py_ssize_t leaf) noexcept nogil
    cpdef void add(self, Py_ssize_t tree, Py_ssize_t leaf, double change) noexcept nogil
    cpdef bint put(self, Py_ssize_t tree, Py_ssize_t leaf, double weight) noexcept nogil
    cdef inline void _resum(self, Py_ssize_t root, Py_ssize_t node) noexcept nogil
    cpdef Py_ssize_t find(self, Py_ssize_t tree, double target) noexcept nogil
