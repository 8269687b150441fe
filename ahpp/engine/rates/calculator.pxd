cimport cython
from ahpp.engine.rates.pool_totals cimport PoolTotals
from ahpp.engine.support cimport libm
from ahpp.tables cimport rows

@cython.final
cdef class Calculator:
    cdef readonly PoolTotals totals
    cdef rows.Program[::1] programs
    cdef rows.Instruction[::1] instructions
    cdef double[:, ::1] points
    cdef object constants
    cdef public double[::1] registers

    cpdef double run(self, int index) noexcept nogil
    cdef double result(self, int i) noexcept nogil
    cdef double binary(self, int op, double a, double b) noexcept nogil
    cdef double unary(self, int op, double a) noexcept nogil
    cdef double look_up(self, int i, double x) noexcept nogil
    cdef int segment(self, int i, double x) noexcept nogil
    @cython.locals(n=int, terms=int)
    cdef double _mratio(self, double a, double b, double z) noexcept nogil
