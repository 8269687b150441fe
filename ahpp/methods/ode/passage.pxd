cimport cython
from ahpp.engine.compiled cimport Bounds, libm
from ahpp.kinetics.equations cimport Equations
from ahpp.methods.ode.callbacks cimport Watch
from ahpp.tables cimport rows

cdef int PLAIN, SWITCH, TURN, TERMS, MANY
cdef double COARSEST, NARROW, FINEST_OF_MANY, NOISE

@cython.final
cdef class Passage:
    cdef Equations equations
    cdef Watch watch
    cdef Bounds bounds
    cdef int program, count, pieces
    cdef bint is_needed, has_been_sharp
    cdef int[:, ::1] nodes, sides
    cdef double[:, ::1] terms
    cdef double[::1] registers, unbounded, is_used, last, middle, trends, peaks, places, ends, bends
    cdef double start, end, found

    @cython.locals(total=int, higher=int)
    cdef void take_term(self, int power, double[::1] derivative, double factor) noexcept nogil
    @cython.locals(n=int, tiny=double, here=double, there=double, width=double, finest=double, least=double, plain=bint)
    cdef int scan(self, double start, double end, double[::1] after, double[::1] allowed, bint turns) noexcept nogil
    @cython.locals(total=int, power=int, k=int, sweep=double, bend=double, error=double)
    cdef void _prepare(self, double[::1] after, double[::1] allowed) noexcept nogil
    @cython.locals(power=int, value=double)
    cdef double _total(self, int total, double place) noexcept nogil
    cdef double time_at(self, double place) noexcept nogil
    @cython.locals(total=int, value=double)
    cdef void _evaluate(self, double place) noexcept nogil
    cdef void _keep(self, double[::1] values) noexcept nogil
    @cython.locals(n=int, total=int, bulge=double)
    cdef bint _is_plain(self, double here, double there) noexcept nogil
    @cython.locals(switch=int, left=int, right=int, has_middle=bint, first=double, middle=double, last=double)
    cdef bint _switches_hold(self, double here, double there) noexcept nogil
    @cython.locals(n=int, first=int, is_choice=bint)
    cdef void _find_used(self) noexcept nogil
    cdef double _lowest(self, int register) noexcept nogil
    cdef double _highest(self, int register) noexcept nogil
    @cython.locals(op=int, argument=int)
    cdef bint _is_sharp(self, int n) noexcept nogil
    cdef bint _spans(self, int register, double factor) noexcept nogil
    @cython.locals(n=int, value=double, change=double)
    cdef bint _has_turned(self, double place) noexcept nogil
