cimport cython
from ahpp.engine.populations.counts cimport Populations
from ahpp.engine.rates.pool_totals cimport PoolTotals
from ahpp.engine.support cimport libm
from ahpp.engine.support.status cimport Status
from ahpp.tables cimport rows

@cython.final
cdef class ReactionCache:
    cdef readonly Populations populations
    cdef readonly PoolTotals totals
    cdef readonly Status status
    cdef rows.Rule[::1] rules
    cdef readonly long long[::1] match_numbers
    cdef public long long[::1] records
    cdef public int[::1] table
    cdef public double[::1] pool_changes
    cdef public Py_ssize_t end
    cdef public long long replays
    cdef int[:, ::1] changes
    cdef int change_count
    cdef Py_ssize_t place

    @cython.locals(old="int[::1]", record=int, rule=int, r=int)
    cpdef void grow(self, Py_ssize_t capacity)
    @cython.locals(key=cython.longlong)
    cdef Py_ssize_t find(self, int rule) noexcept nogil
    cdef bint replay(self, Py_ssize_t body) noexcept nogil
    cdef void change(self, int species, int change) noexcept nogil
    cdef bint _grow_changes(self) noexcept with gil
    @cython.locals(length=Py_ssize_t)
    cdef void record(self, int rule, bint happens) noexcept nogil
    cdef inline void _append(self, long long word) noexcept nogil
    cdef void _append_species(self, int species, long long change) noexcept nogil
    cdef void _append_pools(self, Py_ssize_t species) noexcept nogil
