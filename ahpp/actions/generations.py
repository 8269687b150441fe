"""The network that a file's `generate_network` actions define, in BioNetGen's reading."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ahpp.actions.arguments import Arguments
from ahpp.errors import Note
from ahpp.graphs.labels import canonical
from ahpp.graphs.patterns import Pattern
from ahpp.model.declarations import Seed
from ahpp.model.evaluation import evaluate
from ahpp.model.model import Model
from ahpp.model.network import Network
from ahpp.model.saturation import ZERO
from ahpp.model.suggestions import listing
from ahpp.network.bionetgen import pooled_laws, total_rates
from ahpp.network.generation import generate_network, laws_apart, restated
from ahpp.network.limits import Limits, TooLarge

DEFAULT_LIMITS = Limits(max_iter=100)
HARMLESS = "prefix suffix overwrite verbose check_iso print_iter TextReaction TextSpecies evaluate_expressions"
GLANCE = 20_000  # Reactions: well under a second.
# Beyond these, growing a network by flux is much quicker than generating and solving all of it.
QUICK_SPECIES, QUICK_REACTIONS = 5000, 80_000

Generated = tuple[Network, dict[Pattern, int]]
"""A network, and the place in it of each species."""


@dataclass(frozen=True)
class Generations:
    """A network grows from the `seeds` that the model was read with, and from any other species that are present.

    It is generated when it is first asked for, and serves all values of the parameters and amounts.
    """

    seeds: tuple[Seed, ...] = ()
    given: tuple[Limits, ...] = ()

    @property
    def limits(self) -> tuple[Limits, ...]:
        """As in BioNetGen, each `generate_network` goes on from where the last one stopped."""
        return self.given or (DEFAULT_LIMITS,)

    def with_action(self, arguments: Arguments) -> "Generations":
        arguments.allow(["max_iter", "max_agg", "max_stoich", "continue", "write", *HARMLESS.split()])
        earlier = self.given if arguments.flag("continue", default=True) else ()
        return Generations(self.seeds, (*earlier, _limits(arguments)))

    def network_or_none(self, model: Model, *, every_round: bool = False) -> Network | None:
        with suppress(TooLarge):
            return self.network(model, every_round=every_round)
        return None

    def network(self, model: Model, *, every_round: bool = False) -> Network:
        """With the model's parameters and amounts. `every_round` lifts `max_iter`. One too large is an error."""
        model = replace(model, seeds=tuple(seed for seed in model.seeds if seed.amount != ZERO))
        network, seeds = self._covering(model, [*self.limits[:-1], self._last(every_round=every_round)])
        return restated(network, model, seeds)

    def to_solve(self, model: Model) -> Network | None:
        """The same object for any parameters and amounts, or None if an ODE run had better grow its network.

        A network is waited for only if the file cuts it, or if a grown one would not have BioNetGen's reading.
        """
        model = replace(model, seeds=tuple(seed for seed in model.seeds if seed.amount != ZERO))
        with suppress(TooLarge):
            return self._covering(model, self.limits, quickly=True)[0]
        is_cut = any(limits != DEFAULT_LIMITS for limits in self.limits)
        if is_cut or (pooled_laws(model) and self.glance(replace(model, seeds=()))[0]):
            with suppress(TooLarge):
                return self._covering(model, self.limits)[0]
        return None

    def has_max_iter(self) -> bool:
        return self.limits[-1].max_iter != DEFAULT_LIMITS.max_iter

    def _covering(
        self, model: Model, generations: Sequence[Limits], *, quickly: bool = False
    ) -> tuple[Network, list[int]]:
        """A network with each of the model's seeds, and their places in it."""
        network, index = _generated(replace(model, seeds=self.seeds), generations, quickly=quickly)
        present = [seed.species if seed.species in index else canonical(seed.species) for seed in model.seeds]
        if others := tuple(Seed(species, ZERO) for species in dict.fromkeys(present) if species not in index):
            network, index = _generated(replace(model, seeds=self.seeds + others), generations, quickly=quickly)
        return network, [index[species] for species in present]

    def glance(self, model: Model) -> tuple[list[str], bool]:
        """The rules whose saturating laws meet several species early in the network, and whether that is all of it."""
        limits = replace(self._last(every_round=True), max_reactions=GLANCE)
        seeds = dict.fromkeys(seed.species for seed in (*self.seeds, *model.seeds))
        bare = replace(model, seeds=tuple(Seed(each, ZERO) for each in seeds))
        return model.memo(("glance", repr(limits), frozenset(seeds)), lambda: laws_apart(bare, limits))

    def _last(self, *, every_round: bool) -> Limits:
        return replace(self.limits[-1], max_iter=None) if every_round else self.limits[-1]


def zero_sizes(model: Model) -> tuple[str, ...]:
    """The compartments of size 0. A network made for other sizes may have a reaction that divides by one."""
    return tuple(each.name for each in model.compartments if not evaluate(each.size, model.parameters))


def _generated(model: Model, generations: Sequence[Limits], *, quickly: bool) -> Generated:
    def generate() -> Generated | str:
        quick = (replace(each, max_species=QUICK_SPECIES, max_reactions=QUICK_REACTIONS) for each in generations)
        try:
            network = generate_network(model, *(quick if quickly else generations), as_bionetgen=True)
        except TooLarge as error:
            return error.reached
        index = {canonical(seed.species): i for seed, i in zip(model.seeds, network.seeds, strict=True)}
        return network, index | {each.pattern: i for i, each in enumerate(network.species)}

    key = "network", repr(list(generations)), zero_sizes(model), *((seed.species, seed.fixed) for seed in model.seeds)
    attempts = model.memo(key, dict[bool, Generated | str])
    if quickly not in attempts:
        attempts[quickly] = attempts[True] if isinstance(attempts.get(True), tuple) else generate()
    found = attempts[quickly]
    if isinstance(found, str):
        raise TooLarge(found, "; bound it with max_agg, max_stoich or max_iter in generate_network")
    return found


def _limits(arguments: Arguments) -> Limits:
    most = arguments.options.get("max_stoich", {})
    if not isinstance(most, dict):
        raise arguments.error("max_stoich must be a table, such as {A=>2}")
    stoichiometry = {name: int(arguments.evaluated(n, name)) for name, n in most.items() if n != "unlimited"}
    for name in sorted(stoichiometry.keys() - arguments.model.types.keys()):
        arguments.note(f"max_stoich names '{name}', which is no molecule type")
        del stoichiometry[name]
    max_agg = arguments.whole("max_agg", 1) if "max_agg" in arguments.options else None
    return Limits(stoichiometry, arguments.whole("max_iter", 0, DEFAULT_LIMITS.max_iter), max_agg)


def rules_named(names: Sequence[str]) -> str:
    return f"rule{'s' * (len(names) > 1)} {listing(names)}"


def note_reading(model: Model, note: Note, network: Network | None = None, stopped: Sequence[str] = ()) -> None:
    """Name the rules that mean something else to this action than to a network-free run."""
    apart, stopped, unfinished = (network.apart, network.stopped, network.unfinished) if network else ((), stopped, ())
    differences = {
        "TotalRate is ignored in {}": total_rates(model),
        "MM, Sat or Hill applies to each matching species apart in {}": apart,
        "max_agg or max_stoich keeps {} from making larger species": stopped,
        "max_iter keeps {} from the last species found": unfinished,
    }
    for message, names in differences.items():
        if names:
            note(f"as in BioNetGen's network, {message.format(rules_named(names))}; an nf run differs")
