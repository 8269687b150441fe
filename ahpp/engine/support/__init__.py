"""What knows nothing of molecules: sum trees, sets of bits, random numbers, C's mathematics, and the free memory.

`status` has the bits by which compiled code asks for Python. The engine's `failures` turns them into errors.
"""
