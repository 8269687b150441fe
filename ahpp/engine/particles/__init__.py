"""Molecules, their bonds and weights, the complexes that they form, and packed copies and fingerprints of those.

Nothing here searches for a pattern.
"""
