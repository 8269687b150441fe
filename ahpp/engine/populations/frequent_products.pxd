cimport cython
from ahpp.engine.particles.complexes cimport Complexes
from ahpp.engine.particles.fingerprints cimport Fingerprinter
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.particles.packed_complexes cimport PackedComplexes
from ahpp.tables cimport rows

@cython.final
cdef class FrequentProducts:
    cdef readonly Molecules molecules
    cdef readonly Complexes complexes
    cdef readonly Fingerprinter fingerprinter
    cdef readonly PackedComplexes nominees
    cdef public int[:, ::1] table
    cdef public int largest, enough, turn

    cdef void note(self, int c) noexcept nogil
