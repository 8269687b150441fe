cimport cython
from ahpp.engine.matching.complex_pools cimport Survey
from ahpp.engine.matching.feature_pools cimport Classes
from ahpp.engine.matching.molecule_pools cimport Matches
from ahpp.engine.particles.complexes cimport Complexes
from ahpp.engine.particles.fingerprints cimport Colours
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.particles.packed_complexes cimport Packs
from ahpp.engine.populations.catalog cimport Catalog
from ahpp.tables cimport rows

@cython.final
cdef class Particles:
    cdef readonly Classes classes
    cdef readonly Survey survey
    cdef readonly Matches matches
    cdef readonly Complexes complexes
    cdef readonly Molecules molecules
    cdef bint measured, classified
    cdef public int peak

    cdef void open(self, int c) noexcept nogil
    cdef void discard(self, int c) noexcept nogil
    cdef void discard_listed(self, int c) noexcept nogil
    cpdef void discard_newborn(self) noexcept nogil
    cpdef void settle(self) noexcept nogil
    cpdef void add(self, Packs packs, int start, Py_ssize_t copies) noexcept nogil
    cpdef void remove(self, int[::1] chosen)
    @cython.locals(starts="int[::1]")
    cpdef pack(self, Packs packs, int[::1] chosen)
    cpdef void unpack(self, Packs packs, int[::1] starts)
    @cython.locals(found="int[::1]")
    cpdef fingerprints(self, Colours colours, int[::1] chosen)
    @cython.locals(found="int[::1]")
    cpdef identify(self, Catalog catalog, int[::1] chosen, bint extend)
