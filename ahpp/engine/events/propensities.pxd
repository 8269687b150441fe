cimport cython
from ahpp.engine.events.gel_draw cimport GelDraw
from ahpp.engine.events.reactant_draw cimport ReactantDraw
from ahpp.engine.events.shares cimport Shares
from ahpp.engine.matching.feature_pools cimport FeaturePools
from ahpp.engine.populations.bulk cimport Bulk
from ahpp.engine.rates.bounds cimport Bounds
from ahpp.engine.rates.calculator cimport Calculator
from ahpp.engine.rates.pool_totals cimport PoolTotals
from ahpp.engine.support cimport libm
from ahpp.engine.support.randoms cimport Randoms
from ahpp.engine.support.status cimport Status
from ahpp.tables cimport rows

@cython.final
cdef class Propensities:
    cdef readonly PoolTotals totals
    cdef readonly Calculator calculator
    cdef readonly Bounds bounds
    cdef readonly FeaturePools feature_pools
    cdef readonly Bulk bulk
    cdef readonly ReactantDraw draw
    cdef readonly GelDraw gel_draw
    cdef readonly Randoms randoms
    cdef readonly Status status
    cdef readonly Shares shares
    cdef rows.Rule[::1] rules
    cdef rows.Reactant[::1] reactants
    cdef int[::1] timed, trial
    cdef readonly int[::1] pairs
    cdef public double[::1] constants
    cdef readonly double[::1] awake_constants
    cdef public double start, end, width
    cdef double target
    cdef bint unbounded

    @cython.locals(index=int, i=int)
    cpdef void rebind(self)
    cdef void silence(self, int rule) noexcept nogil
    @cython.locals(has_new_law=bint)
    cdef void wake(self) noexcept nogil
    cpdef inline double update(self, double time) noexcept nogil
    cdef void _refresh(self, double time) noexcept nogil
    cdef double total(self) noexcept nogil
    cpdef void open_window(self, double time, double width) noexcept nogil
    cdef double _narrowest(self, double time) noexcept nogil
    cdef inline double _propensity(self, Py_ssize_t rule) noexcept nogil
    cdef inline double _mass_action(self, Py_ssize_t rule, double first, double second) noexcept nogil
    cpdef inline double tight(self, Py_ssize_t rule) noexcept nogil
    cdef inline double _beside_bulk(self, Py_ssize_t rule, int first, int second) noexcept nogil
    cdef inline double _total(self, Py_ssize_t pool) noexcept nogil
    cdef double _by_any_law(self, int index) noexcept nogil
    cdef inline double _mixed(self, int pool, double weight, double pure) noexcept nogil
    cdef double _rate(self, int rule) noexcept nogil
    cdef double _bound(self, int rule) noexcept nogil
    cdef double _over_classes(self, int rule, int index, double weight, double pure) noexcept nogil
    cdef double _with_pool(self, int rule, int index, int pool, double weight, double pure) noexcept nogil
    cpdef inline int choose(self, double share) noexcept nogil
    @cython.locals(rule=int, other=int)
    cdef int _fastest(self) noexcept nogil
    cdef bint accepts(self, int rule, double time) noexcept nogil
    cdef void inspect(self, double time) noexcept nogil
