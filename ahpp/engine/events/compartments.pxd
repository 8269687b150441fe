cimport cython
from ahpp.engine.events.edit_log cimport EditLog
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.tables cimport rows

@cython.final
cdef class Compartments:
    cdef readonly Molecules molecules
    cdef readonly EditLog log
    cdef rows.Compartment[::1] compartments
    cdef int[::1] held, lists
    cdef int unplaced

    cdef int of_molecule(self, int m) noexcept nogil
    cdef int of_complex(self, int m) noexcept nogil
    cdef void move(self, int m, int compartment) noexcept nogil
    cdef void move_connected(self, int start, int compartment, int named, int named_end) noexcept nogil
    cdef bint transport(self, int anchor, int translation) noexcept nogil
    @cython.locals(whole=int)
    cdef bint settle(self, int anchor, int home) noexcept nogil
    cdef bint _fits(self, int m, int whole) noexcept nogil
    cdef bint _touch(self, int a, int b) noexcept nogil
