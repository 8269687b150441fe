"""The real amounts that an ODE run has left, and the whole copies that a stochastic run makes of them."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from ahpp.errors import SimulationError
from ahpp.graphs.patterns import Pattern
from ahpp.kinetics.conservation import SMALL, conserved_totals
from ahpp.kinetics.reactions import Amounts
from ahpp.methods.ode.run import OdeRun
from ahpp.methods.rounding import are_whole, rounded
from ahpp.records import record

DRIFT = 10  # In units of rtol. Over several runs, the solver's error can move a total by about one unit.


@record
class Fractions:
    """`weights` has a row for each of the `totals` that are to be kept. It holds no network, so it can be pickled."""

    species: list[Pattern]
    amounts: Amounts
    weights: Amounts
    totals: Amounts

    def copies(self, generator: np.random.Generator) -> list[tuple[Pattern, int]]:
        counts = rounded(self.amounts, self.weights, self.totals, generator)
        return [(self.species[i], int(counts[i])) for i in np.flatnonzero(counts)]


def fractions_of(run: OdeRun, changes: Mapping[Pattern, float | None] | None = None) -> Fractions:
    """The run's state, with other amounts for the species in `changes`. One with None there is left out."""
    system, members = run.network.present(run.amounts)[:2]
    amounts, is_kept = run.amounts.copy(), np.ones(len(run.amounts), np.bool_)
    for pattern, amount in (changes or {}).items():
        if (number := run.network.find(pattern)) is not None and number < len(amounts):
            amounts[number], is_kept[number] = amount or 0, amount is not None
    if (least := amounts.min(initial=0)) < -0.5:
        raise SimulationError(
            f"{run.network.pattern(int(amounts.argmin()))} has the amount {least:g} at time {run.time:g}, "
            "which an exact run cannot hold"
        )
    kept = members[is_kept[members]]
    species = [run.network.pattern(each) for each in kept.tolist()]
    weights, errors = _molecule_weights(species), DRIFT * run.accuracy.rtol * abs(amounts)
    totals = _snapped(weights @ amounts[kept], weights @ errors[kept])
    # Before a grown network has found its reactions, each species would seem to be a total of its own.
    if not run.network.is_grown or 2 * len(np.unique(system.changes.columns)) >= system.size:
        conserved, whole = conserved_totals(system.changes, system.size), are_whole(totals)
        # A molecule's total may be whole and yet no law of the network, as when its decay has the rate 0.
        weights = np.vstack([conserved[:, is_kept[members]], weights[whole]])
        reference = (run.reference + (amounts - run.amounts))[members]
        totals = np.append(_snapped(conserved @ reference, abs(conserved) @ errors[members]), totals[whole])
    return Fractions(species, np.maximum(amounts[kept], 0), *_independent(weights, totals))


def _snapped(totals: Amounts, errors: Amounts) -> Amounts:
    return np.where(abs(totals - totals.round()) < errors, totals.round(), totals)


def _molecule_weights(species: list[Pattern]) -> Amounts:
    """A row for each type of molecule."""
    contents = [Counter(molecule.name for molecule in each.molecules) for each in species]
    names = sorted(set().union(*contents))
    return np.array([[each[name] for each in contents] for name in names], np.float64).reshape(len(names), len(species))


def _independent(weights: Amounts, totals: Amounts) -> tuple[Amounts, Amounts]:
    """The totals that do not follow from others, the whole ones first. One that is all dimers is counted in dimers."""
    divisors = np.gcd.reduce(weights.astype(np.int64), axis=1)
    divisors[(divisors == 0) | (weights % 1 != 0).any(axis=1)] = 1
    weights, totals = weights / divisors[:, None], totals / divisors
    chosen, basis = list[int](), np.zeros(weights.shape)
    for row in np.argsort(~are_whole(totals), kind="stable").tolist():
        known = basis[: len(chosen)]
        rest = weights[row] - known @ weights[row] @ known
        if (length := np.linalg.norm(rest)) > SMALL * np.linalg.norm(weights[row]):
            basis[len(chosen)] = rest / length
            chosen.append(row)
    return weights[chosen], totals[chosen]
