cimport cython
from ahpp.engine.particles.packed_complexes cimport PackedComplexes
from ahpp.engine.populations.counts cimport Populations
from ahpp.engine.rates.pool_totals cimport PoolTotals
from ahpp.engine.support cimport libm
from ahpp.engine.support.status cimport Status
from ahpp.tables cimport rows

@cython.final
cdef class Bulk:
    cdef readonly Populations populations
    cdef readonly PoolTotals totals
    cdef readonly PackedComplexes products
    cdef readonly Status status
    cdef readonly bint active
    cdef int[::1] members, is_leapt, is_whole, entries, species, first_in_pool
    cdef double[::1] weights, running, amounts
    cdef readonly long long[::1] uses
    cdef public int[::1] rules, laws, watched
    cdef public int[:, ::1] reactants, used, made, made_species
    cdef public double[::1] factors, listed
    cdef public double[:, ::1] limits
    cdef double listed_total

    cpdef void freeze(self, double[::1] amounts, double[::1] rates) noexcept nogil
    @cython.locals(taken=int, product=double, species=int)
    cdef inline double _combinations(self, int k) noexcept nogil
    cdef int pick(self, int pool, double share) noexcept nogil
    cdef int pick_listed(self, double target) noexcept nogil
    cdef int unpack(self, int k, int product) noexcept nogil
    cdef int _passing(self, double[::1] running, int low, int high, double target) noexcept nogil
    cdef void watch(self) noexcept nogil
