"""Simulations and their results: the engine joined to the lumping policy."""
