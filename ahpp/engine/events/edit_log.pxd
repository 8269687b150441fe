cimport cython
from ahpp.engine.matching.molecule_pools cimport MoleculePools
from ahpp.engine.particles.complexes cimport Complexes
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.support.status cimport Status
from ahpp.tables cimport rows

@cython.final
cdef class EditLog:
    cdef readonly Molecules molecules
    cdef readonly Complexes complexes
    cdef readonly MoleculePools molecule_pools
    cdef readonly Status status
    cdef rows.Site[::1] sites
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
    cdef void follow_up(self) noexcept nogil
    @cython.locals(old=int, new=int)
    cdef inline void _follow_link(self, int op, int m, int site, int far, int far_site) noexcept nogil
    cdef inline bint _is_particle(self, int m) noexcept nogil
