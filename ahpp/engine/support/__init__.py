"""What knows nothing of molecules: sum trees, random numbers, C's mathematics, and the status that asks for Python."""
