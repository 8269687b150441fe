"""The public ways to run a model."""
