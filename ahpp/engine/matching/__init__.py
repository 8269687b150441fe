"""Patterns on particles. `matcher` searches, and the three kinds of pool hold the particles' matches.

`facts` and `rechecks` keep those current through edits. `particle_updates` takes a complex in and out.
"""
