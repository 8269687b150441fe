cimport cython
from ahpp.engine.support.status cimport Status
from ahpp.tables cimport rows

@cython.final
cdef class LinkCut:
    cdef readonly Status status
    cdef public int[:, ::1] nodes
    cdef public int used, free

    cdef bint _grow(self) noexcept with gil
    cdef int create(self, int above) noexcept nogil
    cdef void destroy(self, int x) noexcept nogil
    cdef void hang(self, int x, int above) noexcept nogil
    cdef int expose(self, int x) noexcept nogil
    cdef void link(self, int a, int b) noexcept nogil
    cdef int cut(self, int a, int b) noexcept nogil
    cdef inline bint _is_root(self, int x) noexcept nogil
    cdef inline void _unflip(self, int x) noexcept nogil
    @cython.locals(in_line=bint)
    cdef void _splay(self, int x) noexcept nogil
    @cython.locals(side=int, other=int)
    cdef inline void _rotate(self, int x) noexcept nogil
