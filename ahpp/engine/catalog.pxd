cimport cython
from ahpp.engine cimport rows
from ahpp.engine.colours cimport Colours
from ahpp.engine.molecules cimport Molecules
from ahpp.engine.packs cimport Packs

@cython.final
cdef class Catalog:
    cdef readonly Molecules molecules
    cdef readonly Colours colours
    cdef readonly Packs packs
    cdef public int[::1] starts, fingerprints, table, has_size
    cdef public int count, longest, largest
    cdef int fingerprint

    cdef bint could_hold(self, int size) noexcept nogil
    cpdef int find(self, int anchor) noexcept nogil
    cdef bint _confirm(self, int start) noexcept nogil
    cdef void _paint(self) noexcept nogil
    cpdef int intern(self, int anchor) except -2
    cdef int _enter(self, int start, int fingerprint) except -1
    cdef void _place(self, int species) noexcept nogil
