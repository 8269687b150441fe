"""The size of each species, from which its tolerance is derived where no atol is given."""

import numpy as np

from ahpp.kinetics.equations import Equations
from ahpp.kinetics.outlook import Outlook
from ahpp.kinetics.reactions import ABSENT, Amounts, Indices, Mask, shared
from ahpp.kinetics.system import System
from ahpp.methods.tolerances import Tolerances
from ahpp.tables.arrays import numpy_of

MOST_APART = 100  # Species. In a larger network, one is sized by the totals and the fluxes that it is a part of.
WIDEST = 1e-100  # The smallest size that is forecast, as a share of the largest.
PRESENT = 1e-6  # Of its forecast, the least size of a species that is present: it may be a seed, or a mere trace.
LOW = 30  # By about this factor a forecast falls short.
AHEAD = 1e-3  # Of the way to the forecast, where a law that starts from 0 is sized.
FALLEN = 1e-6  # Of its size.


class Sizes:
    """`laws` has the size of each law, which is 0 until it has been seen with a finite value other than 0."""

    def __init__(self, tolerances: Tolerances, laws: int) -> None:
        self.laws = np.zeros(laws)
        self._share = tolerances.share
        self._floors, self._followed = numpy_of(tolerances.floors), numpy_of(tolerances.followed)
        self._forecast: Amounts | None = None

    def look(
        self, equations: Equations, time: float, amounts: Amounts, end: float, seen: Amounts | None = None
    ) -> None:
        """Size the laws that are new, here or by what has been `seen` of them just ahead, and what they make."""
        values = _sizes_of_laws(equations, time, amounts) if seen is None else seen
        new = (self.laws == 0) & (values > 0)
        if self._forecast is not None:
            if not new.any():
                return
            ahead = np.maximum(amounts, amounts + AHEAD * (self._forecast - amounts))
            values = np.maximum(values, _sizes_of_laws(equations, time + AHEAD * (end - time), ahead))
        self.laws[new] = values[new]
        outlook = Outlook(equations)
        outlook.survey(shared(amounts), shared(self.laws), max(end - time, 1e-6 * abs(end)))
        self._forecast = forecast = numpy_of(outlook.amounts)
        sizes = np.where(amounts != 0, np.maximum(abs(amounts), PRESENT * forecast), LOW * forecast)
        largest = sizes.max(initial=0)
        if len(sizes) > MOST_APART:
            effects = np.full(len(sizes), largest)
            outlook.weigh_by_effect(shared(self.laws), shared(effects))
            sizes = np.maximum(sizes, np.where(amounts != 0, PRESENT * effects, effects))
        sizes = np.where(amounts != 0, sizes, np.maximum(sizes, WIDEST * largest))
        np.copyto(self._floors, np.maximum(self._share * sizes, 1e-300), where=(forecast > 0) & (self._floors == 0))

    def fallen(self, amounts: Amounts) -> Mask:
        return self._share * abs(amounts) <= FALLEN * self._floors

    def let_go(self, system: System, amounts: Amounts, *, all_fallen: bool = False) -> None:
        """Stop following the species that have fallen far, unless a trace of them could come to matter."""
        fallen = self.fallen(amounts)
        if (fallen & (self._followed != 0)).any():
            self._followed[fallen if all_fallen else fallen & ~_can_matter(system, fallen)] = 0


def _sizes_of_laws(equations: Equations, time: float, amounts: Amounts) -> Amounts:
    equations.evaluate_laws(time, shared(amounts))
    values = abs(numpy_of(equations.rates))
    return np.where(values < np.inf, values, 0)


def _can_matter(system: System, scarce: Mask) -> Mask:
    """The scarce species that lead to a scarce total which a law reads, or to a cycle that multiplies them."""
    reactions, among = system.reactions, np.append(scarce & ~system.fixed, False)
    used, made = (np.where(among[side], side, ABSENT) for side in (reactions.reactants, reactions.products))
    gains = (made != ABSENT).sum(axis=1) - (used != ABSENT).sum(axis=1)
    # Two scarce species hardly meet, so no cycle passes through their binding.
    passing = (used != ABSENT).any(axis=1) & (gains >= 0)
    used, made, multiplying = used[passing], made[passing], gains[passing] > 0
    # A catalyst is no product of its reaction, unless it is made once more.
    for reactant in used.T:
        same = made == reactant[:, None]
        made[same & (same.cumsum(axis=1) == 1)] = ABSENT
    while True:
        fed = multiplying & _reached(_marked(made[multiplying], len(scarce)), used, made)[used].any(axis=1)
        if (fed == multiplying).all():
            break
        multiplying = fed
    needed, totals = _marked(used[multiplying], len(scarce)), system.totals
    for total in range(system.rates.read):
        members = totals.columns[totals.starts[total] : totals.starts[total + 1]]
        needed[members] |= scarce[members].all()
    return _reached(needed, made, used)[:-1]


def _marked(species: Indices, size: int) -> Mask:
    """With a last place, which is never marked, for those that are absent."""
    marks = np.zeros(size + 1, np.bool_)
    marks[species], marks[ABSENT] = True, False
    return marks


def _reached(marks: Mask, sources: Indices, targets: Indices) -> Mask:
    while (following := marks[sources].any(axis=1)).any():
        marks = marks | _marked(targets[following], len(marks) - 1)
        sources, targets = sources[~following], targets[~following]
    return marks
