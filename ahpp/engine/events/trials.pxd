cimport cython
from ahpp.engine.populations.roster cimport Roster
from ahpp.engine.support cimport libm
from ahpp.engine.support.sfc cimport Sfc
from ahpp.tables cimport rows

@cython.final
cdef class Trials:
    cdef readonly Roster roster
    cdef readonly Sfc source
    cdef public double[::1] numbers
    cdef public Py_ssize_t place
    cdef public double origin, survival, rate, time
    cdef public long long count, next_check
    cdef readonly long long fired

    cpdef double schedule(self, double time, double rate) noexcept nogil
    cdef inline double _tell_time(self) noexcept nogil
    cdef inline double _survival_at(self, double stop) noexcept nogil
    @cython.locals(point=double, slots=double, last=cython.longlong, fired=cython.longlong, outcome=Py_ssize_t)
    cpdef Py_ssize_t run(self, double others, long long most, double stop, long long[::1] firings) noexcept nogil
