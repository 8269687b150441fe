"""Goes through a model's actions in order."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import count
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, TextIO

from ahpp.actions.arguments import Arguments
from ahpp.actions.exports import Exports
from ahpp.actions.generations import Generations
from ahpp.actions.outputs import Outputs
from ahpp.actions.reading import Subject, subject_of
from ahpp.actions.runs import (
    RUNS,
    Stage,
    inherit_start,
    methods_named,
    read_stage,
    take_argfile,
)
from ahpp.actions.solution import with_copies
from ahpp.actions.state import State
from ahpp.errors import Place
from ahpp.formats.bngl import dumps
from ahpp.formats.bngl.source import Files
from ahpp.formats.species import read_species, write_species
from ahpp.graphs.patterns import Pattern
from ahpp.methods.options import Options, new_seed
from ahpp.methods.state import with_amounts
from ahpp.model.actions import Action
from ahpp.model.amounts import refuse_concentrations
from ahpp.model.model import Model
from ahpp.model.suggestions import suggestion
from ahpp.records import record
from ahpp.studies.jobs import spawn_seeds

if TYPE_CHECKING:
    from ahpp.actions.solving import OdeActions

CHANGES = {
    "setParameter": State.set_parameter,
    "setVolume": State.set_volume,
    "setConcentration": State.set_amount,
    "addConcentration": State.add_amount,
    "saveConcentrations": State.save_amounts,
    "resetConcentrations": State.reset_amounts,
    "saveParameters": State.save_parameters,
    "resetParameters": State.reset_parameters,
}


@record
class Setting:
    """What the caller decides for all the actions."""

    method: Options
    stochastic: bool
    inputs: Path
    seed: int | None  # It outranks the actions' own.
    jobs: int


class _Quit(Exception):
    """`quit` ends the whole file, from whatever protocol or scan it stands in."""


class Session:
    """`name` starts the names of the outputs."""

    quiet = False

    def __init__(self, model: Model, name: str, outputs: Outputs, setting: Setting) -> None:
        self.state = State(model, signed="ode" in methods_named(model.actions, model, solves=not setting.stochastic))
        self.networks = Generations(model)
        self.name = name
        self.outputs = outputs
        self.setting = setting
        self._seeds = _spawn(new_seed() if setting.seed is None else setting.seed)
        self._columns: dict[str, list[str]] = {}  # Of each table so far, by its stem.
        self._final_states: dict[PurePath, dict[Pattern, int]] = {}  # By the name of the file that holds each.
        self._protocol_stem: str | None = None  # Within the protocol block, where all its runs go.
        self._later: Sequence[Action] = ()
        self._is_inner = False  # Whether this is a point of a scan, and not its last.
        self._scanned: list[dict[str, float]] = []  # Within a scan, all its points. Some may go below one copy.
        self._exports = Exports(self.networks, self._write)
        self._handlers: dict[str, Callable[[Arguments], None]] = {
            **dict.fromkeys(RUNS, self._simulate),
            "simulate_protocol": lambda arguments: self._protocol(arguments, arguments.text("prefix") or self.name),
            "generate_network": self._network,
            "generate_hybrid_model": self._hybrid,
            "writeSBML": self._sbml,
            "visualize": self._visualize,
            "readFile": self._read,
            "setModelName": self._rename,
        }

    def carry_out(self) -> None:
        with suppress(_Quit):
            self._go_through(self.state.model.actions)

    def _go_through(self, actions: Sequence[Action]) -> None:
        for index, action in enumerate(actions):
            arguments, self._later = self._arguments(action), actions[index + 1 :]
            if action.fault:
                raise action.fault
            if action.name == "quit":
                raise _Quit
            if action.name in CHANGES:
                CHANGES[action.name](self.state, arguments)
            elif action.name in self._handlers:
                self._handlers[action.name](arguments)
            elif action.name.startswith("write"):
                arguments.note("skipped, since ahpp has no such export")
            else:
                way_out = suggestion(action.name, [*CHANGES, *self._handlers, "quit"])
                raise arguments.error(f"this action is not supported{way_out}")

    def _arguments(self, action: Action) -> Arguments:
        arguments = Arguments(action, self.state.model, quiet=self.quiet)
        if name := arguments.text("argfile"):
            take_argfile(arguments, Files().read_named(self._input(arguments, name), Place(name, 1, 1)))
        return arguments

    def _input(self, arguments: Arguments, name: str) -> Path:
        for folder in filter(None, (self.outputs.folder, self.setting.inputs)):
            if (folder / name).is_file():
                return folder / name
        raise arguments.error(f"there is no file '{name}'")

    def _stem(self, arguments: Arguments, suffix: str = "") -> str:
        suffix = arguments.text("suffix") or suffix
        return (arguments.text("prefix") or self.name) + (f"_{suffix}" if suffix else "")

    def _rename(self, arguments: Arguments) -> None:
        (name,) = arguments.positional("a name")
        if isinstance(name, list | dict) or name == "":
            raise arguments.error("expected a name")
        self.name = str(name)
        self.outputs.path(arguments, self.name + ".gdat")

    def _protocol(self, arguments: Arguments, stem: str) -> None:
        """As in BioNetGen, no suffix and no prefix of a run in the block names a file."""
        if self._protocol_stem is not None or not self.state.model.protocol:
            raise arguments.error("this needs a protocol block, and cannot stand inside it")
        self._protocol_stem = stem
        self._go_through(self.state.model.protocol)
        self._protocol_stem = None

    def _read(self, arguments: Arguments) -> None:
        """The reader has taken in BNGL files. Those left give amounts, perhaps from an earlier action."""
        name, model = arguments.text("file"), self.state.model
        if not name.endswith(".species"):
            raise arguments.error(f"'{name}' cannot be read here; only BNGL files that exist and .species files can")
        state = self._final_states.get(PurePath(name))
        real = self.state.signed
        amounts = read_species(self._input(arguments, name), model, real=real) if state is None else state.items()
        self.state.replace_amounts(amounts)

    def _write(
        self, arguments: Arguments, name: str, write: Callable[[TextIO], object], *, quiet: bool = False
    ) -> None:
        self.outputs.text(arguments, name, write, quiet=quiet)

    def _methods(self, actions: Sequence[Action]) -> list[str]:
        return methods_named(actions, self.state.model, solves=not self.setting.stochastic)

    def _network(self, arguments: Arguments) -> None:
        self.networks.define(arguments)
        name = self._stem(arguments) + ".net"
        if arguments.flag("write", default=True) and self.outputs.path(arguments, name):
            self._exports.net(arguments, name, self._methods(self._later))

    def _sbml(self, arguments: Arguments) -> None:
        arguments.allow(["prefix", "suffix"])
        name = self._stem(arguments, "sbml") + ".xml"
        if self.outputs.path(arguments, name):
            self._exports.sbml(arguments, name, self.name, self._methods(self._later))

    def _visualize(self, arguments: Arguments) -> None:
        from ahpp.formats.graphml import write_contact_map
        from ahpp.model.contacts import contact_map

        if arguments.text("type") != "contactmap":
            arguments.note('skipped, since ahpp draws only type=>"contactmap"')
            return
        suffix = arguments.text("suffix")
        name = f"{self.name}_contactmap{'_' * bool(suffix)}{suffix}.graphml"
        self._write(arguments, name, lambda file: write_contact_map(contact_map(self.state.model), file))

    def _hybrid(self, arguments: Arguments) -> None:
        from ahpp.actions.hybrid import hybrid_model

        if solution := self.state.solution:  # The hybrid model is for a stochastic run.
            fractions = solution.fractions(arguments, arguments.model)
            arguments.model = with_copies(arguments.model, fractions, next(self._seeds))
        stem, hybrid = self._stem(arguments, "hpp"), hybrid_model(arguments)
        path = self.outputs.path(arguments, stem + ".bngl")
        if path and self._exists(path) and not arguments.flag("overwrite"):
            raise arguments.error(f"{path} exists; add overwrite=>1 to replace it")
        self._write(arguments, stem + ".bngl", lambda file: file.write(dumps(hybrid)))
        if arguments.flag("execute"):
            seed = None if self.setting.seed is None else next(self._seeds)
            setting = replace(
                self.setting, method=replace(self.setting.method, mode="particle", k_lump=None), seed=seed
            )
            type(self)(hybrid, stem, self.outputs, setting)._go_through(hybrid.actions)

    def _exists(self, path: Path) -> bool:
        return path.exists()

    def _seed_for(self, stage: Stage) -> int:
        return next(self._seeds) if stage.seed is None or self.setting.seed is not None else stage.seed

    def _stage(self, arguments: Arguments, also: str = "") -> Stage:
        clock = self.state.clock
        return read_stage(arguments, clock.time, also, timed=clock.timed, solves=not self.setting.stochastic)

    def _simulate(self, arguments: Arguments) -> None:
        inherit_start(arguments, self.state.clock.network_time)
        self._take(arguments, self._stage(arguments), self._protocol_stem or self._stem(arguments))

    def _take(self, arguments: Arguments, stage: Stage, stem: str) -> None:
        """One run, with its files."""
        self.outputs.path(arguments, stem + ".gdat")
        appends = stage.continues and stem in self._columns
        if appends and self._columns[stem] != stage.names:
            raise arguments.error(f"to continue {PurePath(stem).name}.gdat, this run must have the same columns")
        self._columns[stem] = stage.names
        if stage.method == "ode":
            self._solve(arguments, stage, stem, appends=appends)
        elif (species := self._run(arguments, stage, stem, appends=appends)) is not None:
            self.state.replace_amounts(species.items())
            if stage.method == "nf":
                self._final_states[PurePath(stem + ".species")] = species
                self._write(arguments, stem + ".species", lambda file: write_species(species, file), quiet=True)

    @cached_property
    def _ode(self) -> "OdeActions":
        from ahpp.actions.solving import OdeActions

        return OdeActions(self.networks, self.outputs, self._exports, self.setting.method.tolerances())

    def _solve(self, arguments: Arguments, stage: Stage, stem: str, *, appends: bool) -> None:
        run = self._ode.solve(arguments, stage, stem, self.name, appends=appends, quiet=self._is_inner)
        self.state.ended(run.time, stage.method)
        # The species of a grown network take seconds to spell out.
        is_last = not (self._later or self._protocol_stem or self._is_inner)
        if stage.keeps_state and not is_last:
            self.state.take_solution(run)

    def _subject(self, arguments: Arguments, stage: Stage, seed: int | None = None) -> Subject:
        """`seed` rounds the amounts that an ODE run has left. Without one they stay real."""
        model, solution = self.state.model, self.state.solution
        dilute = partial(self.state.dilute_seeds, rounds=stage.method != "nf")
        if self.state.counted and (seeds := dilute({})) and all(map(dilute, self._scanned)):
            refuse_concentrations(seeds)
        if solution and seed is not None:
            model = with_copies(model, solution.fractions(arguments, model), seed)
        return subject_of(arguments, stage.method, model, self.networks)

    def _run(self, arguments: Arguments, stage: Stage, stem: str, *, appends: bool) -> dict[Pattern, int] | None:
        """Returns the species at the end, if the next action is to start from them."""
        start, seed = stage.times[0], self._seed_for(stage)
        subject = self._subject(arguments, stage, seed)
        if stage.equilibration:
            run = subject.start(self.setting.method, spawn_seeds(seed, 1)[0], start, None)
            run.advance(start + stage.equilibration)
            subject = Subject(with_amounts(subject.model, run.contents()))
        run = subject.start(self.setting.method, seed, start, stage.stop_if)
        self.outputs.record(arguments, stem, stage, run, appends=appends)
        if run.halted():
            arguments.note(f"stop_if came true at time {run.time:g}")
        elif run.time < stage.times[-1]:
            arguments.note(f"max_sim_steps was reached at time {run.time:g}")
        self.state.ended(run.time, stage.method)
        return run.species() if stage.keeps_state else None


def _spawn(seed: int) -> Iterator[int]:
    yield seed
    for size in (1 << bits for bits in count()):
        yield from spawn_seeds(seed, 2 * size)[size:]
