cimport cython
from ahpp.engine.events.propensities cimport Propensities
from ahpp.engine.matching.molecule_pools cimport MoleculePools
from ahpp.engine.particles.complexes cimport Complexes
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.rates.pool_totals cimport PoolTotals
from ahpp.engine.support cimport libm
from ahpp.engine.support.randoms cimport Randoms
from ahpp.tables cimport rows

@cython.final
cdef class Lookahead:
    cdef readonly Molecules molecules
    cdef readonly Complexes complexes
    cdef readonly MoleculePools molecule_pools
    cdef readonly PoolTotals totals
    cdef readonly Propensities propensities
    cdef readonly Randoms randoms
    cdef rows.Pool[::1] pools
    cdef int[::1] roots
    cdef int count

    cdef void guess(self) noexcept nogil
    cdef void approach(self) noexcept nogil
