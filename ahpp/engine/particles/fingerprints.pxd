cimport cython
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.tables cimport rows

@cython.final
cdef class Fingerprinter:
    cdef readonly Molecules molecules
    cdef rows.MoleculeKind[::1] kinds
    cdef rows.Site[::1] sites
    cdef long long[::1] values, previous
    cdef public int mask

    @cython.locals(total=cython.longlong)
    cdef int fingerprint(self) noexcept nogil
    cdef void refine(self, int rounds) noexcept nogil
    @cython.locals(total=cython.longlong)
    cdef long long _own_colour(self, int m) noexcept nogil
    @cython.locals(total=cython.longlong)
    cdef long long _neighbours(self, int m) noexcept nogil
    cdef inline long long mix(self, long long x) noexcept nogil
