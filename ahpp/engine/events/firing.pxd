cimport cython
from ahpp.engine.events.edit_log cimport EditLog
from ahpp.engine.events.gel_draw cimport GelDraw
from ahpp.engine.events.reactant_draw cimport ReactantDraw
from ahpp.engine.events.rewriter cimport Rewriter
from ahpp.engine.matching.particle_updates cimport ParticleUpdates
from ahpp.engine.particles.complexes cimport Complexes
from ahpp.engine.populations.bulk cimport Bulk
from ahpp.engine.populations.catalog cimport Catalog
from ahpp.engine.populations.frequent_products cimport FrequentProducts
from ahpp.engine.populations.reaction_cache cimport ReactionCache
from ahpp.engine.support.status cimport Status
from ahpp.tables cimport rows

@cython.final
cdef class Firing:
    cdef readonly Complexes complexes
    cdef readonly ReactantDraw draw
    cdef readonly GelDraw gel_draw
    cdef readonly Rewriter rewriter
    cdef readonly EditLog log
    cdef readonly ParticleUpdates particles
    cdef readonly Catalog catalog
    cdef readonly ReactionCache cache
    cdef readonly Bulk bulk
    cdef readonly FrequentProducts frequent_products
    cdef readonly Status status
    cdef rows.Rule[::1] rules
    cdef rows.Reactant[::1] reactants
    cdef public long long reactions, crossings, entries, glances, looks

    cpdef bint fire(self, int rule) noexcept nogil
    cpdef bint choose(self, int rule) noexcept nogil
    cdef bint fire_drawn(self, int rule) noexcept nogil
    cdef void fire_listed(self, int k) noexcept nogil
    @cython.locals(all_gathered=bint)
    cdef inline bint _react(self, int rule) noexcept nogil
    @cython.locals(i=int)
    cpdef derive(self, int rule)
    @cython.locals(has_checks=bint)
    cdef inline bint _rewrite(self, int rule) noexcept nogil
    @cython.locals(retries=bint)
    cdef bint _complete(self, int rule, int reactant) noexcept nogil
    cdef void _use_up(self, int rule) noexcept nogil
    cdef void _cross(self, int species, int change) noexcept nogil
    cdef inline void _delete(self) noexcept nogil
    @cython.locals(species=int)
    cdef bint _gather(self) noexcept nogil
    cdef inline int _species_of(self, int c) noexcept nogil
