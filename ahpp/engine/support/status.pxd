cimport cython
from ahpp.tables cimport rows

@cython.final
cdef class Status:
    cdef public int bits, culprit, interrupter
    cdef public double value

    cdef bint out_of_memory(self) noexcept nogil
    cdef void interrupt(self, int interrupter) noexcept nogil
    cdef void fail(self, int bit, int culprit, double value) noexcept nogil
