"""Goes through a model's actions in order, and makes the steps of each.

It follows the parameters, labels, names and times as it goes, so it meets every refusal that does not hang on the
outcome of a run. Nothing is run or written.
"""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from os.path import realpath
from pathlib import Path, PurePath
from typing import NamedTuple

from ahpp.actions import exports
from ahpp.actions.arguments import RUNS, SCANS, Arguments, varying
from ahpp.actions.changes import CHANGES
from ahpp.actions.generations import Generations, zero_sizes
from ahpp.actions.reading import OdeLaunch, StochasticLaunch
from ahpp.actions.runs import final_networks, method_of, methods_named, read_run, take_argfile
from ahpp.actions.times import action_times, late_times
from ahpp.errors import ModelError, Place, ignore
from ahpp.formats.bngl.source import Files
from ahpp.methods.options import Options
from ahpp.methods.start import check_model
from ahpp.methods.state import State, with_amounts
from ahpp.model.actions import Action
from ahpp.model.amounts import seed_amounts
from ahpp.model.declarations import Parameter
from ahpp.model.expressions import Expression, Name, Number
from ahpp.model.model import Model
from ahpp.model.suggestions import suggestion
from ahpp.model.walks import references
from ahpp.protocol.folder import Folder
from ahpp.protocol.interpreter import Protocol
from ahpp.protocol.steps import Change, Export, Remark, ReplaceAmounts, SetAmount, Simulate, Step
from ahpp.protocol.workspace import Workspace, found_file


class Caller(NamedTuple):
    """What is decided outside the file. With `stochastic`, an `ode` action runs as `ssa`."""

    options: Options = Options()
    name: str | None = None  # Starts the names of the files, in place of the model's.
    stochastic: bool = False
    inputs: Path = Path()  # Where files are looked for, after the folder.
    folder: Folder | None = None  # Vets the names of files. Without one, only tables are made.

    def folders(self) -> list[Path]:
        """Where a file is looked for, also by a worker that has another working folder."""
        return [each.resolve() for each in (*([self.folder.folder] if self.folder else []), self.inputs)]


class Clock(NamedTuple):
    """When the last run ended. If it may have ended early, the time is only a lower bound, and not `timed`."""

    time: float = 0.0
    timed: bool = True
    after_network: bool = False  # Whether that run named a network's method.


class Quit(Exception):
    """`quit` ends the whole file, from whatever protocol or scan it stands in."""


def compile_actions(model: Model, caller: Caller) -> Protocol:
    compiler = Compiler(model, caller)
    with suppress(Quit):
        compiler.go_through(model.actions)
    return compiler.protocol()


class Compiler:
    def __init__(self, model: Model, caller: Caller) -> None:
        self.caller, self.name, self._first = caller, caller.name or model.name, model
        self.steps: list[Step] = []
        self.volume = caller.options.volume
        self.workspace = Workspace(State(model), signed="ode" in self.methods(model.actions), volume=self.volume)
        self.generations, self.clock = Generations(model.seeds), Clock()
        self.counted = True  # Whether the amounts are known, which they are not after a run.
        self.columns: dict[str, Sequence[str]] = {}  # Of each table so far.
        self.paths: set[Path] = set()  # Of the files so far.
        self.later: Sequence[Action] = ()
        self.block_stem: str | None = None  # Within the protocol block, where all its runs go.
        self.is_inner = False  # Whether this is a point of a scan, and not its last.
        self.scanned: list[dict[str, float]] = []  # Within a scan, all its points.
        self._settled: dict[str, Parameter] = {}
        self._done: set[Hashable] = set()  # The remarks and the checks.

    @property
    def model(self) -> Model:
        return self.workspace.state.model

    def methods(self, actions: Sequence[Action]) -> list[str]:
        return methods_named(actions, self._first, solves=not self.caller.stochastic)

    def protocol(self) -> Protocol:
        remake = partial(compile_actions, caller=self.caller)
        settled = list(self._settled.values())
        return Protocol(State(self._first), self.steps, self.workspace.signed, settled, remake, self.volume)

    def go_through(self, actions: Sequence[Action]) -> None:
        handlers = _handlers()
        for index, action in enumerate(actions):
            arguments, self.later = self.arguments(action), actions[index + 1 :]
            if action.fault:
                raise action.fault
            if action.name == "quit":
                raise Quit
            if action.name in CHANGES:
                self.change(CHANGES[action.name](arguments, self.workspace))
            elif action.name in handlers:
                handlers[action.name](self, arguments)
            elif action.name.startswith("write"):
                arguments.note("skipped, since ahpp has no such export")
            else:
                way_out = suggestion(action.name, [*CHANGES, *handlers, "quit"])
                raise arguments.error(f"this action is not supported{way_out}")

    def arguments(self, action: Action) -> Arguments:
        def remark(text: str) -> None:
            if self._is_first((arguments.origin, text)):
                self.steps.append(Remark(text, origin=arguments.origin))

        arguments = Arguments(action, self.model, remark, self._settle)
        if name := arguments.text("argfile"):
            try:
                path = found_file(name, self.caller.folders())
            except ModelError as error:
                raise arguments.error(error.message) from None
            take_argfile(arguments, Files().read_named(path, Place(name, 1, 1)))
        return arguments

    def _is_first(self, key: Hashable) -> bool:
        is_first = key not in self._done
        self._done.add(key)
        return is_first

    def _settle(self, expression: Expression) -> None:
        """Record the parameters that an expression reads. For another value of one, the actions are compiled again."""
        waiting = [use.name for use in references(expression) if isinstance(use, Name)]
        definitions, seen = {each.name: each for each in self.model.definitions} if waiting else {}, set()
        while waiting:
            if (name := waiting.pop()) not in seen:
                seen.add(name)
                waiting += (use.name for use in references(definitions[name].expression) if isinstance(use, Name))
        self._settled |= {each.name: each for each in self._first.definitions if each.name in seen} if seen else {}

    def change(self, step: Change) -> None:
        """It is tried now too. An amount that hangs on a run stands as 0 in that trial."""
        self.steps.append(step)
        if isinstance(step, SetAmount) and not (self.counted and self.clock.timed):
            is_unknown = varying(step.amount, self.model) or (step.adds and not self.counted)
            step = replace(step, amount=Number(0)) if is_unknown else step
        self.workspace.state = replace(self.workspace.state, time=self.clock.time)
        self.workspace.change(step)

    def file(self, arguments: Arguments, name: str) -> str:
        """The name of a file that will be written, unless it is refused."""
        if self.caller.folder:
            self.paths.add(self.caller.folder.path(arguments.origin, name))
        return name

    def stem(self, arguments: Arguments, suffix: str = "") -> str:
        """The name of an action's files, less their endings."""
        suffix = arguments.text("suffix") or suffix
        return (arguments.text("prefix") or self.name) + (f"_{suffix}" if suffix else "")

    def export(self, arguments: Arguments, name: str, files: exports.Exporter) -> None:
        """The files are made now, so that any error comes early, and again when their step writes them."""
        if self.caller.folder:
            self.file(arguments, name)
            list(files(self.workspace.state, ignore, []))
            self.steps.append(Export(files, origin=arguments.origin))

    def rename(self, arguments: Arguments) -> None:
        (name,) = arguments.positional("a name")
        if isinstance(name, list | dict) or name == "":
            raise arguments.error("expected a name")
        self.name = str(name)
        self.file(arguments, self.name + ".gdat")

    def block(self, arguments: Arguments, stem: str | None = None) -> None:
        """As in BioNetGen, no suffix and no prefix of a run in the protocol block names a file."""
        if self.block_stem is not None or not self.model.protocol:
            raise arguments.error("this needs a protocol block, and cannot stand inside it")
        self.block_stem = stem or arguments.text("prefix") or self.name
        self.go_through(self.model.protocol)
        self.block_stem = None

    def read(self, arguments: Arguments) -> None:
        """The reader has put BNGL files and networks into the model, so only files of amounts get here."""
        name = arguments.text("file")
        if name.lower().endswith(".net"):
            if self._first.actions[0] is arguments.action and not (self._first.seeds or self._first.rules):
                raise arguments.error(f"there is no file '{name}' beside the model")
            raise arguments.error(f"'{name}' cannot replace a model; read it before any species, rules and actions")
        if not name.endswith(".species"):
            raise arguments.error(f"'{name}' cannot be read here; only BNGL files that exist and .species files can")
        self.change(ReplaceAmounts(name, self.caller.folders(), origin=arguments.origin))

    def network(self, arguments: Arguments) -> None:
        self.generations = self.generations.with_action(arguments)
        if arguments.flag("write", default=True):
            self._export_network(arguments)

    def write_network(self, arguments: Arguments) -> None:
        arguments.allow(["prefix", "suffix", "overwrite", "evaluate_expressions", "pretty_formatting"])
        self._export_network(arguments)

    def _export_network(self, arguments: Arguments) -> None:
        name, later = self.stem(arguments) + ".net", self.methods(self.later)
        self.export(arguments, name, partial(exports.net, self.generations, name, later))

    def sbml(self, arguments: Arguments) -> None:
        arguments.allow(["prefix", "suffix"])
        name, later = self.stem(arguments, "sbml") + ".xml", self.methods(self.later)
        self.export(arguments, name, partial(exports.sbml, self.generations, name, later, self.name, arguments.origin))

    def visualize(self, arguments: Arguments) -> None:
        if arguments.text("type") != "contactmap":
            arguments.note('skipped, since ahpp draws only type=>"contactmap"')
            return
        suffix = arguments.text("suffix")
        name = f"{self.name}_contactmap{'_' * bool(suffix)}{suffix}.graphml"
        self.export(arguments, name, partial(exports.contact_map, name))

    def simulate(self, arguments: Arguments) -> None:
        self.add_run(arguments, *self.run_step(arguments, self.block_stem or self.stem(arguments)))

    def run_step(self, arguments: Arguments, stem: str, also: str = "") -> tuple[Simulate, list[float]]:
        """The step of a run from here, and its times as far as they are known. `also` names other options."""
        step = read_run(
            arguments, stem, self.caller.options, self.generations, self.scanned, also, self.caller.stochastic
        )
        clock, method = self.clock, method_of(arguments)
        inherits = clock.after_network and method == "nf" and arguments.action.name in RUNS
        if clock.timed or not (inherits or arguments.flag("continue")):
            times = action_times(arguments, method, clock.time, inherits=inherits)
            return replace(step, times=times), times
        action = replace(arguments.action, options=arguments.options)
        times = action_times(
            Arguments(action, self.model, ignore, self._settle), method, clock.time, inherits=inherits, timed=False
        )
        return replace(step, times=partial(late_times, action, method, inherits)), times

    def add_run(self, arguments: Arguments, step: Simulate, times: list[float]) -> None:
        launch, stem = step.launch, step.table.removesuffix(".gdat")
        appends = arguments.flag("continue") and step.table in self.columns
        if appends and self.columns[step.table] != step.columns:
            raise arguments.error(f"to continue {PurePath(step.table).name}, this run must have the same columns")
        self.columns[step.table] = step.columns
        for name in filter(None, (step.table, step.amounts_table, step.species_file)):
            self.file(arguments, name)
        self._check_run(step)
        timed = (self.clock.timed or not callable(step.times)) and not launch.stops.may_end_early()
        self.clock = Clock(times[-1 if timed else 0], timed, method_of(arguments) != "nf")
        self.counted = self.counted and not step.keeps_amounts
        step = replace(step, appends=appends)
        if isinstance(launch, OdeLaunch):
            self._add_solve(arguments, step, stem)
            return
        self.steps.append(step)
        if step.keeps_amounts:
            self.workspace.state = State(with_amounts(self.model, ()))
        if step.species_file:
            self.workspace.species_files[PurePath(step.species_file)] = []

    def _add_solve(self, arguments: Arguments, step: Simulate, stem: str) -> None:
        """A `.cdat` cannot be read without the `.net` that lists its species."""
        finals = [self.file(arguments, stem + ending) for ending in final_networks(arguments)]
        if step.amounts_table and self.caller.folder:
            first, other = (self._unread_net(each, self.caller.folder) for each in (self.name, stem))
            listing = partial(exports.species_list, self.generations, first, other)
            self.steps.append(Export(listing, origin=arguments.origin))
        # The species of a grown network take seconds to spell out.
        is_needed = step.keeps_amounts and bool(self.later or self.block_stem or self.is_inner)
        self.steps.append(replace(step, keeps_amounts=is_needed or bool(finals), is_quiet=self.is_inner))
        if finals and self.caller.folder:
            self.steps.append(Export(partial(exports.solved_nets, self.generations, finals), origin=arguments.origin))

    def _unread_net(self, stem: str, folder: Folder) -> str:
        """A `.net` that no action asks for must not replace the one that the model was read from."""
        sources = {seed.place.file for seed in self._first.seeds if seed.place}
        is_read = realpath(folder.folder / f"{stem}.net") in map(realpath, sources)
        return f"{stem}_run.net" if is_read else f"{stem}.net"

    def _check_run(self, step: Simulate) -> None:
        launch, state = step.launch, self.workspace.state
        key = repr(self.generations.limits), zero_sizes(state.model), launch.stops.condition
        if isinstance(launch, StochasticLaunch):
            if self.counted:
                launch.refuse_concentrations(state)
            model, network = launch.subject(state.model, ignore)
            if (self.counted or not self.workspace.signed) and self.volume == 1:
                seed_amounts(model)
            if not network and self._is_first((launch.method, *key)):
                check_model(model, launch.options, launch.stops)
        elif self._is_first(("ode", *key)):
            launch.start(state, 0, ignore, None)


def _handlers() -> dict[str, Callable[[Compiler, Arguments], None]]:
    """What compiles each action that is not among the `CHANGES`."""
    from ahpp.actions.hybrid import generate_hybrid_model
    from ahpp.actions.scans import scan

    return {
        **dict.fromkeys(RUNS, Compiler.simulate),
        **dict.fromkeys(SCANS, scan),
        "simulate_protocol": Compiler.block,
        "generate_network": Compiler.network,
        "generate_hybrid_model": generate_hybrid_model,
        "writeNetwork": Compiler.write_network,
        "writeSBML": Compiler.sbml,
        "visualize": Compiler.visualize,
        "readFile": Compiler.read,
        "setModelName": Compiler.rename,
    }
