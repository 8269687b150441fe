"""The public way to simulate."""

from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ahpp.formats.bngl import parse_species
from ahpp.graphs.shared_sites import written_addresses
from ahpp.lumping.policy import DEFAULT_THRESHOLD
from ahpp.model.amounts import whole_amount
from ahpp.model.model import Model
from ahpp.simulation.grid import DEFAULT_STEPS, even_times, given_times
from ahpp.simulation.modes import Method
from ahpp.simulation.report import report
from ahpp.simulation.result import Result, sample

if TYPE_CHECKING:
    import networkx


class Simulation:
    """One trajectory, which can be advanced, looked at and changed in turn.

    A seed gives one trajectory, however it is cut into calls of `advance` and wherever it is sampled. Without a seed,
    one is drawn. `threshold` is for adaptive mode, and `k_lump` overrides the population maps' rate in static and safe
    mode.
    """

    def __init__(
        self,
        model: Model,
        *,
        seed: int | None = None,
        mode: str = "adaptive",
        threshold: int = DEFAULT_THRESHOLD,
        k_lump: float | None = None,
    ) -> None:
        self._method = Method(mode, threshold, k_lump)
        self._run = self._method.start(model, seed)
        self._model = model

    @property
    def seed(self) -> int:
        return self._run.seed

    @property
    def time(self) -> float:
        return self._run.time

    @property
    def events(self) -> int:
        """The number of rule firings so far."""
        return self._run.events()

    @property
    def parameters(self) -> dict[str, float]:
        """A copy of the parameters' present values."""
        return dict(self._run.model.parameters)

    def advance(self, t_end: float | None = None, *, n_steps: int = 1, times: ArrayLike | None = None) -> Result:
        """Run on to `t_end`, sampling now and after each of `n_steps` equal steps. Or sample at the given `times`."""
        if t_end is not None and times is None:
            grid = even_times(self.time, t_end, n_steps)
        elif t_end is None and times is not None:
            grid = given_times(self.time, times)
        else:
            raise ValueError("give either t_end or times")
        return sample(self._run, grid, self._model)

    def observables(self) -> dict[str, float]:
        """The observables' present values."""
        names = (observable.name for observable in self._model.observables)
        return dict(zip(names, self._run.mixture.sample().tolist(), strict=False))

    def species(self) -> dict[str, int]:
        """Every species present, as canonical BNGL, with its count, most abundant first."""
        return {str(species): count for species, count in self._run.species().items()}

    def amount(self, species: str) -> int:
        """The number of copies of a species, written in BNGL."""
        return self._run.amount(parse_species(species, self._model))

    def set_amount(self, species: str, amount: float) -> None:
        """Add or remove copies of a species until there are this many."""
        self._run.set_amount(parse_species(species, self._model), whole_amount(amount))

    def set_parameter(self, name: str, value: float) -> None:
        """Change a parameter, and those derived from it, from now on. Amounts stay as they are."""
        self._run.set_parameters({name: value})

    def report(self) -> dict[str, Any]:
        """The run so far, as `ahpp run --report` writes it."""
        return report(self._run, self._method)

    def hybrid_model(self) -> Model:
        """The partially expanded model for the present populations, with the present species as its seeds."""
        from ahpp.simulation.maps import current_hybrid

        return current_hybrid(self._run)


def simulate(
    model: Model,
    *,
    t_end: float,
    n_steps: int = DEFAULT_STEPS,
    seed: int | None = None,
    mode: str = "adaptive",
    threshold: int = DEFAULT_THRESHOLD,
    k_lump: float | None = None,
) -> Result:
    """Run a model once from time 0, and sample it at `n_steps + 1` evenly spaced times."""
    return Simulation(model, seed=seed, mode=mode, threshold=threshold, k_lump=k_lump).advance(t_end, n_steps=n_steps)


def species_graph(species: str, model: Model) -> "networkx.MultiGraph":
    """A species, as `Simulation.species` writes it, with a node for each molecule and an edge for each bond.

    A node has `name`, `compartment` and `sites`, a list of (name, state). An edge has `sites`: its two ends,
    each as a node and a place in that node's list.
    """
    import networkx

    pattern, graph = parse_species(species, model), networkx.MultiGraph()
    for m, molecule in enumerate(pattern.molecules):
        sites = [(site.name, site.state) for site, _ in molecule.written_sites()]
        graph.add_node(m, name=molecule.name, compartment=molecule.compartment, sites=sites)
    places = written_addresses(pattern)
    for end, far in pattern.partners().items():
        if end < far:
            graph.add_edge(end[0], far[0], sites=(places[end], places[far]))
    return graph


def expand(model: Model, *, safe: bool = False) -> Model:
    """The hybrid model for a model's population maps. With `safe`, every self-match is kept."""
    from ahpp.expansion import static

    return static.expand(model, safe=safe).model
