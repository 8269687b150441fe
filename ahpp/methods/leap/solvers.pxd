cimport cython
from ahpp.engine.compiled cimport libm
from ahpp.kinetics.equations cimport Equations

@cython.final
cdef class Elimination:
    cdef Equations equations
    cdef Py_ssize_t size
    cdef int[::1] partners, starts, middles, ends, places
    cdef double[::1] matrix, pivots, values

    @cython.locals(matrix="double[::1]", used=int, i=Py_ssize_t)
    cpdef void factorise(self, double gamma) noexcept
    @cython.locals(matrix="double[::1]", k=Py_ssize_t, best=Py_ssize_t, most=double)
    cdef void _pivot(self, Py_ssize_t i) noexcept
    @cython.locals(matrix="double[::1]", places="int[::1]", values="double[::1]", k=int, m=int, column=Py_ssize_t)
    cdef void _eliminate(self, Py_ssize_t i) noexcept
    @cython.locals(x="double[::1]", i=Py_ssize_t, k=int, value=double)
    cpdef solve(self, right)

@cython.final
cdef class Iteration:
    cdef Equations equations
    cdef Py_ssize_t size
    cdef double[::1] solution, residual, shadow, direction, image, second_image, upper, lower, diagonal, gap, weights

    cpdef void factorise(self, double gamma, double[::1] amounts) noexcept
    @cython.locals(given="double[::1]", i=Py_ssize_t, enough=double)
    cpdef solve(self, right, double residual, int most)
    @cython.locals(x="double[::1]", r="double[::1]", p="double[::1]", v="double[::1]", t="double[::1]", done=int)
    cdef int _iterate(self, double enough, int most) noexcept
    @cython.locals(i=Py_ssize_t, total=int)
    cdef void _multiply(self, double[::1] v, double[::1] out) noexcept
    cdef inline double _above(self, Py_ssize_t i) noexcept nogil
    cdef void _sweep_down(self, double[::1] v) noexcept
    @cython.locals(k=Py_ssize_t)
    cdef inline double _dot(self, Py_ssize_t first, Py_ssize_t last, double[::1] v) noexcept nogil
    cdef inline double _inner(self, double[::1] a, double[::1] b) noexcept nogil
