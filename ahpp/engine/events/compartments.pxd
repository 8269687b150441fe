cimport cython
from ahpp.engine.events.edit_log cimport EditLog
from ahpp.engine.particles.complexes cimport Complexes
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.tables cimport rows

@cython.final
cdef class Compartments:
    cdef readonly Molecules molecules
    cdef readonly Complexes complexes
    cdef readonly EditLog log
    cdef rows.Compartment[::1] compartments
    cdef int[::1] held, lists
    cdef int unplaced

    cdef int of_molecule(self, int m) noexcept nogil
    cdef int of_complex(self, int m) noexcept nogil
    cdef void move(self, int m, int compartment) noexcept nogil
    cdef void move_connected(self, int start, int compartment, int named, int named_end) noexcept nogil
    cdef bint transport(self, int anchor, int translation) noexcept nogil
    @cython.locals(may_leave=bint, moved=bint, whole=int, end=int)
    cdef bint settle(self, int home) noexcept nogil
    cdef inline int _edited(self, int end, int c) noexcept nogil
    @cython.locals(volume=int, was_on_surface=int, end=int)
    cdef int _whole(self, int c, int edits, bint may_leave) noexcept nogil
    @cython.locals(limit=cython.longlong)
    cdef int _nearest_surface(self, int start, int otherwise) noexcept nogil
    cdef bint _spread(self, int start, int whole) noexcept nogil
    cdef inline bint _tell(self, int m, int whole) noexcept nogil
    cdef inline int _own_site(self, int m) noexcept nogil
    cdef inline bint _is_surface(self, int compartment) noexcept nogil
    cdef bint _fits(self, int m, int whole) noexcept nogil
    cdef bint _touch(self, int a, int b) noexcept nogil
