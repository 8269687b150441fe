# CVODE's user data is the Callbacks. The interpreter's lock is held throughout.
from ahpp.methods.ode.callbacks cimport Callbacks

cdef inline int _derivatives(double time, void* x, void* out, void* data) noexcept:
    return (<Callbacks> data).derivatives(time, <size_t> x, <size_t> out)

cdef inline int _weigh(void* x, void* out, void* data) noexcept:
    return (<Callbacks> data).weigh(<size_t> x, <size_t> out)

cdef inline size_t derivatives_address() noexcept:
    return <size_t> <void*> _derivatives

cdef inline size_t weigh_address() noexcept:
    return <size_t> <void*> _weigh

ctypedef int (*Step)(void*, double, void*, double*, int) noexcept
ctypedef int (*Derivative)(void*, double, int, void*) noexcept

cdef inline int step(size_t function, size_t memory, double until, size_t vector, double[::1] reached, int task) noexcept:
    return (<Step> function)(<void*> memory, until, <void*> vector, &reached[0], task)

cdef inline int differentiate(size_t function, size_t memory, double time, int power, size_t vector) noexcept:
    return (<Derivative> function)(<void*> memory, time, power, <void*> vector)
