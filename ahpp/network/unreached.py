"""Decides whether an observable that no species of the core adds to may be left at 0.

It may if the rules that are switched on cannot make its pattern, or if next to nothing is held back from the species
that have some part of that pattern. Otherwise the flux at the edge may reach it, and has to be followed.

The same goes for a reactant of a rule that runs at its whole rate on a mere trace, and for an observable of which
a trace switches a law. There, any flux counts.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ahpp.kinetics.reactions import Amounts
from ahpp.model.declarations import Term
from ahpp.model.model import Model
from ahpp.model.traces import rules_switched_by, runs_on_traces
from ahpp.network.explorer import Explorer
from ahpp.network.growth import Growth
from ahpp.network.guides import bare
from ahpp.network.reachable import Reachable
from ahpp.network.targets import Target


class Doubt(NamedTuple):
    names: list[str]  # Of observables, or of rules.
    leads: list[int]  # The columns whose species have to be followed.
    is_of_rules: bool = False


Need = tuple[str, list[Target]]
"""The name of an observable or a rule, and the patterns without which it stays at 0."""


class Unreached:
    def __init__(self, model: Model, targets: Mapping[Term, Target], explorer: Explorer) -> None:
        self._model, self._explorer = model, explorer
        self._observed = [(each.name, targets[bare(term)]) for each in model.observables for term in each.terms]
        self._reactants = [
            [targets[bare(Term(each))]._replace(own=[c]) for each, c in zip(rule.reactants, columns, strict=True)]
            for rule, columns in zip(explorer.origins, explorer.reactant_columns, strict=True)
        ]
        # All that the run has had so far comes from these species by these rules.
        self._given: set[int] = set()
        self._used: set[int] = set()
        self._explained = np.zeros(0, np.intp)
        self._reachable: dict[tuple[int, frozenset[int]], Reachable] = {}

    def start(self, amounts: Amounts) -> None:
        """Note the state at the start of a stretch."""
        self._given.update(np.setdiff1d(np.flatnonzero(amounts), self._explained).tolist())

    def finish(self, growth: Growth) -> None:
        """Note what the stretch has done."""
        self._used.update(np.flatnonzero(growth.rules_used()).tolist())
        self._explained = np.union1d(self._explained, growth.species_reached())

    def doubt(self, growth: Growth, parameters: Mapping[str, float], negligible: float) -> Doubt | None:
        def is_lacking(target: Target) -> bool:
            return not growth.sizes[target.own].any()

        origins = self._explorer.origins
        on_traces = (rule for rule, origin in enumerate(origins) if runs_on_traces(origin, parameters, negligible))
        idle = [rule for rule in on_traces if any(map(is_lacking, self._reactants[rule]))]
        if not idle and not any(is_lacking(target) for _, target in self._observed):
            return None
        leaks = growth.leaks()

        def lead(target: Target) -> int:
            """The part that is furthest on the way to it."""
            met = (column for column in (*target.parts, *target.own) if growth.sizes[column] or leaks[column])
            return min((*met, self._explorer.every_species), key=leaks.__getitem__)

        def is_on(rule: int) -> bool:
            lacks = any(map(is_lacking, self._reactants[rule]))
            return bool(growth.rule_rates[rule]) or self._explorer.may_have_other_rates(rule, parameters, lacks=lacks)

        def within_reach(wanted: list[Need], least: float) -> Doubt | None:
            def is_open(target: Target) -> bool:
                return is_lacking(target) and leaks[lead(target)] > least

            wanted = [(name, targets) for name, targets in wanted if all(map(is_open, targets))]
            if not wanted:
                return None
            rules = [
                rule
                for rule, reactants in enumerate(self._reactants)
                if is_on(rule) and all(is_open(each) or not is_lacking(each) for each in reactants)
            ]
            reachable = self._reachable_by(rules)
            wanted = [(name, targets) for name, targets in wanted if all(reachable.allows(t.term) for t in targets)]
            if not wanted:
                return None
            # A reactant that is lacking may be what stands in the way.
            needed = [t for rule in rules for t in self._reactants[rule] if is_open(t) and reachable.allows(t.term)]
            leads = {lead(target) for target in (*(t for _, targets in wanted for t in targets), *needed)}
            return Doubt(list(dict.fromkeys(name for name, _ in wanted)), sorted(leads))

        if doubt := within_reach([(name, [target]) for name, target in self._observed], negligible):
            return doubt
        lacked = [(origins[rule].name, list(filter(is_lacking, self._reactants[rule]))) for rule in filter(is_on, idle)]
        for name in dict.fromkeys(name for name, target in self._observed if is_lacking(target)):
            targets = [target for other, target in self._observed if other == name]
            if all(map(is_lacking, targets)) and self._explorer.is_read_by_rates(name):
                rules = rules_switched_by(name, self._model, parameters, negligible)
                lacked += ((rule, [target]) for rule in rules for target in targets)
        doubt = within_reach(lacked, -1 if growth.may_underflow() else 0)
        return doubt._replace(is_of_rules=True) if doubt else None

    def _reachable_by(self, rules: Iterable[int]) -> Reachable:
        key = len(self._given), frozenset(self._used.union(rules))
        if key not in self._reachable:
            origins = {self._explorer.origins[rule].name: self._explorer.origins[rule] for rule in sorted(key[1])}
            species = map(self._explorer.pattern, self._given)
            self._reachable = {key: Reachable(self._model, species, list(origins.values()))}
        return self._reachable[key]
