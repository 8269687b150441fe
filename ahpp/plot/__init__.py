"""Pictures of runs, species and states. These need the extra `plot`, and return matplotlib figures."""

from ahpp.plot.complexes import species, state
from ahpp.plot.figures import lumping, trajectories
from ahpp.plot.records import firings, sizes

__all__ = ["firings", "lumping", "sizes", "species", "state", "trajectories"]
