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

cdef inline double divide(double a, double b) noexcept nogil:
    return a / b

cdef inline long long whole(double x) noexcept nogil:
    return <long long> x

cdef inline unsigned long long wrapped(unsigned long long x) noexcept nogil:
    return x

cdef inline int least_unsigned(unsigned int a, unsigned int b) noexcept nogil:
    return a if a < b else b
