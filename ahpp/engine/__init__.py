"""The compiled simulator of a lowered model. The rest of the package sees only what is named here.

`Trajectory` fires events. Its `Mixture` takes copies in and out and promotes and demotes species, and its `Census`
finds those worth lumping. Its `ledger` says whether lumping pays. Its `ScarcePart` is what a leap sees.
`ReactionFinder` gives a species' matches, and a rule's outcome on given species.
Compiled code gets rate programs and random numbers through compiled.pxd.
"""

from importlib.util import find_spec

# setup.py compiles the hot modules into one extension. It takes their places, so it comes before any of them.
if find_spec("ahpp.engine._joined"):
    __import__("ahpp.engine._joined")

from ahpp.engine.census import Census
from ahpp.engine.mixture import Ids, Mixture
from ahpp.engine.rates.bounds import Bounds
from ahpp.engine.rates.calculator import Calculator
from ahpp.engine.rates.pool_totals import PoolTotals
from ahpp.engine.reaction_finder import Match, ReactionFinder
from ahpp.engine.scarce_part import Listed, ScarcePart
from ahpp.engine.support import libm
from ahpp.engine.support.randoms import Randoms
from ahpp.engine.trajectory import Trajectory

__all__ = [
    "Bounds",
    "Calculator",
    "Census",
    "Ids",
    "Listed",
    "Match",
    "Mixture",
    "PoolTotals",
    "Randoms",
    "ReactionFinder",
    "ScarcePart",
    "Trajectory",
    "libm",
]
