cimport cython
from ahpp.engine.particles.fingerprints cimport Fingerprinter
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.particles.packed_complexes cimport PackedComplexes
from ahpp.tables cimport rows

@cython.final
cdef class Catalog:
    cdef readonly Molecules molecules
    cdef readonly Fingerprinter fingerprinter
    cdef readonly PackedComplexes packed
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
