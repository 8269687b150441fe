# CVODE's user data is the Callbacks. The interpreter's lock is held throughout.
from ahpp.methods.callbacks cimport Callbacks

cdef inline int _derivatives(double time, void* x, void* out, void* data) noexcept:
    return (<Callbacks> data).derivatives(time, <size_t> x, <size_t> out)

cdef inline int _weigh(void* x, void* out, void* data) noexcept:
    return (<Callbacks> data).weigh(<size_t> x, <size_t> out)

cdef inline size_t derivatives_address() noexcept:
    return <size_t> <void*> _derivatives

cdef inline size_t weigh_address() noexcept:
    return <size_t> <void*> _weigh
