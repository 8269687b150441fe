cimport cython
from ahpp.engine.compiled cimport libm
from ahpp.kinetics.equations cimport Equations
from ahpp.kinetics.preconditioner cimport Preconditioner
from ahpp.methods.ode.tolerances cimport Tolerances

cdef double OUTGROWN

@cython.final
cdef class Memory:
    cdef double[::1] values

@cython.final
cdef class Watch:
    cdef int program
    cdef int[::1] thresholds, gaps, switches, divisors
    cdef double[::1] registers, last, held_gaps, laws, linearised
    cdef readonly double[::1] held, flips, excursions, glimpses
    cdef bint seeks_glimpses

    @cython.locals(tied=bint)
    cdef bint is_tied(self) noexcept nogil
    cdef void note_glimpses(self) noexcept nogil
    cdef void count_flips(self) noexcept nogil
    cdef void note_excursions(self) noexcept nogil
    cdef void note_divisors(self) noexcept nogil
    @cython.locals(outgrown=bint)
    cdef bint has_outgrown_jacobian(self) noexcept nogil
    @cython.locals(switched=bint, value=double)
    cdef bint has_switched(self) noexcept nogil

@cython.final
cdef class Callbacks:
    cdef Watch watch
    cdef Equations equations
    cdef Preconditioner preconditioner
    cdef object vector_data, matrix_data, vector_type, matrix_type
    cdef Tolerances tolerances
    cdef dict known
    cdef public object poll, raised
    cdef public double earliest, latest

    cdef Memory _vector(self, object handle)
    cdef double _within(self, double time) noexcept nogil
    @cython.locals(slopes=Memory)
    cpdef int derivatives(self, double time, object x, object out) except? -9
    cpdef int weigh(self, object x, object out) except? -9
    cpdef int refresh(self, double time, object x) except? -9
