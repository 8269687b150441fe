cimport cython
from ahpp.engine.particles.complexes cimport Complexes
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.support.status cimport Status
from ahpp.tables cimport rows

@cython.final
cdef class PackedComplexes:
    cdef readonly Molecules molecules
    cdef readonly Complexes complexes
    cdef readonly Status status
    cdef rows.MoleculeKind[::1] kinds
    cdef rows.Site[::1] sites
    cdef public int[::1] cells
    cdef public int end
    cdef int a, b, budget
    cdef bint by_colour

    cpdef void reserve(self, Py_ssize_t cells)
    @cython.locals(length=int)
    cdef int listed_length(self) noexcept nogil
    cpdef int store(self, const int[::1] block) except -1
    cdef int keep(self) noexcept nogil
    @cython.locals(length=int)
    cdef bint pack(self) noexcept nogil
    cdef void paint(self, long long[::1] colours) noexcept nogil
    cpdef int size(self, int start) noexcept nogil
    cpdef int unpack(self, int start) noexcept nogil
    cdef inline int length_of(self, int record) noexcept nogil
    @cython.locals(record=int, reached=int)
    cdef bint lies_on(self, int start, int root) noexcept nogil
    @cython.locals(n=int)
    cdef bint same(self, int start, bint by_colour) noexcept nogil
    cdef void _clear_images(self, int start, int length) noexcept nogil
    cdef bint _try(self, int m, int n) noexcept nogil
    cdef bint _extend(self, int m) noexcept nogil
    cdef bint _agree(self, int m, int n) noexcept nogil
    cdef inline int _site(self, int record, int offset) noexcept nogil
    @cython.locals(looks=cython.longlong)
    cdef inline long long _looks(self, int start, int site) noexcept nogil
    cdef inline int _partner(self, int start, int site) noexcept nogil
