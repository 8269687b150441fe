cimport cython
from ahpp.engine.particles.slots cimport Slots
from ahpp.engine.support cimport libm
from ahpp.engine.support.status cimport Status
from ahpp.tables cimport rows

@cython.final
cdef class Molecules:
    cdef readonly Slots slots
    cdef readonly Status status
    cdef rows.MoleculeKind[::1] kinds
    cdef rows.KindWatch[::1] strides
    cdef rows.Site[::1] sites
    cdef public int[::1] cells, free, counts, members, born
    cdef public int member_count, born_count, end, count, stamp
    cdef public long long work

    cpdef bint reserve(self, Py_ssize_t molecules, Py_ssize_t cells) noexcept with gil
    @cython.locals(is_full=bint)
    cdef int create(self, int kind) noexcept nogil
    @cython.locals(i=int, m=int)
    cdef bint _add_batch(self, int kind) noexcept nogil
    cdef void destroy(self, int m) noexcept nogil
    cdef inline void _release(self, int m) noexcept nogil
    cdef inline bint is_particle(self, Py_ssize_t m) noexcept nogil
    cdef inline void toggle_particle(self, Py_ssize_t m) noexcept nogil
    cdef inline void prefetch(self, Py_ssize_t m, Py_ssize_t kind) noexcept nogil
    cdef int record_end(self, int m) noexcept nogil
    @cython.locals(partners=int)
    cdef inline bint is_alone(self, int m) noexcept nogil
    cdef int site_row(self, int m, int site) noexcept nogil
    cdef int site_kind(self, int m, int site) noexcept nogil
    cdef int far_site(self, int site) noexcept nogil
    cdef int state(self, int site) noexcept nogil
    cdef void set_state(self, int site, int state) noexcept nogil
    cdef void link(self, int site, int far, int far_site) noexcept nogil
    cdef int new_stamp(self) noexcept nogil
    cpdef int walk(self, int start) noexcept nogil
    cdef bint walk_near(self, int start, int limit) noexcept nogil
