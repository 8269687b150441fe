cimport cython
from ahpp.engine.matching.matcher cimport Matcher
from ahpp.engine.matching.molecule_pools cimport MoleculePools
from ahpp.engine.particles.complexes cimport Complexes
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.rates.calculator cimport Calculator
from ahpp.engine.rates.pool_totals cimport PoolTotals
from ahpp.engine.support.sum_trees cimport SumTrees
from ahpp.tables cimport rows

@cython.final
cdef class ComplexPools:
    cdef readonly Molecules molecules
    cdef readonly Complexes complexes
    cdef readonly Matcher matcher
    cdef readonly MoleculePools molecule_pools
    cdef readonly SumTrees sum_trees
    cdef readonly PoolTotals totals
    cdef readonly Calculator calculator
    cdef rows.Pool[::1] pools
    cdef rows.Scope[::1] scopes
    cdef int[::1] lists, tallied
    cdef double[::1] sums
    cdef public double[::1] sampled
    cdef public unsigned char[::1] counted
    cdef rows.Instruction[::1] instructions
    cdef rows.Program[::1] programs
    cdef readonly bint is_incremental, restless
    cdef int full_samples_left

    @cython.locals(i=int, tally=Py_ssize_t)
    cpdef void rebind(self)
    cdef bint _reads_size(self, int program) noexcept nogil
    @cython.locals(has_tallies=bint)
    cdef void measure(self, int c) noexcept nogil
    cdef void load(self, int anchor) noexcept nogil
    cdef void add(self, int index, int anchor, double[::1] sums, int sign) noexcept nogil
    cdef void forget(self, int c) noexcept nogil
    @cython.locals(c=int, changed=Py_ssize_t)
    cdef _sample_complexes(self)
    @cython.locals(m=int, i=int)
    cdef _sample_records(self)
    cdef void _recount(self, int first, int last) noexcept nogil
