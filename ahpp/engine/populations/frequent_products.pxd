cimport cython
from ahpp.engine.particles.complexes cimport Complexes
from ahpp.engine.particles.fingerprints cimport Colours
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.particles.packed_complexes cimport Packs
from ahpp.tables cimport rows

@cython.final
cdef class Traffic:
    cdef readonly Complexes complexes
    cdef readonly Molecules molecules
    cdef readonly Colours colours
    cdef readonly Packs nominees
    cdef public int[:, ::1] table
    cdef public int largest, enough, turn

    cdef void note(self, int c) noexcept nogil
