"""The public way to simulate."""

import copy
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ahpp.api.arguments import sampling_for, warn_if_stochastic
from ahpp.formats.bngl import parse_species
from ahpp.graphs.labels import canonical
from ahpp.graphs.shared_sites import written_addresses
from ahpp.lumping.policy import DEFAULT_THRESHOLD
from ahpp.methods.copying import reseed, saved
from ahpp.methods.leap.run import exact_part
from ahpp.methods.options import Options
from ahpp.methods.run import Run, Stops, Tally
from ahpp.methods.seeds import chosen_seed
from ahpp.methods.start import check_amounts, handed_over, start, with_stops
from ahpp.methods.state import State
from ahpp.model.amounts import concentrations, refuse_concentrations, too_dilute
from ahpp.model.model import Model, checked_model
from ahpp.output.grid import DEFAULT_STEPS, chosen_times
from ahpp.output.records import records_named
from ahpp.output.report import report
from ahpp.output.result import Result
from ahpp.output.rows import collect
from ahpp.protocol.destination import Destination
from ahpp.protocol.simple import one_run, stops_for
from ahpp.studies.loop import first_table

if TYPE_CHECKING:
    import networkx


class Simulation:
    """One trajectory, which can be advanced, looked at and changed in turn.

    A seed gives one trajectory, however it is cut into calls of `advance` and wherever it is sampled, but `until`
    changes it. Without a seed, one is drawn.

    `threshold` is for adaptive mode, and `k_lump` overrides the population maps' rate in static and safe
    mode. `method` is "exact", "leap" or "ode". `tolerance` is for the last two, and `rtol` and `atol` for the last.
    Only an exact run is independent of the times at which it is sampled. At another `volume`, rows and observables are
    in the model's own units, and `species`, `amount` and `set_amount` count the copies that are simulated.
    """

    def __init__(
        self,
        model: Model,
        *,
        seed: int | None = None,
        mode: str = "adaptive",
        threshold: int = DEFAULT_THRESHOLD,
        k_lump: float | None = None,
        method: str = "exact",
        tolerance: float | None = None,
        rtol: float | None = None,
        atol: float | None = None,
        volume: float = 1,
    ) -> None:
        self._options = Options(mode, threshold, k_lump, method, tolerance, rtol, atol, volume).alone()
        self._run = start(State(checked_model(model)), self._options, chosen_seed(seed))
        warn_if_stochastic(model, self._options)
        # Seeds that look like concentrations are refused only by `advance`, since amounts may be set before it.
        self._dilute = concentrations(model, self._options.volume)
        self._model = model
        self._earlier = Tally({})  # Of the runs that this one has taken over from.
        self._changes = 0  # The number of those.
        self._is_untouched = True
        self._is_rounded = False  # Whether its amounts have been whole copies, before a change of method.

    def __repr__(self) -> str:
        events = f", {self.events:,} events" if self._run.method != "ode" else ""
        return f"<Simulation of {self._model.name!r}: {self._run.method}, at time {self.time:g}{events}>"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_run": saved(self._run, self._options)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _run=state["_run"].run(state["_model"]))

    def __deepcopy__(self, _: object) -> "Simulation":
        return self.copy()

    def copy(self, *, seed: int | None = None) -> "Simulation":
        """An independent run from the present state. Without a seed, it has the same future as this one."""
        branch = copy.copy(self)
        if seed is not None:
            reseed(branch._run, chosen_seed(seed))
            branch._is_untouched = False
        return branch

    @property
    def seed(self) -> int:
        return self._run.seed

    @property
    def time(self) -> float:
        return self._run.time

    @property
    def events(self) -> int:
        """The number of rule firings so far."""
        return sum(self._tally().firings.values())

    def _tally(self) -> Tally:
        return self._earlier.plus(self._run.tally())

    @property
    def parameters(self) -> dict[str, float]:
        """A copy of the parameters' present values."""
        return {name: self._run.model.parameters[name] for name in self._model.parameters}

    def advance(
        self,
        t_end: float | None = None,
        *,
        n_steps: int = 1,
        times: ArrayLike | None = None,
        until: str | None = None,
        record: Iterable[str] = (),
    ) -> Result:
        """Run on to `t_end`, sampling now and after each of `n_steps` equal steps. Or sample at the given `times`.

        It ends early at the moment when the condition `until` comes true.
        """
        grid, records = chosen_times(self.time, t_end, n_steps, times, 1), records_named(record)
        if self._is_rounded or self._options.method != "ode":
            refuse_concentrations(self._dilute, self._options.volume)
        self._stop_at(stops_for(until, self._model))
        self._is_untouched = False
        return collect(self._run, grid, self._model, records=records)

    def _stop_at(self, stops: Stops) -> None:
        if self._is_untouched and stops != self._run.stops:
            self._run = start(State(self._model), self._options, self.seed, stops)
        elif stops != self._run.stops or self._run.halted():
            self._hand_to(with_stops(self._run, self._model, self._options, stops, self._changes))

    def _hand_to(self, run: Run) -> None:
        self._earlier, self._changes, self._run = self._tally(), self._changes + 1, run

    def steady_state(self) -> dict[str, float]:
        """Go to the resting state of the ODE that the present state leads to, and give its observables.

        The time stays as it is. A stochastic run gets that state rounded, as by `set_method`. Where there is no such
        state, a SimulationError says why, and nothing has changed.
        """
        from ahpp.methods.ode.run import OdeRun
        from ahpp.methods.ode.steady import at_rest

        options, trial = self._options, self.copy()
        if options.method != "ode":
            trial.set_method("ode")
        assert isinstance(trial._run, OdeRun)
        trial._run, trial._is_untouched = at_rest(trial._run, self._model), False
        if options.method != "ode":
            trial.set_method(options.method, tolerance=options.tolerance)
        vars(self).update(vars(trial))
        return self.observables()

    def observables(self) -> dict[str, float]:
        """The observables' present values."""
        outputs = dict(zip(self._run.output_names, self._run.sample().tolist(), strict=True))
        return {each.name: outputs[each.name] for each in self._model.observables}

    def species(self) -> dict[str, float]:
        """Every species present, as canonical BNGL, with its amount, most abundant first."""
        return {str(species): count for species, count in self._run.species().items()}

    def amount(self, species: str) -> float:
        """The number of copies of a species, written in BNGL. Under ODE it is a real number."""
        return self._run.amount(parse_species(species, self._model))

    def set_amount(self, species: str, amount: float) -> None:
        """Add or remove copies of a species until there are this many."""
        pattern = parse_species(species, self._model)
        self._run.set_amount(pattern, amount)
        self._is_untouched = False
        if amount >= 1 or amount == 0:
            self._dilute = [
                each for each in self._dilute if not amount and canonical(each.species) != canonical(pattern)
            ]

    def set_parameter(self, name: str, value: float) -> None:
        """Change a parameter, and those derived from it, from now on. Amounts stay as they are."""
        self._run.set_parameters({name: value})
        self._is_untouched = False

    def set_method(
        self, method: str, *, tolerance: float | None = None, rtol: float | None = None, atol: float | None = None
    ) -> None:
        """Go on from the present state by another method, or with other tolerances.

        On the way to an exact run, amounts are rounded at random and without bias, and whole conserved totals are kept.
        """
        chosen = replace(self._options, method=method, tolerance=tolerance, rtol=rtol, atol=atol).alone()
        run = handed_over(self._run, self._model, chosen, self._changes)
        if (run.method == "ode") != (self._run.method == "ode"):
            if self._dilute and not too_dilute(amount for _, amount in self._run.contents()):
                self._dilute = []
            self._hand_to(run)
            self._is_rounded = True
        self._options, self._run, self._is_untouched = chosen, run, False

    def report(self) -> dict[str, Any]:
        """The run so far, as `ahpp run --report` writes it."""
        return report(self._run, self._options, self._tally())

    def hybrid_model(self) -> Model:
        """The partially expanded model for the present populations, with the present species as its seeds."""
        from ahpp.methods.exact.maps import current_hybrid

        if not (run := exact_part(self._run)):
            raise ValueError("an ODE run has no populations; call set_method('exact') first")
        return current_hybrid(run)


def simulate(
    model: Model,
    *,
    t_end: float | None = None,
    n_steps: int = DEFAULT_STEPS,
    times: ArrayLike | None = None,
    until: str | None = None,
    record: Iterable[str] = (),
    seed: int | None = None,
    mode: str = "adaptive",
    threshold: int = DEFAULT_THRESHOLD,
    k_lump: float | None = None,
    method: str = "exact",
    tolerance: float | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    volume: float = 1,
) -> Result:
    """Run a model once from time 0. Sample it after each of `n_steps` equal steps, 100 by default, or at `times`."""
    chosen = Options(mode, threshold, k_lump, method, tolerance, rtol, atol, volume).alone()
    sampling = sampling_for(model, chosen, chosen_times(0, t_end, n_steps, times), record, until)
    check_amounts(chosen, model)
    return first_table(one_run(model, chosen, sampling).run_into(Destination(), seed))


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
