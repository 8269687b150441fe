cimport cython
from ahpp.engine.rates.calculator cimport Calculator
from ahpp.engine.support cimport libm
from ahpp.tables cimport rows

@cython.final
cdef class Bounds:
    cdef readonly Calculator calculator
    cdef double[::1] low, high, varies
    cdef double least, most

    cpdef double ceiling(self, int index, double start, double end) noexcept nogil
    cpdef void vary(self, int register, double low, double high) noexcept nogil
    cpdef void enclose(self, int index) noexcept nogil
    cdef bint _reads_a_range(self, int i) noexcept nogil
    cpdef double lowest(self, int register) noexcept nogil
    cpdef double highest(self, int register) noexcept nogil
    cdef void _include(self, double value) noexcept nogil
    cdef void _bound(self, int i) noexcept nogil
    cdef void _binary(self, int op, double a_low, double a_high, double b_low, double b_high) noexcept nogil
    cdef void _edge(self, int op, double a, double b_low, double b_high) noexcept nogil
    cdef void _unary(self, int op, double low, double high) noexcept nogil
    cdef bint _passes(self, double low, double high, double phase) noexcept nogil
