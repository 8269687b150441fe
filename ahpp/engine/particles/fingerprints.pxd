cimport cython
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.tables cimport rows

@cython.final
cdef class Fingerprinter:
    cdef readonly Molecules molecules
    cdef rows.MoleculeKind[::1] kinds
    cdef rows.Site[::1] sites
    cdef long long[::1] values, previous, salts
    cdef public int mask

    @cython.locals(total=cython.longlong)
    cdef int fingerprint(self) noexcept nogil
    @cython.locals(total=cython.longlong)
    cdef inline int glance(self, int[::1] cells, Py_ssize_t m, long long size) noexcept nogil
    cdef inline long long _salted(self, Py_ssize_t row, int detail, int partner) noexcept nogil
    cdef void refine(self, int rounds) noexcept nogil
    @cython.locals(total=cython.longlong, partner=int)
    cdef long long _own_colour(self, int m) noexcept nogil
    @cython.locals(total=cython.longlong)
    cdef long long _neighbours(self, int m) noexcept nogil
    cdef inline long long mix(self, long long x) noexcept nogil
