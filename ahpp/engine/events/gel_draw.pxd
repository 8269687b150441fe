cimport cython
from ahpp.engine.events.reactant_draw cimport ReactantDraw
from ahpp.engine.matching.gel_pools cimport GelPools
from ahpp.engine.matching.molecule_pools cimport MoleculePools
from ahpp.engine.particles.complexes cimport Complexes
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.rates.pool_totals cimport PoolTotals
from ahpp.engine.support cimport libm
from ahpp.engine.support.randoms cimport Randoms
from ahpp.tables cimport rows

@cython.final
cdef class GelDraw:
    cdef readonly Molecules molecules
    cdef readonly Complexes complexes
    cdef readonly MoleculePools molecule_pools
    cdef readonly GelPools gel_pools
    cdef readonly PoolTotals totals
    cdef readonly ReactantDraw draw
    cdef readonly Randoms randoms
    cdef rows.Rule[::1] rules
    cdef rows.Reactant[::1] reactants
    cdef rows.Pool[::1] pools
    cdef public int[::1] gels

    cpdef bint suits(self, int rule) noexcept nogil
    @cython.locals(is_watched=bint)
    cdef void propose(self, int rule, int c) noexcept nogil
    cdef void stop(self) noexcept nogil
    cdef double left_out(self, int rule) noexcept nogil
    cdef double _pairs_in(self, int rule, int c) noexcept nogil
    cdef inline int _pool(self, int rule, int r) noexcept nogil
    cdef bint choose(self, int rule) noexcept nogil
    cdef double _beside(self, int pool, int gel) noexcept nogil
    cdef bint _choose_beside(self, int r, int gel) noexcept nogil
    cdef bint _choose_in(self, int r, int c) noexcept nogil
    @cython.locals(tries=int)
    cdef bint _hit(self, int r, int pool, int c) noexcept nogil
    cdef void _walk_to(self, int r, int pool, int c) noexcept nogil
