cimport cython
from ahpp.engine.compiled cimport libm
from ahpp.kinetics.equations cimport Equations
from ahpp.methods.ode cimport native
from ahpp.methods.ode.callbacks cimport Watch
from ahpp.methods.ode.passage cimport Passage
from ahpp.methods.ode.tolerances cimport Tolerances

cdef double SHORT, INSTANT
cdef int ONE_STEP

@cython.final
cdef class Stepper:
    cdef Equations equations
    cdef Watch watch
    cdef Passage passage
    cdef Tolerances tolerances
    cdef object solver
    cdef size_t step, derivative, memory, after_vector, spare_vector
    cdef double[::1] sizes, awake, absent, bounded, spare, bends, reached, state, shown
    cdef readonly double[::1] before, after
    cdef readonly double start, end, good, turn, stray
    cdef double stop, furthest, sharpest, last_length
    cdef readonly int event
    cdef public int steps
    cdef bint seeks_turns, has_sleepers, renews

    cpdef void restart(self, double time, double stop, bint seeks_turns)
    @cython.locals(flag=int, is_short=bint)
    cpdef void run(self, double until, int most)
    @cython.locals(wakes=bint, is_at_edge=bint, found=int)
    cdef int _look(self) except -1
    @cython.locals(length=double, parting=double)
    cdef bint _has_kink(self) except -1
    @cython.locals(power=int, factor=double, found=int)
    cdef int _scan(self) except -1
    cdef int _differentiate(self, double time, int power) except? -99
    @cython.locals(nudge=double)
    cdef void _pass_switch(self, double place)
    cdef void _evaluate_switches(self, double[::1] x)
    @cython.locals(push=double)
    cpdef void break_tie(self)
    cdef void _state_at(self, double time, double[::1] out)
    @cython.locals(is_error=bint)
    cpdef void read(self, double time, bint back)

cdef void _copy(double[::1] source, double[::1] target) noexcept nogil
