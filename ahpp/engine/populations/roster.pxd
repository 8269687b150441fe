cimport cython
from ahpp.engine.populations.counts cimport Populations
from ahpp.engine.populations.quotas cimport Quotas
from ahpp.engine.populations.reaction_cache cimport ReactionCache
from ahpp.engine.support cimport libm
from ahpp.tables cimport rows

@cython.final
cdef class Roster:
    cdef readonly Populations populations
    cdef readonly Quotas quotas
    cdef readonly ReactionCache cache
    cdef rows.Rule[::1] rules
    cdef int[::1] net
    cdef public bint active
    cdef public double total, slot_rate
    cdef public int[::1] owners, reactions, sides, first_in_pool
    cdef public long long[::1] matches
    cdef public double[::1] scales, weights
    cdef public long long fired, spills, misses

    cdef inline Py_ssize_t owner(self, double point) noexcept nogil
    cdef inline void expect(self, double point) noexcept nogil
    cdef inline int rule(self, Py_ssize_t k) noexcept nogil
    @cython.locals(row=Py_ssize_t)
    cdef inline long long hits(self, Py_ssize_t k, double point) noexcept nogil
    @cython.locals(row=Py_ssize_t)
    cdef inline bint fire(self, Py_ssize_t k, long long hits) noexcept nogil
    cdef inline long long _room(self, Py_ssize_t place) noexcept nogil
    cdef inline void _move(self, Py_ssize_t row, long long times) noexcept nogil
    cdef inline bint is_known(self, Py_ssize_t k) noexcept nogil
    cdef void spill(self, Py_ssize_t k) noexcept nogil
    cdef int reactant(self, Py_ssize_t k, int r) noexcept nogil
    cdef int pick(self, int pool, double target) noexcept nogil
    cdef int _choose(self, Py_ssize_t match) noexcept nogil
    cpdef void learn_all(self) noexcept nogil
    cdef void learn(self, Py_ssize_t k) noexcept nogil
    @cython.locals(i=int, losses=int, gains=int, pair=Py_ssize_t)
    cdef bint _net_changes(self, Py_ssize_t body) noexcept nogil
