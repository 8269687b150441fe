cimport cython
from ahpp.engine.matching.feature_pools cimport FeaturePools
from ahpp.engine.matching.matcher cimport Matcher
from ahpp.engine.matching.molecule_pools cimport MoleculePools
from ahpp.engine.particles.complexes cimport Complexes
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.populations.bulk cimport Bulk
from ahpp.engine.populations.counts cimport Populations
from ahpp.engine.populations.roster cimport Roster
from ahpp.engine.rates.pool_totals cimport PoolTotals
from ahpp.engine.support cimport libm
from ahpp.engine.support.randoms cimport Randoms
from ahpp.engine.support.sum_trees cimport SumTrees
from ahpp.tables cimport rows

@cython.final
cdef class ReactantDraw:
    cdef readonly Molecules molecules
    cdef readonly Complexes complexes
    cdef readonly Matcher matcher
    cdef readonly MoleculePools molecule_pools
    cdef readonly FeaturePools feature_pools
    cdef readonly SumTrees sum_trees
    cdef readonly PoolTotals totals
    cdef readonly Populations populations
    cdef readonly Bulk bulk
    cdef readonly Roster roster
    cdef readonly Randoms randoms
    cdef rows.Rule[::1] rules
    cdef rows.Reactant[::1] reactants
    cdef rows.Part[::1] parts
    cdef rows.Pool[::1] pool_rows
    cdef readonly int[::1] pools, species, anchors
    cdef readonly long long[::1] choices, match_numbers
    cdef bint all_lumped
    cdef int clash
    cdef public long long unwalked
    cdef readonly int within_quota

    cdef inline void begin(self) noexcept nogil
    @cython.locals(needs_scarce=bint, bulk=double)
    cpdef bint choose(self, int rule) noexcept nogil
    cdef void take_from_roster(self, Py_ssize_t k) noexcept nogil
    @cython.locals(classified=bint, pool=int, mixed=double, pure=double)
    cdef double _bulk_share(self, int rule, int r, bint needs_scarce) noexcept nogil
    cdef inline bint _choose_outside_pool(self, int r, int pool, double share) noexcept nogil
    cdef inline bint choose_population(self, int r, double target) noexcept nogil
    cdef inline bint _take(self, int r, int species) noexcept nogil
    @cython.locals(taken=int)
    cdef inline bint _take_population(self, int r, int species, bint in_bulk) noexcept nogil
    cdef inline bint _choose_particle(self, int r, int pool, double target) noexcept nogil
    cdef int complex_of(self, int r) noexcept nogil
    cpdef inline void hold(self, int index, int r) noexcept nogil
    cdef void _hold_in_copy(self, int first, int last, int anchor, long long choice) noexcept nogil
    cdef void _hold_any(self, int part, int c) noexcept nogil
    cdef long long _count_listed(self, int pool) noexcept nogil
    cdef void _hold_listed(self, int part, long long choice) noexcept nogil
    cdef inline void _hold_at(self, int index, int root, long long choice) noexcept nogil
    @cython.locals(limit=cython.longlong, whole=bint)
    cpdef bint complete(self, int index, long long attempt, bint in_order) noexcept nogil
