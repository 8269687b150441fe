cimport cython
from ahpp.engine.particles.complexes cimport Complexes
from ahpp.engine.rates.pool_totals cimport PoolTotals
from ahpp.engine.support.status cimport Status
from ahpp.engine.support.sum_trees cimport SumTrees
from ahpp.tables cimport rows

@cython.final
cdef class GelPools:
    cdef readonly Complexes complexes
    cdef readonly SumTrees measures, trees
    cdef readonly PoolTotals totals
    cdef readonly Status status
    cdef rows.Pool[::1] pools
    cdef public int[::1] watched
    cdef public int count

    cdef bint can_watch(self, int pool) noexcept nogil
    cdef bint watch(self, int pool) noexcept nogil
    cdef void stop(self) noexcept nogil
    cdef void update(self, int c) noexcept nogil
    cpdef double weight(self, int pool, int c) noexcept nogil
    cdef int find_beside(self, int pool, int gel, double target) noexcept nogil

cdef int _find_beside(SumTrees trees, int tree, int leaf, double target) noexcept nogil
