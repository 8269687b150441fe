"""BNGL, the BioNetGen language, read and written.

Reading goes from bytes to lines (`source`), to blocks (`outline`), to statements (`syntax`), to a model (`reader`).
A `.net` file goes the same way, and `network` reads the two blocks that only it has.
"""

from ahpp.formats.bngl.formulas import expression_text
from ahpp.formats.bngl.reader import is_text_of, load, loads, parse_expression, parse_species
from ahpp.formats.bngl.writer import dumps, pattern_text, self_contained_text

__all__ = [
    "dumps",
    "expression_text",
    "is_text_of",
    "load",
    "loads",
    "parse_expression",
    "parse_species",
    "pattern_text",
    "self_contained_text",
]
