"""Pictures of runs, fits, species and states. These need the extra `plot`, and return matplotlib figures."""

from ahpp.plot.complexes import species, state
from ahpp.plot.figures import lumping, trajectories
from ahpp.plot.fits import fit, sensitivities
from ahpp.plot.records import firings, sizes

__all__ = ["firings", "fit", "lumping", "sensitivities", "sizes", "species", "state", "trajectories"]
