cimport cython
from ahpp.engine.support cimport libm

@cython.final
cdef class Sfc:
    cdef public unsigned long long a, b, c, counter

    @cython.locals(a=cython.ulonglong, b=cython.ulonglong, c=cython.ulonglong, word=cython.ulonglong, top=cython.longlong)
    cpdef void fill(self, double[::1] numbers) noexcept nogil
