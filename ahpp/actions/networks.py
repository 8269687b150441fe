"""The network that a file's `generate_network` actions define, in BioNetGen's reading."""

from collections.abc import Sequence
from dataclasses import replace

from ahpp.actions.options import Arguments
from ahpp.errors import SimulationError
from ahpp.expansion.bionetgen import total_rates
from ahpp.expansion.closure import Closure, Limits
from ahpp.expansion.network import generate_network, restated
from ahpp.graphs.labels import canonical
from ahpp.graphs.patterns import Pattern
from ahpp.model.declarations import Seed
from ahpp.model.model import Model
from ahpp.model.network import Network
from ahpp.model.saturation import ZERO
from ahpp.model.suggestions import listing
from ahpp.simulation.prepared import prepared

DEFAULT_LIMITS = Limits(max_iter=100)
HARMLESS = "prefix suffix overwrite verbose check_iso print_iter TextReaction TextSpecies evaluate_expressions"
GLANCE = 20_000  # Reactions: well under a second.


class Networks:
    """A network grows from the seeds that the model was read with, and from any other species that are present.

    It is generated when it is first asked for, and serves all values of the parameters and amounts.
    """

    def __init__(self, model: Model) -> None:
        self._seeds = model.seeds
        self._generations: list[Limits] = []

    @property
    def generations(self) -> list[Limits]:
        """As in BioNetGen, each `generate_network` goes on from where the last one stopped."""
        return self._generations or [DEFAULT_LIMITS]

    def define(self, arguments: Arguments) -> None:
        arguments.allow(["max_iter", "max_agg", "max_stoich", "continue", "write", *HARMLESS.split()])
        earlier = self._generations if arguments.flag("continue", default=True) else []
        self._generations = [*earlier, _limits(arguments)]

    def network(self, model: Model, *, every_round: bool = False) -> Network:
        """With the model's parameters and amounts. `every_round` lifts `max_iter`. One too large is an error."""
        generations = [*self.generations[:-1], self._last(every_round=every_round)]
        model = replace(model, seeds=tuple(seed for seed in model.seeds if seed.amount != ZERO))
        network, index = _generated(replace(model, seeds=self._seeds), generations)
        present = [seed.species if seed.species in index else canonical(seed.species) for seed in model.seeds]
        if others := tuple(Seed(species, ZERO) for species in dict.fromkeys(present) if species not in index):
            network, index = _generated(replace(model, seeds=self._seeds + others), generations)
        return restated(network, model, [index[species] for species in present])

    def glance(self, model: Model) -> tuple[list[str], bool]:
        """The rules whose saturating laws meet several species early in the network, and whether that is all of it."""
        limits = replace(self._last(every_round=True), max_reactions=GLANCE)
        seeds = dict.fromkeys(seed.species for seed in (*self._seeds, *model.seeds))

        def look() -> tuple[list[str], bool]:
            closure = Closure(
                replace(model, seeds=tuple(Seed(each, ZERO) for each in seeds)), limits, as_bionetgen=True
            )
            try:
                closure.close()
            except SimulationError:
                return closure.apart(), False
            return closure.apart(), True

        return prepared(model, ("glance", repr(limits), frozenset(seeds)), look)

    def _last(self, *, every_round: bool) -> Limits:
        return replace(self.generations[-1], max_iter=None) if every_round else self.generations[-1]


def _generated(model: Model, generations: Sequence[Limits]) -> tuple[Network, dict[Pattern, int]]:
    """A network, and the place in it of each species."""

    def generate() -> tuple[Network, dict[Pattern, int]] | str:
        try:
            network = generate_network(model, *generations, as_bionetgen=True)
        except SimulationError as error:
            return str(error).partition(":")[0]
        index = {canonical(seed.species): i for seed, i in zip(model.seeds, network.seeds, strict=True)}
        return network, index | {each.pattern: i for i, each in enumerate(network.species)}

    found = prepared(model, ("network", repr(generations), *((s.species, s.fixed) for s in model.seeds)), generate)
    if isinstance(found, str):
        way_out = "bound it with max_agg, max_stoich or max_iter in generate_network"
        raise SimulationError(f"{found}: the network may be infinite; {way_out}")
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


def note_reading(
    arguments: Arguments, *, apart: Sequence[str] = (), stopped: Sequence[str] = (), unfinished: Sequence[str] = ()
) -> None:
    """Name the rules that mean something else to this action than to a network-free run."""
    differences = {
        "TotalRate is ignored in {}": total_rates(arguments.model),
        "MM, Sat or Hill applies to each matching species apart in {}": apart,
        "max_agg or max_stoich keeps {} from making larger species": stopped,
        "max_iter keeps {} from the last species found": unfinished,
    }
    for message, names in differences.items():
        if names:
            arguments.note(f"as in BioNetGen's network, {message.format(rules_named(names))}; an nf run differs")
