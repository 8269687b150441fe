cimport cython
from ahpp.engine cimport rows
from ahpp.engine.ledger cimport Alarm
from ahpp.engine.molecules cimport Molecules

@cython.final
cdef class Slots:
    cdef readonly Molecules molecules
    cdef readonly Alarm alarm
    cdef rows.MoleculeKind[::1] kinds
    cdef public int[::1] owners, spare, used, free
    cdef public unsigned short[::1] weights
    cdef public long long[::1] first_owner, first_weight
    cdef public int reserve

    cdef void assign(self, int m) noexcept nogil
    cdef void release(self, int m) noexcept nogil
    @cython.locals(slot=Py_ssize_t)
    cdef Py_ssize_t row(self, int m) noexcept nogil
