"""The addresses of the callbacks that CVODE calls in every step, where they are compiled.

native.pxd gives a compiled module these names in C. Through ctypes, each call costs as much as a small network's rates.
"""


def derivatives_address() -> int:
    return 0


def weigh_address() -> int:
    return 0
