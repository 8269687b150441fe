"""Molecules and their bonds, the complexes that they form, and packed copies and fingerprints of those.

Nothing here searches for a pattern.
"""
