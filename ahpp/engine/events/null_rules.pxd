cimport cython
from ahpp.engine.events.propensities cimport Propensities
from ahpp.engine.events.reactant_draw cimport Draw
from ahpp.engine.matching.complex_pools cimport Survey
from ahpp.engine.populations.counts cimport Populations
from ahpp.engine.rates.pool_totals cimport Ledger
from ahpp.tables cimport rows

@cython.final
cdef class Stalemate:
    cdef readonly Propensities propensities
    cdef readonly Draw draw
    cdef readonly Survey survey
    cdef readonly Populations populations
    cdef readonly Ledger ledger
    cdef double[::1] weights
    cdef public long long streak
    cdef public bint silenced

    cpdef void end(self) noexcept nogil
    @cython.locals(size=int, confined=int)
    cpdef void note_null(self) noexcept nogil
    cdef void _weigh(self, int species, int anchor) noexcept nogil
    cdef bint _has_all(self, int pool) noexcept nogil
