cimport cython
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.support cimport libm
from ahpp.engine.support.status cimport Status
from ahpp.tables cimport rows

@cython.final
cdef class Matcher:
    cdef readonly Molecules molecules
    cdef readonly Status status
    cdef rows.Plan[::1] plans
    cdef rows.Step[::1] steps
    cdef rows.Hold[::1] holds
    cdef rows.Stride[::1] strides
    cdef int[::1] lists, image, seen
    cdef readonly int[::1] held
    cdef int seen_end, plan
    cdef long long remaining

    cpdef long long count(self, int plan, int root) noexcept nogil
    cdef bint find(self, int plan, int root, long long index) noexcept nogil
    cdef void hold(self, int first, int last) noexcept nogil
    @cython.locals(found=int)
    cdef inline void follow_route(self, Py_ssize_t first, Py_ssize_t last) noexcept nogil
    cdef long long _search(self, int first) noexcept nogil
    cdef inline int _first_site(self, int i) noexcept nogil
    cdef inline bint _fit_site(self, int i) noexcept nogil
    cdef long long _choose_site(self, int i) noexcept nogil
    cdef long long _choose_molecule(self, int i) noexcept nogil
    cdef inline bint _enough(self, int i, long long total) noexcept nogil
    cdef bint _try_molecule(self, int i, int m) noexcept nogil
    @cython.locals(state=int, link=int)
    cdef inline bint _try_site(self, int i, int site) noexcept nogil
    cdef bint _try_bond(self, int i, int site) noexcept nogil
    cdef inline bint _is_new(self, int slot) noexcept nogil
    cdef bint _seen_before(self) noexcept nogil
