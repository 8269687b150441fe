cimport cython
from ahpp.engine.matching.facts cimport Facts
from ahpp.engine.matching.rechecks cimport Rechecks
from ahpp.engine.particles.complexes cimport Complexes
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.support.status cimport Status
from ahpp.tables cimport rows

@cython.final
cdef class EditLog:
    cdef readonly Molecules molecules
    cdef readonly Complexes complexes
    cdef readonly Facts facts
    cdef readonly Rechecks rechecks
    cdef readonly Status status
    cdef int[:, ::1] entries
    cdef int count

    cdef bint _grow(self) noexcept with gil
    cdef inline bint _write(self, int op, int m, int site, int far, int far_site) noexcept nogil
    cdef int create(self, int kind) noexcept nogil
    cdef void set_state(self, int m, int site, int state) noexcept nogil
    cdef void cut(self, int m, int site) noexcept nogil
    cdef void join(self, int m, int site, int far, int far_site) noexcept nogil
    cdef void _unbind(self, int m, int site, int far, int far_site) noexcept nogil
    cdef void _bind(self, int m, int site, int far, int far_site) noexcept nogil
    cdef void undo(self) noexcept nogil
    cdef inline int edited_in(self, int c) noexcept nogil
    cdef void follow_up(self) noexcept nogil
    cdef inline void _follow_cut(self, int m, int site, int far, int far_site) noexcept nogil
    cdef inline void _follow_join(self, int m, int site, int far, int far_site) noexcept nogil
