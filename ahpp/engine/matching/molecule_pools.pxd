cimport cython
from ahpp.engine.matching.matcher cimport Matcher
from ahpp.engine.particles.complexes cimport Complexes
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.particles.slots cimport Slots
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
    cdef readonly Complexes complexes
    cdef readonly Matcher matcher
    cdef readonly SumTrees sum_trees
    cdef readonly PoolTotals totals
    cdef readonly Calculator calculator
    cdef readonly Status status
    cdef rows.MoleculeKind[::1] kinds
    cdef rows.Site[::1] sites
    cdef rows.Pool[::1] pools
    cdef rows.Trigger[::1] triggers
    cdef rows.Hop[::1] hops
    cdef int[::1] lists, unrated
    cdef int unrated_count
    cdef long long choice

    cdef bint _grow(self) noexcept with gil
    cdef void admit(self, int m) noexcept nogil
    cdef void withdraw(self, int m) noexcept nogil
    @cython.locals(gains=bint)
    cdef void follow(self, int m, int first, int last, int old, int new) noexcept nogil
    cdef void _climb(self, int pool, int m, int first, int last, bint gains) noexcept nogil
    @cython.locals(row=Py_ssize_t, old=int)
    cdef inline void _recheck(self, int pool, int m, bint gains) noexcept nogil
    cdef void _set_weight(self, int pool, int m, Py_ssize_t row, long long weight) noexcept nogil
    cdef inline void _change_weight(self, int index, int m, Py_ssize_t row, int weight) noexcept nogil
    cdef void rerate(self) noexcept nogil
    cpdef void load(self, int m) noexcept nogil
    cpdef double local_rate(self, int pool) noexcept nogil
    cdef void _set_rated(self, int pool, int m, double weight) noexcept nogil
    cpdef long long weight(self, int pool, int m) noexcept nogil
    cdef int pick(self, int index, double target) noexcept nogil
