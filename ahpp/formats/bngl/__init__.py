"""BNGL, the BioNetGen language, read and written.

Reading goes from bytes to lines (`source`), to blocks (`outline`), to statements (`syntax`), to a model (`reader`).
"""

from ahpp.formats.bngl.reader import load, loads, parse_expression, parse_species
from ahpp.formats.bngl.writer import dumps, expression_text, pattern_text

__all__ = ["dumps", "expression_text", "load", "loads", "parse_expression", "parse_species", "pattern_text"]
