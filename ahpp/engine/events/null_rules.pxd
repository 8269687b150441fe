cimport cython
from ahpp.engine.events.gel_draw cimport GelDraw
from ahpp.engine.events.propensities cimport Propensities
from ahpp.engine.events.reactant_draw cimport ReactantDraw
from ahpp.engine.matching.complex_pools cimport ComplexPools
from ahpp.engine.particles.complexes cimport Complexes
from ahpp.engine.populations.counts cimport Populations
from ahpp.engine.rates.pool_totals cimport PoolTotals
from ahpp.engine.support cimport libm
from ahpp.tables cimport rows

@cython.final
cdef class NullRules:
    cdef readonly Complexes complexes
    cdef readonly ComplexPools complex_pools
    cdef readonly Populations populations
    cdef readonly PoolTotals totals
    cdef readonly ReactantDraw draw
    cdef readonly GelDraw gel_draw
    cdef readonly Propensities propensities
    cdef rows.Rule[::1] rules
    cdef rows.Reactant[::1] reactants
    cdef rows.Pool[::1] pools
    cdef double[::1] weights
    cdef public long long streak, clashes, counted_from, term
    cdef public bint silenced, is_alert

    cpdef void end(self) noexcept nogil
    @cython.locals(suits=bint)
    cpdef void note_null(self, int rule, long long events) noexcept nogil
    @cython.locals(size=int, confined=int)
    cdef void _silence_confined(self, int r) noexcept nogil
    cdef bint _is_time_for_gels(self, int c, long long events) noexcept nogil
    @cython.locals(is_first=bint)
    cpdef void propose(self, int rule, int c) noexcept nogil
    cdef void _weigh(self, int species, int anchor) noexcept nogil
    cdef bint _has_all(self, int pool) noexcept nogil
