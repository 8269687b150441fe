"""A model as flat arrays of numbers: what `lowering` writes and the engine reads."""
