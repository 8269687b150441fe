cimport cython
from ahpp.engine.support cimport libm
from ahpp.engine.support.status cimport Status
from ahpp.tables cimport rows

@cython.final
cdef class BitSets:
    cdef readonly Status status
    cdef readonly int sets
    cdef public int[::1] heads, counts
    cdef public unsigned long long[::1] words
    cdef public Py_ssize_t word_end, count_end
    cdef unsigned char[::1] places

    @cython.locals(length=Py_ssize_t, inner=Py_ssize_t, words=Py_ssize_t, leaves=Py_ssize_t, i=Py_ssize_t)
    cdef bint _widen(self, Py_ssize_t head, Py_ssize_t word) noexcept with gil
    cpdef int size(self, Py_ssize_t index) noexcept nogil
    cpdef int has(self, Py_ssize_t index, Py_ssize_t member) noexcept nogil
    @cython.locals(one=cython.ulonglong)
    cpdef inline void flip(self, Py_ssize_t index, Py_ssize_t member, int change) noexcept nogil
    cdef inline void _count(self, Py_ssize_t root, Py_ssize_t node, int change) noexcept nogil
    cpdef inline int select(self, Py_ssize_t index, long long rank) noexcept nogil
    @cython.locals(root=Py_ssize_t, inner=Py_ssize_t, node=Py_ssize_t, first=Py_ssize_t, left=cython.longlong, child=Py_ssize_t)
    cdef int _descend(self, Py_ssize_t head, long long rank) noexcept nogil
    @cython.locals(ones=cython.ulonglong, sums=cython.ulonglong, passed=cython.ulonglong, shift=cython.ulonglong)
    cdef inline int _place(self, unsigned long long word, unsigned long long rank) noexcept nogil
