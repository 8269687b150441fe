cimport cython
from ahpp.engine cimport rows
from ahpp.engine.catalog cimport Catalog
from ahpp.engine.classes cimport Classes
from ahpp.engine.colours cimport Colours
from ahpp.engine.complexes cimport Complexes
from ahpp.engine.matches cimport Matches
from ahpp.engine.molecules cimport Molecules
from ahpp.engine.packs cimport Packs
from ahpp.engine.survey cimport Survey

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
