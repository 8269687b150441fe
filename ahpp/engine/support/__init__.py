"""What knows nothing of molecules: sum trees, random numbers, C's mathematics, and the memory that is free.

`status` has the bits by which compiled code asks for Python. The engine's `failures` turns them into errors.
"""
