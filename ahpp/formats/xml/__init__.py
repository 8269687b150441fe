"""BNG-XML, the form in which BioNetGen hands a model to NFsim.

Reading goes from bytes to elements (`tree`), to one BNGL statement for each (`declarations`, `rules`), to a model
(`reader`). The BNGL reader gives the statements their meaning, so the two formats cannot drift apart.
"""

from ahpp.formats.xml.reader import load

__all__ = ["load"]
