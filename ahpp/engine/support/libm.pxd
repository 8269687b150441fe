cdef extern from "math.h" nogil:
    double INFINITY
    double NAN
    double exp(double)
    double log(double)
    double log10(double)
    double log2(double)
    double sqrt(double)
    double pow(double, double)
    double fabs(double)
    double floor(double)
    double ceil(double)
    double sin(double)
    double cos(double)
    double tan(double)
    double asin(double)
    double acos(double)
    double atan(double)
    double sinh(double)
    double cosh(double)
    double tanh(double)
    double asinh(double)
    double acosh(double)
    double atanh(double)

cdef extern from * nogil:
    """
    #ifdef __GNUC__
    #define AHPP_PREFETCH(address) __builtin_prefetch(address)
    #define ahpp_lowest_bit(bits) __builtin_ctz(bits)
    #else
    #define AHPP_PREFETCH(address) ((void) 0)
    static int ahpp_lowest_bit(int bits) { return bits & 1 ? 0 : 1 + ahpp_lowest_bit(bits >> 1); }
    #endif
    """
    void AHPP_PREFETCH(const void *address)
    int lowest_bit "ahpp_lowest_bit"(int bits)

cdef inline void prefetch(int[::1] array, Py_ssize_t index) noexcept nogil:
    AHPP_PREFETCH(&array[index])

cdef inline double divide(double a, double b) noexcept nogil:
    return a / b

cdef inline long long whole(double x) noexcept nogil:
    return <long long> x

cdef inline unsigned long long wrapped(unsigned long long x) noexcept nogil:
    return x

cdef inline long long least_unsigned(unsigned long long a, unsigned long long b) noexcept nogil:
    return a if a < b else b
