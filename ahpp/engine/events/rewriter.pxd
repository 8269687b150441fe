cimport cython
from ahpp.engine.events.compartments cimport Compartments
from ahpp.engine.events.edit_log cimport EditLog
from ahpp.engine.matching.matcher cimport Matcher
from ahpp.engine.particles.complexes cimport Complexes
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.support.status cimport Status
from ahpp.tables cimport rows

@cython.final
cdef class Rewriter:
    cdef readonly Molecules molecules
    cdef readonly Complexes complexes
    cdef readonly Matcher matcher
    cdef readonly EditLog log
    cdef readonly Compartments compartments
    cdef readonly Status status
    cdef rows.Site[::1] sites
    cdef rows.Rule[::1] rules
    cdef rows.Edit[::1] edits
    cdef rows.Product[::1] products
    cdef rows.Filter[::1] filters
    cdef int[::1] held, lists, doomed
    cdef int doomed_count

    cdef bint apply(self, int rule) noexcept nogil
    cdef inline bint _edit_all(self, int rule) noexcept nogil
    cdef inline bint _edit(self, int i) noexcept nogil
    cdef inline int _complex_of(self, int product) noexcept nogil
    @cython.locals(left=int)
    cdef inline bint _products_are_apart(self, int index) noexcept nogil
    cdef inline bint _settle(self, int index) noexcept nogil
    cdef inline bint _filters_pass(self, int rule) noexcept nogil
