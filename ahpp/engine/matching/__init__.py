"""Patterns on particles. `matcher` searches, and the three kinds of pool keep the particles' matches current.

`particle_updates` takes a complex into the pools and out of them.
"""
