"""Fitting to data, and sensitivities: many runs of a protocol with other parameters."""
