"""A simulator for PySB models. It needs PySB, but neither BioNetGen nor a generated network."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ahpp.extras import extra
from ahpp.formats.bngl import loads, parse_species
from ahpp.graphs.labels import canonical
from ahpp.graphs.patterns import Pattern
from ahpp.lumping.policy import DEFAULT_THRESHOLD
from ahpp.methods.exact.maps import population_maps
from ahpp.methods.options import Options, whole_number
from ahpp.methods.seeds import chosen_seed, spawned_seed
from ahpp.methods.start import check_amounts
from ahpp.model.amounts import warn_of_truncation
from ahpp.model.declarations import Seed
from ahpp.model.expressions import Number
from ahpp.model.model import Model
from ahpp.output.grid import given_times
from ahpp.protocol.destination import Destination
from ahpp.protocol.simple import Sampling, one_run
from ahpp.studies.loop import first_table

__all__ = ["AhppSimulator"]

_base = extra("pysb.simulator.base", "pysb")
_core = extra("pysb.core", "pysb")
_bng = extra("pysb.generator.bng", "pysb")


class AhppSimulator(_base.Simulator):  # type: ignore[misc, name-defined]
    """Exact or leaping stochastic runs of a PySB model, with no limit on copy numbers, or its ODE.

    `tspan`, `initials` and `param_values` are as for PySB's own simulators. `mode`, `threshold`, `method` and the
    tolerances are as for `simulate`. A PySB model has no population maps, so static and safe mode lump the species in
    `populations`, or else those that start with at least `threshold` copies. They do so at the rate `k_lump`, which
    is infinite by default.
    """

    _supports = {"multi_initials": True, "multi_param_values": True}  # noqa: RUF012

    def __init__(
        self,
        model: Any,
        tspan: ArrayLike | None = None,
        initials: Any = None,
        param_values: Any = None,
        *,
        mode: str = "adaptive",
        threshold: int = DEFAULT_THRESHOLD,
        verbose: bool | int = False,
        method: str = "exact",
        tolerance: float | None = None,
        rtol: float | None = None,
        atol: float | None = None,
        populations: Iterable[Any] | None = None,
        k_lump: float | None = None,
    ) -> None:
        self._options = Options(mode, threshold, k_lump, method, tolerance, rtol, atol).alone()
        self._has_maps = mode in ("static", "safe")
        if populations is not None and not self._has_maps:
            raise ValueError(f"populations is for static and safe mode, not for {mode} mode")
        self._populations = None if populations is None else [_whole_species(each) for each in populations]
        super().__init__(model, tspan, initials, param_values, verbose, mode=mode, threshold=threshold)

    @property
    def initials_length(self) -> int:
        """One set of initials serves every set of parameters, as it does in PySB when there is a network."""
        length = super().initials_length
        return len(self.param_values) if length == 1 else length

    def _process_incoming_initials(self, new_initials: Any) -> Any:
        """Where no network has listed the species, an array is for the model's own initials, which would come first."""
        if isinstance(new_initials, list | np.ndarray) and not self.model.species:
            patterns, rows = [each.pattern for each in self.model.initials], np.atleast_2d(new_initials)
            if rows.shape[1] != len(patterns):
                raise ValueError(
                    f"initials has {rows.shape[1]} amounts, but the model has {len(patterns)} initials and no network; "
                    "give a dictionary, or first call pysb.bng.generate_equations(model)"
                )
            new_initials = dict(zip(patterns, rows.T, strict=True))
        return super()._process_incoming_initials(new_initials)

    def run(
        self,
        tspan: ArrayLike | None = None,
        initials: Any = None,
        param_values: Any = None,
        *,
        n_runs: int = 1,
        seed: int | None = None,
    ) -> Any:
        """A `SimulationResult` with the observables and dynamic expressions of `n_runs` runs for each parameter set.

        The initial amounts hold at `tspan[0]`. Without a seed, one is drawn, and kept in the result's `run_kwargs`.
        """
        n_runs = whole_number("n_runs", n_runs, 1)
        self._options.check_replicates(n_runs)
        seed = chosen_seed(seed)
        try:
            super().run(tspan, initials, param_values, {"self": self, "n_runs": n_runs, "seed": seed})
            times = _times(self.tspan)
            models = [model for model in self._variants() for _ in range(n_runs)]
            check_amounts(self._options, *models)
            tables = [self._table(model, spawned_seed(seed, index), times) for index, model in enumerate(models)]
            return _base.SimulationResult(
                self,
                np.tile(times, (len(tables), 1)),
                observables_and_expressions=tables,
                simulations_per_param_set=n_runs,
            )
        finally:
            self._reset_run_overrides()

    def _variants(self) -> Iterator[Model]:
        """The model for each set of parameters and initials."""
        model = _loaded(_bngl(self.model, self.initials_dict))

        def species(pattern: Any) -> Pattern:
            return canonical(parse_species(_with_bonds(_bng.format_complexpattern(pattern)), model))

        fixed = {species(initial.pattern) for initial in self.model.initials if initial.fixed}
        amounts = [(species(pattern), values) for pattern, values in self.initials_dict.items()]
        if self._has_maps:
            abundant = (each for each, values in amounts if max(values) >= self._options.threshold)
            lumped = dict.fromkeys(abundant if self._populations is None else map(species, self._populations))
            maps = population_maps(model, lumped)
            model = replace(model, population_maps=tuple(replace(each, rate=Number(inf)) for each in maps))
        for index, row in enumerate(self.param_values):
            seeds = (Seed(each, Number(float(values[index % len(values)])), each in fixed) for each, values in amounts)
            # After a network has been generated, a row ends with the parameters that BioNetGen derived.
            parameters = dict(zip(self.model.parameters.keys(), row, strict=False))
            variant = replace(model, seeds=tuple(seeds)).with_parameters(parameters)
            if self._options.method != "ode":
                warn_of_truncation(variant, 2)
            yield variant

    def _table(self, model: Model, seed: int, times: NDArray[np.float64]) -> NDArray[np.float64]:
        options = self._options
        if self._has_maps and not model.population_maps:  # There is nothing to lump.
            options = replace(options, mode="particle", k_lump=None)
        result = first_table(
            one_run(model, options, Sampling(times.tolist(), start=float(times[0]))).run_into(Destination(), seed)
        )
        columns = [*self.model.observables, *self.model.expressions_dynamic(include_local=False)]
        table = np.empty((len(times), len(columns)))
        for index, component in enumerate(columns):
            table[:, index] = result[component.name]
        return table


_loaded = lru_cache(4)(loads)  # A fit then lowers its model, or generates its network, only once.


def _whole_species(pattern: Any) -> Any:
    try:
        species = _core.as_complex_pattern(pattern)
    except _core.InvalidComplexPatternException:
        raise ValueError(f"a population must be a species, such as A(b=None), not {pattern!r}") from None
    if not species.is_concrete():
        raise ValueError(f"a population must be a whole species, with every site given, not {species}")
    return species


def _times(tspan: ArrayLike) -> NDArray[np.float64]:
    try:
        return given_times(-np.inf, tspan)
    except ValueError:
        raise ValueError("tspan must be a list of finite times in order") from None


class _Generator(_bng.BngGenerator):  # type: ignore[misc, name-defined]
    """Leaves out the seeds, which each run has for itself, and the blocks that hold expressions."""

    def generate_species(self) -> None:
        pass

    generate_parameters = generate_functions = generate_species


class _Printer(_bng.BngPrinter):  # type: ignore[misc, name-defined]
    """Keeps SymPy's meaning where PySB's own BNGL loses it."""

    def _print_Pow(self, power: Any, rational: bool = False) -> str:
        # Without the brackets, BNGL reads `-a^2` as the square of -a.
        return f"(({self._print(power.base)})^({self._print(power.exp)}))"

    def _print_floor(self, call: Any) -> str:
        return f"floor({self._print(call.args[0])})"

    def _print_ceiling(self, call: Any) -> str:
        return f"ceil({self._print(call.args[0])})"

    def _print_Float(self, number: Any) -> str:
        return repr(float(number))

    def _print_And(self, conditions: Any) -> str:
        return "&&".join(f"({self._print(each)})" for each in conditions.args)

    def _print_Or(self, conditions: Any) -> str:
        return "||".join(f"({self._print(each)})" for each in conditions.args)

    def _print_Not(self, negation: Any) -> str:
        return f"!({self._print(negation.args[0])})"


def _with_bonds(text: str) -> str:
    """PySB writes the bonds of `("p", [1, 2])` as a Python list."""
    return re.sub(r"!\[([\d, ]*)\]", lambda bonds: "".join(f"!{n}" for n in re.findall(r"\d+", bonds[1])), text)


def _bngl(model: Any, species: Iterable[Any]) -> str:
    """The species are seeded with no copies, since they show how many bonds a site can hold."""
    text = _Printer(order="none").doprint
    lines = ["begin parameters"]
    lines += (f"{each.name} = {float(each.value)!r}" for each in model.parameters)
    lines += (f"{each.name} = {text(each.expr)}" for each in model.expressions_constant())
    lines += ("end parameters", "begin functions")
    for each in model.expressions_dynamic():
        lines.append(f"{each.name}({','.join(tag.name for tag in each.tags())}) = {text(each.expr)}")
    lines += ("end functions", "begin seed species")
    lines += (f"{_bng.format_complexpattern(pattern)} 0" for pattern in species)
    return _with_bonds("\n".join([*lines, "end seed species", _Generator(model).get_content()]))
