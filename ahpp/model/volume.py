"""A model's rules for V times as many copies, at the same concentrations.

Each propensity becomes V times what it was at 1/V of the amounts. The observables count copies under new names, and
functions with the old names give them in the model's own units. So every law and every row reads what it did.

A fixed species may need a part of a copy. It then gets whole copies, each of which counts for a `share` of one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import ceil, log
from typing import NamedTuple

from ahpp.errors import ModelError
from ahpp.graphs.labels import label
from ahpp.graphs.patterns import Pattern
from ahpp.model.amounts import is_whole
from ahpp.model.counts import counted_reactant, counted_reactants
from ahpp.model.declarations import Function, Observable, Term
from ahpp.model.expressions import Call, Expression, Name, Number, nodes, operands, with_operands
from ahpp.model.model import Model
from ahpp.model.rules import Arrhenius, NamedLaw, Rule
from ahpp.model.saturation import amounts_read, chain

ONE = Number(1)


class Weighted(NamedTuple):
    """A fixed species whose copies count for a share. Two parameters say how much, so amounts need no new rules."""

    species: Pattern
    name: str
    counts: Mapping[str, float]  # What one copy adds to each observable.
    fills: frozenset[Pattern]  # The reactants that it matches.

    def share(self) -> Name:
        return Name(f"#share of {self.name}")

    def excess(self) -> Name:
        """Its copies, less what they count for."""
        return Name(f"#excess of {self.name}")

    def standing_for(self, amount: float) -> tuple[int, dict[str, float]]:
        """The copies for this many, and the values of the two parameters."""
        copies = ceil(amount)
        return copies, {self.share().name: amount / copies if copies else 1, self.excess().name: copies - amount}

    def presence(self) -> Observable:
        return Observable(f"#is {self.name}", True, (Term(self.species),))


def at_volume(model: Model, volume: float, weighted: Sequence[Weighted]) -> Model:
    """The seeds and the parameters are left to the caller."""
    scaler = _Scaler(model, volume, weighted)
    functions = (replace(each, body=scaler.expression(each.body)) for each in model.functions)
    return replace(
        model,
        observables=(
            *(replace(each, name=_in_copies(each.name)) for each in model.observables),
            *(each.presence() for each in weighted),
        ),
        functions=(*map(scaler.row, model.observables), *functions),
        rules=tuple(map(scaler.rule, model.rules)),
    )


def _in_copies(observable: str) -> str:
    return f"#copies in {observable}"


def _bare(pattern: Pattern) -> str:
    molecules = (m._replace(tag=None, sites=tuple(s._replace(tag=None) for s in m.sites)) for m in pattern.molecules)
    return label(Pattern(tuple(molecules), pattern.compartment))


class _Scaler:
    def __init__(self, model: Model, volume: float, weighted: Sequence[Weighted]) -> None:
        self._volume, self._weighted = volume, weighted
        self._observables = {each.name for each in model.observables}

    def _per_volume(self, copies: Expression) -> Expression:
        """3 / 0.1 is not quite 30, but 3 * 10 is, and a threshold may tell them apart."""
        if self._volume < 1 and is_whole(1 / self._volume):
            return chain("*", copies, Number(round(1 / self._volume)))
        return chain("/", copies, Number(self._volume))

    def row(self, observable: Observable) -> Function:
        name = observable.name
        excesses = (chain("*", Number(w.counts[name]), w.excess()) for w in self._weighted if w.counts[name])
        return Function(name, (), self._per_volume(chain("-", Name(_in_copies(name)), *excesses)))

    def expression(self, expression: Expression, shares: Sequence[Sequence[Expression]] = ()) -> Expression:
        """An observable on a tag is a count within one complex, which the volume does not change."""
        built: list[Expression] = []
        for node in reversed(list(nodes(expression))):
            node = with_operands(node, [built.pop() for _ in operands(node)])
            if (reactant := counted_reactant(node)) is not None:
                node = self._per_volume(chain("*", node, *(shares[reactant] if reactant < len(shares) else ())))
            elif isinstance(node, Call) and node.name in self._observables:
                node = replace(node, name=_in_copies(node.name))
            built.append(node)
        return built[0]

    def rule(self, rule: Rule) -> Rule:
        rule, shares = self._with_shares(rule)
        law, order = rule.rate, len(rule.reactants)
        if isinstance(law, NamedLaw):
            return replace(rule, rate=self._named(law, shares))
        factors = [] if rule.total_rate else [share for some in shares for share in some]
        power = 1 if rule.total_rate else 1 - order
        if isinstance(law, Arrhenius):
            terms = [Number(power * log(self._volume))] * bool(power) + [Call("ln", (each,)) for each in factors]
            activation = chain("-", self.expression(law.activation, shares), *terms)
            return replace(rule, rate=replace(law, phi=self.expression(law.phi, shares), activation=activation))
        return replace(rule, rate=chain("*", self.expression(law, shares), *self._power(power), *factors))

    def _power(self, power: int) -> list[Expression]:
        return [Number(self._volume**power)] if power else []

    def _named(self, law: NamedLaw, shares: Sequence[Sequence[Expression]]) -> NamedLaw:
        """Each amount that the law reads stands beside a constant, which is scaled as that amount is."""
        speed, *constants = (self.expression(each, shares) for each in law.arguments)
        read, scaled = amounts_read(law, len(shares)), len(constants) if law.name == "Sat" else 1
        for i in range(scaled):
            constants[i] = chain("/", chain("*", constants[i], Number(self._volume)), *shares[i])
        power = 1 - len(shares) + (1 if law.name == "MM" else read)
        factors = [share for some in shares[read:] for share in some]
        return replace(law, arguments=(chain("*", speed, *self._power(power), *factors), *constants))

    def _with_shares(self, rule: Rule) -> tuple[Rule, list[list[Expression]]]:
        """What a match of each reactant counts for. One that other species may fill too gets a tag, to tell which."""
        reactants, shares = list(rule.reactants), [list[Expression]() for _ in rule.reactants]
        for r, pattern in enumerate(rule.reactants):
            for each in (each for each in self._weighted if pattern in each.fills):
                is_alone = _bare(pattern) == _bare(each.species)
                is_plain = not (isinstance(rule.rate, NamedLaw | Arrhenius) or rule.total_rate)
                if is_alone and not (isinstance(rule.rate, NamedLaw) and rule.rate.name == "MM"):
                    shares[r].append(each.share())
                elif is_plain and r not in counted_reactants(rule.rate):
                    reactants[r] = pattern._replace(tag=(tag := pattern.tag or f"reactant {r}"))
                    shares[r].append(Call("if", (Call(each.presence().name, (Name(tag),)), each.share(), ONE)))
                else:
                    raise ModelError(
                        f"the law of rule {rule.name} needs whole copies of the fixed species {each.species}; "
                        f"choose a volume at which it has them, in place of {self._volume:g}",
                        rule.place,
                    )
        return replace(rule, reactants=tuple(reactants)), shares
