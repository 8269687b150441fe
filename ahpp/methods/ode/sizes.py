"""The size of each species, from which its tolerance is derived where no atol is given."""

from collections import Counter
from itertools import pairwise
from math import inf, prod

import numpy as np

from ahpp.graphs.patterns import Pattern
from ahpp.kinetics.equations import Equations
from ahpp.kinetics.outlook import Outlook
from ahpp.kinetics.reactions import ABSENT, Amounts, Indices, Mask, shared
from ahpp.kinetics.system import System
from ahpp.methods.ode.tolerances import Tolerances
from ahpp.network.explorer import Explorer
from ahpp.network.growth import Usage
from ahpp.tables.arrays import numpy_of

MOST_APART = 100  # Species. In a larger network, one is sized by the totals and the fluxes that it is a part of.
WIDEST = 1e-100  # The smallest size that is forecast, as a share of the largest.
PRESENT = 1e-6  # Of its forecast, the least size of a species that is present: it may be a seed, or a mere trace.
LOW = 30  # By about this factor a forecast falls short.
AHEAD = 1e-3  # Of the way to the forecast, where a law that starts from 0 is sized.
WAYS = (1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12, 1e-14, 1e-16)  # Of that way, where the laws are tried.
SHUT = 0.01  # Of its size: a law that is below this has shut down.
FALLEN = 1e-6  # Of its size.
MOST_ALIKE = 1000  # Species. In a larger network, rtol is eased for those that are a minor part of everything.
LOOSEST = 1e-5  # The most that rtol is eased to.
MINOR, MOST_EASE = 0.05, 1000  # A share of each total and flux, and a factor of rtol.


class Sizes:
    """`laws` has the size of each law, which is 0 until it has been seen with a finite value other than 0.

    No floor is set above its entry in `ceilings`. `is_doubtful` becomes True with each forecast.
    """

    def __init__(self, tolerances: Tolerances, system: System, ceilings: Amounts) -> None:
        self._ceilings, self.is_doubtful = ceilings, False
        self.laws = np.zeros(len(system.rates.laws))
        self._totals = system.totals  # Also those that the equations hold as constants for now.
        self._share = tolerances.share
        self._floors, self._followed = numpy_of(tolerances.floors), numpy_of(tolerances.followed)
        self._rtol, self._rtols = tolerances.rtol, numpy_of(tolerances.rtols)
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
        if equations.read and (way := self._way_open(equations, time, amounts, forecast)) < 1:
            forecast[:] = abs(amounts) + way * (forecast - abs(amounts))
        sizes = np.where(amounts != 0, np.maximum(abs(amounts), PRESENT * forecast), LOW * forecast.clip(max=1e300))
        largest = sizes.max(initial=0)
        if len(sizes) > MOST_APART:
            effects = np.minimum(self._effects(outlook), largest)
            sizes = np.maximum(sizes, np.where(amounts != 0, PRESENT * effects, effects))
        sizes = np.where(amounts != 0, sizes, np.maximum(sizes, WIDEST * largest))
        floors = np.minimum(np.maximum(self._share * sizes, 1e-300), self._ceilings)
        np.copyto(self._floors, floors, where=(forecast > 0) & (self._floors == 0))
        self.is_doubtful = True

    def _way_open(self, equations: Equations, time: float, amounts: Amounts, forecast: Amounts) -> float:
        """The share of the forecast that stands, where what is made shuts a law down long before it is reached."""
        waiting, way = self.laws > 0, 1.0
        for share in WAYS:
            values = _sizes_of_laws(equations, time, amounts + share * (forecast - abs(amounts)))
            if (is_open := waiting & (values >= SHUT * self.laws)).any() and share < WAYS[0]:
                way = share
            if not (waiting := waiting & ~is_open).any():
                break
        return way

    def _effects(self, outlook: Outlook) -> Amounts:
        """The least amount at which each species would make up a whole total, or the whole flux of a law.

        It is 0 for one that has a part in neither, which keeps its own size.
        """
        forecast, (starts, members, weights) = numpy_of(outlook.amounts), self._totals
        effects = np.full(len(forecast), np.inf)
        outlook.weigh_by_flux(shared(effects))
        for first, last in pairwise(starts.tolist()):
            species, counts = members[first:last], abs(weights[first:last])
            effects[species] = np.minimum(effects[species], counts @ forecast[species] / counts)
        return np.where(effects < np.inf, effects, 0)

    def ease(self, equations: Equations, amounts: Amounts) -> None:
        """Let a minor species err by as much as it could if it were at the limit of being minor."""
        outlook = Outlook(equations)
        # A trace of each keeps in sight the reactions whose other reactant is yet to come.
        numpy_of(outlook.amounts)[:] = present = abs(amounts) + max(WIDEST * abs(amounts).max(), 1e-300)
        most = max(min(MOST_EASE * self._rtol, LOOSEST), self._rtol)
        self._rtols[:] = np.clip(self._rtol * MINOR * self._effects(outlook) / present, self._rtol, most)

    def fallen(self, amounts: Amounts) -> Mask:
        return self._share * abs(amounts) <= FALLEN * self._floors

    def let_go(self, system: System, amounts: Amounts, *, all_fallen: bool = False) -> None:
        """Stop following the species that have fallen far, unless a trace of them could come to matter."""
        fallen = self.fallen(amounts)
        if (fallen & (self._followed != 0)).any():
            self._followed[fallen if all_fallen else fallen & ~_can_matter(system, fallen)] = 0


class Supplies:
    """How much the rules of a grown network can make of the molecules that the run has not been given.

    Each rule is taken to act on all there is of its reactants' molecules. So, like a seed's total, a supply does not
    shrink with a pattern that is rare.
    """

    def __init__(self, explorer: Explorer) -> None:
        self._explorer = explorer
        self._given: Counter[str] | None = None
        self._sources = {
            number: made
            for number, rule in enumerate(explorer.origins)
            if (made := _molecules(*rule.products).keys() - _molecules(*rule.reactants).keys())
        }

    def start(self, amounts: Amounts) -> None:
        """Note the state at the start of a stretch. That of the first has what is given."""
        if self._given is None and self._sources:
            self._given = Counter()
            for species in np.flatnonzero(amounts).tolist():
                for name, count in _molecules(self._explorer.pattern(species)).items():
                    self._given[name] += count * abs(amounts[species])

    def least(self, usage: Usage, span: float) -> float:
        """Of any one molecule in this span, with the laws as they were in a trial."""
        given: Counter[str] = self._given or Counter()
        waiting = {rule: made - given.keys() for rule, made in self._sources.items() if made - given.keys()}
        if not waiting:
            return inf
        reactions, rules = self._explorer.reactions(), self._explorer.origins
        of_laws, constants = np.zeros(len(self._explorer.laws)), np.zeros(len(rules))
        np.maximum.at(of_laws, reactions.laws, abs(reactions.factors))
        known = len(usage.rates)
        np.maximum.at(constants, self._explorer.rule_of_law[:known], of_laws[:known] * usage.rates)
        totals: dict[str, float] = dict(given)
        for _ in waiting:  # What one rule makes, the next may need.
            for rule, made in waiting.items():
                reactants = (min(totals.get(name, 0) for name in _molecules(each)) for each in rules[rule].reactants)
                if supply := float(constants[rule]) * span * prod(reactants):
                    totals |= {name: max(totals.get(name, 0), supply) for name in made}
        return float(min((totals[name] for name in totals.keys() - given.keys()), default=inf))


def _molecules(*patterns: Pattern) -> Counter[str]:
    return Counter(molecule.name for pattern in patterns for molecule in pattern.molecules)


def _sizes_of_laws(equations: Equations, time: float, amounts: Amounts) -> Amounts:
    equations.evaluate_laws(time, shared(amounts))
    values = abs(numpy_of(equations.rates))
    return np.where(values < np.inf, values, 0)


def _can_matter(system: System, scarce: Mask) -> Mask:
    """The scarce species that lead to a scarce total which a law reads, or to a cycle that multiplies them."""
    reactions, among = system.reactions, np.append(scarce & ~system.fixed, False)
    used, made = (np.where(among[side], side, ABSENT) for side in (reactions.reactants, reactions.products))
    # Two scarce species hardly meet, so no cycle passes through their binding, unless one of them may come back.
    gains = (made != ABSENT).sum(axis=1) - np.maximum(_gone(system, scarce)[used].sum(axis=1), 1)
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


def _gone(system: System, scarce: Mask) -> Mask:
    """The scarce species that no reactions can make from the others, whatever their laws. The last place is False."""
    lacking, reactions = np.append(scarce, False), system.reactions
    used, made = reactions.reactants, reactions.products
    while (possible := ~lacking[used].any(axis=1)).any():
        lacking[made[possible]] = False
        used, made = used[~possible], made[~possible]
    return lacking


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
