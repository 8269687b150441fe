"""Lumped species: which they are (`catalog`), their matches, their counts, and the cached reactions among them."""
