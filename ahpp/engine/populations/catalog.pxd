cimport cython
from ahpp.engine.particles.complexes cimport Complexes
from ahpp.engine.particles.fingerprints cimport Fingerprinter
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.particles.packed_complexes cimport PackedComplexes
from ahpp.tables cimport rows

@cython.final
cdef class Catalog:
    cdef readonly Molecules molecules
    cdef readonly Complexes complexes
    cdef readonly Fingerprinter fingerprinter
    cdef readonly PackedComplexes packed
    cdef public int[::1] starts, fingerprints, table, glances, has_size
    cdef public int count, longest, largest
    cdef int fingerprint

    cdef bint could_hold(self, int size) noexcept nogil
    cdef inline bint could_have(self, int m, int size) noexcept nogil
    @cython.locals(is_packed=bint)
    cpdef int find(self, int anchor) noexcept nogil
    cdef inline bint _lies_plainly(self, int start) noexcept nogil
    cdef bint _confirm(self, int start) noexcept nogil
    cdef void _paint(self) noexcept nogil
    cpdef int intern(self, int anchor) except -2
    cdef int far_end(self, int anchor) noexcept nogil
    @cython.locals(found="int[::1]")
    cpdef identify(self, int[::1] chosen, bint extend)
    cdef inline int size(self, int species) noexcept nogil
    cpdef int unpack(self, int species) noexcept nogil
    @cython.locals(size=int, species=int, record=int, glance=int, _=int)
    cdef int _enter(self, int start, int fingerprint) except -1
    cdef void _place(self, int species) noexcept nogil
