"""The calls between CVODE and the compiled modules that are made in every step.

native.pxd gives a compiled module these names in C. Through ctypes, each call costs as much as a small network's rates.
A function, the solver's memory and a vector are passed as addresses.
"""

from ctypes import PYFUNCTYPE, byref, c_double, c_int, c_void_p

from ahpp.tables.arrays import Reals, numpy_of

_Step = PYFUNCTYPE(c_int, c_void_p, c_double, c_void_p, c_void_p, c_int)
_Derivative = PYFUNCTYPE(c_int, c_void_p, c_double, c_int, c_void_p)


def derivatives_address() -> int:
    return 0


def weigh_address() -> int:
    return 0


def step(function: int, memory: int, until: float, vector: int, reached: Reals, task: int) -> int:
    return int(_Step(function)(memory, until, vector, byref(c_double.from_buffer(numpy_of(reached).data)), task))


def differentiate(function: int, memory: int, time: float, power: int, vector: int) -> int:
    return int(_Derivative(function)(memory, time, power, vector))
