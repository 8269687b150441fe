cimport cython
from ahpp.engine.matching.complex_pools cimport ComplexPools
from ahpp.engine.matching.facts cimport Facts
from ahpp.engine.matching.feature_pools cimport FeaturePools
from ahpp.engine.matching.gel_pools cimport GelPools
from ahpp.engine.matching.molecule_pools cimport MoleculePools
from ahpp.engine.matching.rechecks cimport Rechecks
from ahpp.engine.particles.complexes cimport Complexes
from ahpp.engine.particles.fingerprints cimport Fingerprinter
from ahpp.engine.particles.molecules cimport Molecules
from ahpp.engine.particles.packed_complexes cimport PackedComplexes
from ahpp.engine.support.status cimport Status
from ahpp.tables cimport rows

@cython.final
cdef class ParticleUpdates:
    cdef readonly Molecules molecules
    cdef readonly Complexes complexes
    cdef readonly Facts facts
    cdef readonly Rechecks rechecks
    cdef readonly MoleculePools molecule_pools
    cdef readonly ComplexPools complex_pools
    cdef readonly FeaturePools feature_pools
    cdef readonly GelPools gel_pools
    cdef readonly Status status
    cdef rows.Scope[::1] scopes
    cdef bint measured, classified
    cdef public int peak

    cdef inline void open(self, int c) noexcept nogil
    cdef void discard(self, int c) noexcept nogil
    cdef void discard_listed(self, int c) noexcept nogil
    cdef void _admit(self, int m) noexcept nogil
    cdef inline void _withdraw(self, int m) noexcept nogil
    cpdef void discard_newborn(self) noexcept nogil
    cpdef void settle(self) noexcept nogil
    cpdef void add(self, PackedComplexes packed, int start, Py_ssize_t copies) noexcept nogil
    cpdef void remove(self, int[::1] chosen)
    @cython.locals(starts="int[::1]")
    cpdef pack(self, PackedComplexes packed, int[::1] chosen)
    cpdef void unpack(self, PackedComplexes packed, int[::1] starts)
    @cython.locals(found="int[::1]")
    cpdef fingerprints(self, Fingerprinter fingerprinter, int[::1] chosen)
