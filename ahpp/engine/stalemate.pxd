cimport cython
from ahpp.engine cimport rows
from ahpp.engine.draw cimport Draw
from ahpp.engine.ledger cimport Ledger
from ahpp.engine.populations cimport Populations
from ahpp.engine.propensities cimport Propensities
from ahpp.engine.survey cimport Survey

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
