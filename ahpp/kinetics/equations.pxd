cimport cython
from ahpp.engine.compiled cimport Calculator, libm
from ahpp.tables cimport rows

@cython.final
cdef class Equations:
    cdef readonly Calculator calculator
    cdef readonly int size, read
    cdef int width, output_program, law_program, gradient_program
    cdef int[:, ::1] reactants
    cdef int[::1] laws, change_starts, changed, total_starts, counted, total_registers, law_registers, output_registers
    cdef int[::1] gradient_starts, gradient_registers, slots, starts, columns, diagonal, square_ends, mirrors
    cdef double[::1] factors, weights, extended, pivots, state, moves
    cdef signed char[::1] signs
    cdef readonly double[::1] rates, entries
    cdef double gamma
    cdef bint isolates

    cpdef void load(self, double time, double[::1] x, int count) noexcept nogil
    @cython.locals(k=int)
    cdef double total(self, int total, double[::1] x) noexcept nogil
    cpdef void evaluate_laws(self, double time, double[::1] x) noexcept nogil
    @cython.locals(defined=bint)
    cdef bint _run_laws(self) noexcept nogil
    @cython.locals(
        k=Py_ssize_t, p=int, width=int, mass=double, flux=double, reactants="int[:, ::1]", laws="int[::1]",
        starts="int[::1]", changed="int[::1]", factors="double[::1]", rates="double[::1]", signs="signed char[::1]",
    )
    cpdef bint derivatives(self, double time, double[::1] x, double[::1] out) noexcept
    @cython.locals(k=Py_ssize_t, term=Py_ssize_t, law=int, mass=double, partial=double, p=int, q=int)
    cpdef void linearise(self, double time, double[::1] x) noexcept nogil
    @cython.locals(k=int)
    cdef inline Py_ssize_t _enter(self, Py_ssize_t j, double partial, Py_ssize_t term) noexcept nogil
    @cython.locals(k=int, total=int, spreading=bint)
    cdef void isolate_resting(self, double[::1] slopes) noexcept nogil
    @cython.locals(k=int, m=int, total=int)
    cpdef void write_dense(self, double[::1] out) noexcept nogil
    cpdef void multiply(self, double[::1] v, double[::1] out) noexcept nogil
    @cython.locals(even=double, odd=double)
    cdef inline double _dot(self, Py_ssize_t first, Py_ssize_t last, double[::1] v) noexcept nogil
    @cython.locals(i=int, k=int)
    cpdef void factorise(self, double gamma) noexcept nogil
    @cython.locals(i=int)
    cpdef void precondition(self, double[::1] r, double[::1] out) noexcept nogil
