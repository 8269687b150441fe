cimport cython
from ahpp.engine.events.firing cimport Firing
from ahpp.engine.events.lookahead cimport Lookahead
from ahpp.engine.events.null_rules cimport NullRules
from ahpp.engine.events.propensities cimport Propensities
from ahpp.engine.events.trials cimport Trials
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.populations.bulk cimport Bulk
from ahpp.engine.populations.occupancy cimport Occupancy
from ahpp.engine.populations.roster cimport Roster
from ahpp.engine.support cimport libm
from ahpp.engine.support.randoms cimport Randoms
from ahpp.engine.support.status cimport Status
from ahpp.tables cimport rows

@cython.final
cdef class Loop:
    cdef readonly Molecules molecules
    cdef readonly Propensities propensities
    cdef readonly Firing firing
    cdef readonly Lookahead lookahead
    cdef readonly NullRules null_rules
    cdef readonly Bulk bulk
    cdef readonly Roster roster
    cdef readonly Trials trials
    cdef readonly Occupancy occupancy
    cdef readonly Randoms randoms
    cdef readonly Status status
    cdef rows.Rule[::1] rules
    cdef public long long[::1] firings
    cdef public long long events, last_event, null_events, steps, pause_at_step, pause_at_particles
    cdef public double time, next_time
    cdef readonly int last_rule
    cdef public bint scheduled

    cpdef bint paused(self) noexcept nogil
    cpdef bint is_at_check(self) noexcept nogil
    cpdef bint run(self, double until) noexcept nogil
    cdef inline bint _run(self, double until) noexcept nogil
    cdef inline void _schedule(self, double total) noexcept nogil
    cdef inline void _take_turn(self, double until) noexcept nogil
    @cython.locals(most=cython.longlong)
    cdef inline bint _try_roster(self, double stop) noexcept nogil
    cdef void _detour(self, Py_ssize_t k) noexcept nogil
    cdef inline void _tally(self, int rule, bint has_fired) noexcept nogil
    cdef void _step_beside_bulk(self) noexcept nogil
    cdef inline void _count(self, int rule) noexcept nogil
    cdef inline void _step(self, double share) noexcept nogil
