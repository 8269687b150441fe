"""A plain, slow statement of what a BNGL model means, and random models to hold the simulator against it.

It reads a parsed model as data only, and shares no matching, rewriting or rate code with `ahpp`.
"""

from tests.oracle.master import Solution, TooManyStates, reachable, solve
from tests.oracle.process import Oracle, State
from tests.oracle.species import isomorphic

__all__ = ["Oracle", "Solution", "State", "TooManyStates", "isomorphic", "reachable", "solve"]
