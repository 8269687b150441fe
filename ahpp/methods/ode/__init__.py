"""Solves the rate equations, on a network that is whole, given or grown."""
