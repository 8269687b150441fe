cimport cython
from ahpp.engine cimport rows
from ahpp.engine.colours cimport Colours
from ahpp.engine.complexes cimport Complexes
from ahpp.engine.molecules cimport Molecules
from ahpp.engine.packs cimport Packs

@cython.final
cdef class Traffic:
    cdef readonly Complexes complexes
    cdef readonly Molecules molecules
    cdef readonly Colours colours
    cdef readonly Packs nominees
    cdef public int[:, ::1] table
    cdef public int largest, enough, turn

    cdef void note(self, int c) noexcept nogil
