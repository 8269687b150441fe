cimport cython
from ahpp.engine.particles.link_cut cimport LinkCut
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.particles.slots cimport Slots
from ahpp.engine.particles.weights cimport Weights
from ahpp.engine.support cimport libm
from ahpp.engine.support.status cimport Status
from ahpp.tables cimport rows

@cython.final
cdef class Complexes:
    cdef readonly Molecules molecules
    cdef readonly Slots slots
    cdef readonly Weights weights
    cdef readonly Status status
    cdef rows.MoleculeKind[::1] kinds
    cdef rows.Pool[::1] pools
    cdef int[::1] lists
    cdef int lasting_tallies
    cdef public int tally_count
    cdef public int[::1] tally_of, tallied
    cdef public int[::1] sizes, anchors, queue, touched
    cdef public long long[:, ::1] tallies
    cdef public unsigned char[::1] changes
    cdef public int touched_count, used, count, free, linked_size
    cdef readonly LinkCut trees

    cpdef bint reserve(self, Py_ssize_t complexes, Py_ssize_t queue) noexcept with gil
    @cython.locals(weight=int)
    cdef bint add_tally(self, int pool) noexcept nogil
    cdef inline void count_in(self, int c, int tally, long long change) noexcept nogil
    cdef bint _add_column(self) noexcept with gil
    cdef void drop_added_tallies(self) noexcept nogil
    cpdef bint allows_rings(self) noexcept nogil
    cpdef int of(self, int m) noexcept nogil
    cdef inline int _node(self, int m) noexcept nogil
    cdef void destroy(self, int m) noexcept nogil
    cdef inline void prefetch(self, int c) noexcept nogil
    cdef inline void touch(self, int c) noexcept nogil
    cdef int open(self, int anchor, int size) noexcept nogil
    cdef void close(self, int c) noexcept nogil
    @cython.locals(is_large=bint, moved=cython.longlong)
    cdef void merge(self, int a, int b) noexcept nogil
    cdef bint _plant(self, int root, int c) noexcept nogil
    cdef void divide(self, int a, int b) noexcept nogil
    cdef void _cut_tree(self, int a, int b) noexcept nogil
    cdef void _uproot_if_small(self, int c) noexcept nogil
    cdef void _uproot(self, int c) noexcept nogil
    @cython.locals(a_done=int, a_end=int, b_done=int, b_end=int)
    cdef void _search(self, int a, int b) noexcept nogil
    cdef inline int _spread(self, int m, int own, int other, int end, int direction) noexcept nogil
    cdef void _split_off(self, int first, int last, int stays) noexcept nogil
    cdef void _move_tallies(self, int m, int old, int new) noexcept nogil
    @cython.locals(weight=int)
    cdef inline void _move_tally(self, int pool, int slot, int old, int new) noexcept nogil
