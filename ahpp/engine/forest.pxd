cimport cython

@cython.final
cdef class Forest:
    cdef public Py_ssize_t trees
    cdef public double rest
    cdef public double[::1] nodes
    cdef public long long[::1] roots, inner, leaves

    @cython.locals(end=Py_ssize_t, tree=Py_ssize_t, leaf=Py_ssize_t)
    cpdef void reshape(self, leaves)
    cpdef double total(self, Py_ssize_t tree) noexcept nogil
    cpdef double weight(self, Py_ssize_t tree, Py_ssize_t leaf) noexcept nogil
    cpdef void add(self, Py_ssize_t tree, Py_ssize_t leaf, double change) noexcept nogil
    cpdef bint put(self, Py_ssize_t tree, Py_ssize_t leaf, double weight) noexcept nogil
    cdef inline void _resum(self, Py_ssize_t root, Py_ssize_t node) noexcept nogil
    cpdef Py_ssize_t find(self, Py_ssize_t tree, double target) noexcept nogil
