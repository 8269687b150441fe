# Compiled, though it declares nothing: arrays.py gives the reason.
