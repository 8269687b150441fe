"""An exact run of a generated network, as a model of plain species with a rule for each reaction."""

from collections.abc import Sequence
from dataclasses import replace

from ahpp.graphs.labels import canonical
from ahpp.graphs.patterns import Molecule, Pattern
from ahpp.graphs.symmetry import symmetry_factor
from ahpp.methods.exact.run import ExactRun
from ahpp.methods.run import NO_STOPS, Stops, Tally
from ahpp.methods.scale import scaled
from ahpp.model.declarations import Function, MoleculeType, Observable, Parameter, Seed, Term
from ahpp.model.expressions import Name, Number
from ahpp.model.model import Model
from ahpp.model.network import Network, Reaction
from ahpp.model.rules import Rule
from ahpp.model.saturation import ZERO, chain
from ahpp.tables.layout import Block


class NetworkRun(ExactRun):
    """It speaks in the terms of `model`, whose network this is."""

    def __init__(
        self,
        model: Model,
        network: Network,
        seed: int,
        *,
        time: float = 0.0,
        stops: Stops = NO_STOPS,
        volume: float = 1,
    ) -> None:
        self._patterns = {_name(i): each.pattern for i, each in enumerate(network.species)}
        self._rule_names = [rule.name for rule in model.rules]
        self._given = model
        plain = network.memo("plain", lambda: _plain_model(model, network))
        seeds = tuple(
            Seed(_plain(i), each.formula or ZERO, each.fixed)
            for i, each in enumerate(network.species)
            if each.amount or each.fixed
        )
        definitions = tuple(Parameter(*each) for each in network.definitions.items())
        plain = replace(plain, name=model.name, definitions=definitions, seeds=seeds)
        plain, scale = scaled(plain, volume, seed)
        if scale:
            weighted = {canonical(self._patterns[key.molecules[0].name]): each for key, each in scale.weighted.items()}
            scale = replace(scale, weighted=weighted)
        super().__init__(plain, seed, None, time=time, stops=stops, scale=scale)

    def given_model(self) -> Model:
        return self._given

    def decode(self, block: Block) -> Pattern:
        return self._patterns[super().decode(block).molecules[0].name]

    def _tally_of(self, counts: Sequence[int]) -> Tally:
        tally = super()._tally_of(counts)
        return tally._replace(firings=dict.fromkeys(self._rule_names, 0) | tally.firings)


def _name(species: int) -> str:
    return f"S{species + 1}"


def _plain(species: int) -> Pattern:
    return Pattern((Molecule(_name(species)),))


def _plain_model(model: Model, network: Network) -> Model:
    places = {rule.name: rule.place for rule in model.rules}

    def rule(reaction: Reaction) -> Rule:
        """A reaction's factor has its symmetry in it already, so the engine's own is cancelled."""
        reactants, products = (tuple(map(_plain, side)) for side in reaction[:2])
        bare = Rule(reaction.rule, reactants, products, ZERO, place=places[reaction.rule])
        symmetry = symmetry_factor(bare.rewrite) if len(set(reactants)) < len(reactants) else 1
        return replace(bare, rate=chain("*", Number(reaction.factor * symmetry), Name(reaction.rate)))

    observables = (
        Observable(name, False, tuple(Term(_plain(i)) for i, weight in weights.items() for _ in range(round(weight))))
        for name, weights in network.groups.items()
    )
    functions = (Function(name, (), body) for name, body in network.functions.items())
    return Model(
        molecule_types=tuple(MoleculeType(_name(i), population=True) for i in range(len(network.species))),
        observables=tuple(observables),
        functions=(*functions, *(each for each in model.functions if each.arguments)),
        rules=tuple(map(rule, network.reactions)),
    )
