cimport cython
from ahpp.engine.matching.matcher cimport Matcher
from ahpp.engine.matching.molecule_pools cimport MoleculePools
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.support.status cimport Status
from ahpp.tables cimport rows

@cython.final
cdef class Rechecks:
    cdef readonly Molecules molecules
    cdef readonly Matcher matcher
    cdef readonly MoleculePools pools
    cdef readonly Status status
    cdef rows.Pool[::1] pool_rows
    cdef rows.KindWatch[::1] kinds
    cdef rows.SiteWatch[::1] sites
    cdef rows.Trigger[::1] triggers
    cdef rows.Hop[::1] hops
    cdef int[::1] lists
    cdef readonly bint is_needed

    cdef void admit(self, int m) noexcept nogil
    @cython.locals(weight=int)
    cdef void withdraw(self, int m) noexcept nogil
    cdef void follow_state(self, int m, int site, int old) noexcept nogil
    cdef void follow_link(self, int m, int site, int far, int far_site, bint is_cut) noexcept nogil
    @cython.locals(gains=bint)
    cdef void _follow(self, int m, int first, int last, int old, int new) noexcept nogil
    cdef void _climb(self, int pool, int m, int first, int last, bint gains) noexcept nogil
    cdef inline void _recheck(self, int pool, int m, bint gains) noexcept nogil
