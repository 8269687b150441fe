"""Lumped species: which they are (`catalog`), their matches, their counts, and the cached reactions among them.

The `roster` lists those reactions for the copies that `quotas` keeps out of the pools.
"""
