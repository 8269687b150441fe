"""Lowers a model to the tables that the compiled modules read."""

from ahpp.lowering.assembly import Lowered, lower

__all__ = ["Lowered", "lower"]
