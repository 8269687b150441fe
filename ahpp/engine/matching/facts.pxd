cimport cython
from ahpp.engine.matching.molecule_pools cimport MoleculePools
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.support cimport libm
from ahpp.tables cimport rows

@cython.final
cdef class Facts:
    cdef readonly Molecules molecules
    cdef readonly MoleculePools pools
    cdef rows.KindWatch[::1] kinds
    cdef rows.Key[::1] keys
    cdef rows.SiteWatch[::1] sites
    cdef rows.Fact[::1] facts
    cdef rows.Term[::1] terms
    cdef rows.Bond[::1] bonds
    cdef int[::1] lists

    @cython.locals(row=int, partners=int)
    cdef void admit(self, int m) noexcept nogil
    cdef inline void withdraw(self, int m) noexcept nogil
    cdef inline void follow_state(self, int m, int site, int old) noexcept nogil
    cdef inline void follow_cut(self, int m, int site, int far, int far_site) noexcept nogil
    cdef inline void follow_join(self, int m, int site) noexcept nogil
    cdef inline void link(self, int m, int site, int far, int far_site) noexcept nogil
    cdef inline int _bond(self, Py_ssize_t row, int far, int far_site) noexcept nogil
    cdef inline bint _leads_to(self, Py_ssize_t bond, int far, int far_site) noexcept nogil
    @cython.locals(lacks=int)
    cdef inline bint _holds(self, Py_ssize_t m, Py_ssize_t i) noexcept nogil
    cdef inline Py_ssize_t _next(self, Py_ssize_t m, Py_ssize_t i, Py_ssize_t last) noexcept nogil
    cdef inline bint _derive(self, int m, Py_ssize_t fact) noexcept nogil
    cdef inline void _mark(self, Py_ssize_t m, Py_ssize_t fact) noexcept nogil
    cdef inline void _set(self, Py_ssize_t m, Py_ssize_t fact, int is_true) noexcept nogil
    @cython.locals(i=Py_ssize_t, last=Py_ssize_t, key=Py_ssize_t, bits=int)
    cdef void _flip(self, Py_ssize_t m, Py_ssize_t fact, int is_true) noexcept nogil
    @cython.locals(is_there=bint)
    cdef inline void _export(self, int m, Py_ssize_t bond, int fact, int is_true) noexcept nogil
