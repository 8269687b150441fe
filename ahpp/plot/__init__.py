"""Pictures of runs. These need the extra `plot`, and return matplotlib figures."""

from ahpp.plot.figures import lumping, trajectories

__all__ = ["lumping", "trajectories"]
