cimport cython
from ahpp.engine.populations.quotas cimport Quotas
from ahpp.engine.rates.pool_totals cimport PoolTotals
from ahpp.engine.support cimport libm
from ahpp.engine.support.status cimport Status
from ahpp.tables cimport rows

@cython.final
cdef class Populations:
    cdef readonly PoolTotals totals
    cdef readonly Quotas quotas
    cdef readonly Status status
    cdef public long long[::1] counts, surplus, arrivals, firsts, choices, first_match
    cdef public int[::1] fixed, first_entry, pools, order, ordered_species, first_in_pool, real
    cdef public double[::1] weights, ordered_weights
    cdef object aside
    cdef long long[:, ::1] limits
    cdef long long choice, match
    cdef public long long scans

    cpdef void weigh_quotas(self, long long[::1] copies) noexcept nogil
    cdef void recount(self) noexcept nogil
    cdef void _resum_all(self) noexcept nogil
    cdef inline int entry_count(self, int species) noexcept nogil
    cpdef void change(self, int species, long long change) noexcept nogil
    cdef void count(self, Py_ssize_t species, long long change) noexcept nogil
    cdef inline void change_pool(self, Py_ssize_t pool, double change) noexcept nogil
    cdef void _resum(self, int pool) noexcept nogil
    @cython.locals(first=Py_ssize_t, last=Py_ssize_t, start=Py_ssize_t, i=Py_ssize_t, species=int, share=double)
    cdef int pick(self, int pool, double target) noexcept nogil
    cdef inline double _share(self, Py_ssize_t i) noexcept nogil
    cdef inline void _swap(self, int i, int j) noexcept nogil
    cdef void choose(self, int entry, long long index) noexcept nogil
