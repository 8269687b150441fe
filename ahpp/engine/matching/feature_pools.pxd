cimport cython
from ahpp.engine.matching.complex_pools cimport ComplexPools
from ahpp.engine.matching.matcher cimport Matcher
from ahpp.engine.particles.complexes cimport Complexes
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.rates.calculator cimport Calculator
from ahpp.engine.rates.pool_totals cimport PoolTotals
from ahpp.engine.support cimport libm
from ahpp.engine.support.status cimport Status
from ahpp.engine.support.sum_trees cimport SumTrees
from ahpp.tables cimport rows

@cython.final
cdef class FeaturePools:
    cdef readonly Molecules molecules
    cdef readonly Complexes complexes
    cdef readonly Matcher matcher
    cdef readonly ComplexPools complex_pools
    cdef readonly SumTrees sum_trees
    cdef readonly PoolTotals totals
    cdef readonly Calculator calculator
    cdef readonly Status status
    cdef rows.Classifier[::1] classifiers
    cdef rows.Probe[::1] probes
    cdef rows.Feature[::1] features
    cdef int first_pool
    cdef public double[:, ::1] values
    cdef public double[::1] counts
    cdef double[::1] current
    cdef public int[::1] owners, next, heads
    cdef public int count
    cdef long long choice

    cdef void enter(self, int c, int sign) noexcept nogil
    cpdef void enter_all(self) noexcept nogil
    cpdef void count_matches(self, int anchor) noexcept nogil
    cdef int pick(self, int pool, double target) noexcept nogil
    cdef long long hold(self, int pool, int anchor, long long choice) noexcept nogil
    cpdef void load(self, int k) noexcept nogil
    cdef long long _scan(self, int index, int wanted, long long choice) noexcept nogil
    cdef int _classify(self, int index) noexcept nogil
    cdef int _open(self, int index, int width) noexcept nogil
