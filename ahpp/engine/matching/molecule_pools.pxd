cimport cython
from ahpp.engine.matching.matcher cimport Matcher
from ahpp.engine.particles.complexes cimport Complexes
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.particles.slots cimport Slots
from ahpp.engine.particles.weights cimport Weights
from ahpp.engine.rates.calculator cimport Calculator
from ahpp.engine.rates.pool_totals cimport PoolTotals
from ahpp.engine.support cimport libm
from ahpp.engine.support.status cimport Status
from ahpp.engine.support.sum_trees cimport SumTrees
from ahpp.tables cimport rows

@cython.final
cdef class MoleculePools:
    cdef readonly Molecules molecules
    cdef readonly Slots slots
    cdef readonly Weights weights
    cdef readonly Complexes complexes
    cdef readonly Matcher matcher
    cdef readonly SumTrees sum_trees
    cdef readonly PoolTotals totals
    cdef readonly Calculator calculator
    cdef readonly Status status
    cdef rows.MoleculeKind[::1] kinds
    cdef rows.Pool[::1] pools
    cdef int[::1] lists, unrated
    cdef public double[::1] followed
    cdef int unrated_count
    cdef long long choice

    cdef bint _grow(self) noexcept with gil
    cdef inline void change(self, Py_ssize_t pool, Py_ssize_t m, int change) noexcept nogil
    cdef void _outdate_rates(self, int m) noexcept nogil
    cdef inline void drop_rates(self, int m) noexcept nogil
    @cython.locals(has_matches=bint)
    cdef void rerate(self) noexcept nogil
    cpdef void load(self, int m) noexcept nogil
    cpdef double local_rate(self, int pool) noexcept nogil
    cdef void _set_rated(self, int pool, int m, double weight) noexcept nogil
    cpdef long long weight(self, int pool, int m) noexcept nogil
    @cython.locals(slot=Py_ssize_t)
    cdef inline int pick(self, int index, double target) noexcept nogil
