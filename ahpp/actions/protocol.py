"""Goes through a model's actions in order."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from ahpp.actions.expansions import write_hybrid, write_network
from ahpp.actions.options import Arguments, suggestion
from ahpp.actions.outputs import Outputs
from ahpp.actions.stages import METHODS, Stage, inherit_start, method_of, read_stage
from ahpp.actions.state import State
from ahpp.ensemble.files import Recorder, raise_failures
from ahpp.ensemble.jobs import Study, spawn_seeds
from ahpp.ensemble.studies import Replication, scan_range
from ahpp.formats import gdat
from ahpp.formats.bngl import load
from ahpp.formats.files import replacing
from ahpp.formats.rowfile import RowFile
from ahpp.formats.species import read_species, write_species
from ahpp.model.actions import Action
from ahpp.model.expressions import Number
from ahpp.model.model import Model
from ahpp.simulation.modes import Method, new_seed
from ahpp.simulation.recording import append
from ahpp.simulation.run import Progress, Run
from ahpp.simulation.seeding import with_amounts

RUNS = ["simulate", *(f"simulate_{method}" for method in METHODS), "parameter_scan"]
CHANGES = {
    "setParameter": State.set_parameter,
    "setConcentration": State.set_amount,
    "addConcentration": State.add_amount,
    "saveConcentrations": State.save_amounts,
    "resetConcentrations": State.reset_amounts,
    "saveParameters": State.save_parameters,
    "resetParameters": State.reset_parameters,
}
OTHERS = ["generate_network", "generate_hybrid_model", "simulate_protocol", "readFile", "quit"]
SCAN_OPTIONS = "parameter par_min par_max n_scan_pts log_scale par_scan_vals reset_conc parallel num_cores"


def is_export(name: str) -> bool:
    return name.startswith("write") or name == "visualize"


@dataclass
class Setting:
    """What the command line decides for all the actions."""

    method: Method
    seed: int | None  # It outranks the actions' own.
    stochastic: bool
    jobs: int
    progress: Callable[[float, float, str], AbstractContextManager[Progress | None]]
    wrote: Callable[[Path, Run | None], object]


class Protocol:
    def __init__(self, model: Model, outputs: Outputs, setting: Setting) -> None:
        self.state = State(model)
        self.outputs = outputs
        self.setting = setting
        self.seed = new_seed() if setting.seed is None else setting.seed
        self._seeds = self._spawn()
        self._last_row: tuple[list[str], list[float]] | None = None
        self._written: dict[Path, list[str]] = {}

    def _spawn(self) -> Iterator[int]:
        yield self.seed
        for size in (1 << bits for bits in count()):
            yield from spawn_seeds(self.seed, 2 * size)[size:]

    def check(self, actions: Sequence[Action], *, nested: bool = False) -> None:
        """Refuse now what would otherwise be refused after hours of earlier actions."""
        known = [*RUNS, *CHANGES, *OTHERS]
        for action in actions:
            arguments = Arguments(action, self.state.model)
            if action.fault:
                raise action.fault
            if action.name not in known and not is_export(action.name):
                raise arguments.error(f"this action is not supported{suggestion(action.name, known)}")
            if action.name in CHANGES and len(action.values) == 2:
                arguments.expression(action.values[1])
            method = method_of(arguments) if action.name in RUNS else None
            if method == "ode" and not self.setting.stochastic:
                raise arguments.error("ahpp solves no ODEs; add --stochastic to run the same protocol stochastically")
            if method == "protocol" or action.name == "simulate_protocol":
                if nested or not self.state.model.protocol:
                    raise arguments.error("this needs a protocol block, and cannot stand inside it")
                self.check(self.state.model.protocol, nested=True)

    def carry_out(self, actions: Sequence[Action], stem: str | None = None) -> None:
        for index, action in enumerate(actions):
            arguments = Arguments(action, self.state.model)
            if action.name == "quit":
                return
            if action.name in CHANGES:
                CHANGES[action.name](self.state, arguments)
            elif action.name == "parameter_scan":
                self._scan(arguments)
            elif action.name in RUNS:
                inherit_start(arguments, self.state.network_time)
                self._simulate(arguments, read_stage(arguments, self.state.time), stem or self.outputs.stem(arguments))
            elif action.name == "simulate_protocol":
                self.carry_out(self.state.model.protocol, self.outputs.stem(arguments) if action.options else None)
            elif action.name == "readFile":
                self._read(arguments)
            elif action.name == "generate_network":
                runs_follow = any(later.name in (*RUNS, "simulate_protocol") for later in actions[index:])
                if path := write_network(arguments, self.outputs, optional=runs_follow):
                    self.setting.wrote(path, None)
            elif action.name == "generate_hybrid_model":
                self._hybrid(arguments)
            else:
                arguments.note("skipped, since ahpp does not export or draw models")

    def _read(self, arguments: Arguments) -> None:
        """The reader has taken in BNGL files. Those left give amounts, perhaps from an earlier action."""
        name, model = arguments.text("file"), self.state.model
        path = next((p for p in (self.outputs.folder / name, self.outputs.source.parent / name) if p.is_file()), None)
        if not name.endswith(".species"):
            raise arguments.error(f"'{name}' cannot be read here; only BNGL files that exist and .species files can")
        if path is None:
            raise arguments.error(f"there is no file '{name}'")
        self.state.model = with_amounts(model, read_species(path, model))

    def _hybrid(self, arguments: Arguments) -> None:
        path = write_hybrid(arguments, self.outputs)
        self.setting.wrote(path, None)
        if arguments.flag("execute"):
            hybrid = load(path)
            setting = replace(
                self.setting, method=Method("particle"), seed=None if self.setting.seed is None else next(self._seeds)
            )
            inner = Protocol(hybrid, Outputs(path.parent, path.stem, path), setting)
            inner.check(hybrid.actions)
            inner.carry_out(hybrid.actions)

    def _seed_for(self, stage: Stage) -> int:
        return next(self._seeds) if stage.seed is None or self.setting.seed is not None else stage.seed

    def _simulate(self, arguments: Arguments, stage: Stage, stem: str) -> None:
        path, state = self.outputs.path(arguments, stem + ".gdat"), self.state
        model, start, seed = state.model, stage.times[0], self._seed_for(stage)
        if stage.equilibration:
            run = self.setting.method.start(model, spawn_seeds(seed, 1)[0], time=start)
            run.advance(start + stage.equilibration)
            model = with_amounts(model, run.contents())
        run = self.setting.method.start(model, seed, time=start, stop_if=stage.stop_if)

        appends = stage.continues and path in self._written
        if appends and self._written[path] != stage.names:
            raise arguments.error(f"to continue {path.name}, this run must have the same columns")
        self._written[path] = stage.names
        with (
            RowFile(path, keep=path.stat().st_size if appends else None) as file,
            self.setting.progress(start, stage.times[-1], "t") as progress,
        ):
            if not appends:
                file.write(gdat.header(stage.names))
            self._last_row = stage.names, append(run, stage.times[appends:], file, stage.names, progress)
        self.setting.wrote(path, run)
        if run.halted():
            arguments.note(f"stop_if came true at time {run.loop.time:g}")
        state.ended(run.loop.time, network_free=stage.network_free)
        if stage.keeps_state:
            species = run.species()
            state.model = with_amounts(model, species.items())
            if stage.network_free:
                with replacing(self.outputs.path(arguments, stem + ".species")) as text:
                    write_species(species, text)

    def _scan(self, arguments: Arguments) -> None:
        """As in BioNetGen, the parameter keeps its last value."""
        parameter, values = arguments.text("parameter"), _scan_values(arguments)
        stem = self.outputs.stem(arguments, parameter)
        path = self.outputs.path(arguments, stem + ".scan")
        stages = [self._point(arguments, parameter, value) for value in values]
        stage = stages[0]
        alike = stage and stages.count(stage) == len(stages) and arguments.flag("reset_conc", default=True)
        if stage and alike and not (stage.stop_if or stage.equilibration):
            self._scan_apart(arguments, stage, stem, values)
        else:
            gdat.write_table(path, *self._scan_in_turn(arguments, stem, values), parameter)
        self.setting.wrote(path, None)

    def _point(self, arguments: Arguments, parameter: str, value: float) -> Stage | None:
        """Move to a point of a scan, and say what is run there. None stands for the protocol block."""
        self.state.define(arguments, parameter, Number(value))
        own = Arguments(arguments.action, self.state.model)
        return None if method_of(own) == "protocol" else read_stage(own, self.state.time, SCAN_OPTIONS)

    def _scan_apart(self, arguments: Arguments, stage: Stage, stem: str, values: list[float]) -> None:
        """Independent points are what `ahpp scan` runs."""
        folder, setting = self.outputs.folder, self.setting
        study = Study(self.state.model, setting.method, stage.times, stage.times[0])
        with setting.progress(0, len(values), "runs") as progress:
            recorder = Recorder(
                Replication(study, 1, self._seed_for(stage), setting.jobs),
                folder / stem,
                stage.names,
                lambda path: self.outputs.path(arguments, str(path.relative_to(folder))),
                progress,
            )
            raise_failures(recorder.scan(arguments.text("parameter"), values).ensembles)
        self.state.ended(stage.times[-1], network_free=stage.network_free)

    def _scan_in_turn(
        self, arguments: Arguments, stem: str, values: list[float]
    ) -> tuple[list[str], list[float], list[list[float]]]:
        """Points that depend on each other, or differ in more than the value: the columns, the values and the rows."""
        state, seeds, rows = self.state, self.state.model.seeds, []
        for number, value in enumerate(values, 1):
            point = f"{stem}/{Path(stem).name}_{number:05}"
            if stage := self._point(arguments, arguments.text("parameter"), value):
                seed = stage.seed if stage.seed is None else spawn_seeds(stage.seed, number)[-1]
                self._simulate(arguments, replace(stage, seed=seed), point)
            else:
                self.carry_out(state.model.protocol, point)
            if self._last_row is None:
                raise arguments.error("the protocol block has no run to take a row from")
            rows.append(self._last_row)
            if arguments.flag("reset_conc", default=True):
                state.model = replace(state.model, seeds=seeds)
        return rows[0][0], values, [row for _, row in rows]


def _scan_values(arguments: Arguments) -> list[float]:
    """As in BioNetGen, a range outranks a list."""
    if "par_scan_vals" in arguments.options and not {"par_min", "par_max", "n_scan_pts"} <= set(arguments.options):
        return arguments.numbers("par_scan_vals")
    ends, points = (arguments.number("par_min"), arguments.number("par_max")), arguments.whole("n_scan_pts", 1)
    log = arguments.flag("log_scale")
    try:
        return scan_range(*ends, points, log=log)
    except ValueError as error:
        raise arguments.error(str(error)) from None
