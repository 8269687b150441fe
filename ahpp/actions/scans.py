"""The actions that repeat a run over the values of a parameter. As in BioNetGen, the parameter keeps its last value."""

from dataclasses import replace
from math import inf
from pathlib import PurePath

from ahpp.actions.arguments import Arguments
from ahpp.actions.changes import parameter_change
from ahpp.actions.compiler import Compiler
from ahpp.actions.reading import OdeLaunch
from ahpp.actions.runs import final_networks, method_of
from ahpp.methods.seeds import spawned_seed
from ahpp.model.expressions import Number
from ahpp.protocol.steps import Pair, Point, Remark, Restore, Save, Simulate, Sweep
from ahpp.studies.loop import scan_range

OPTIONS = "parameter par_min par_max n_scan_pts log_scale par_scan_vals reset_conc parallel num_cores"
LABEL = "SCAN"  # As in BioNetGen, a scan saves the amounts that it starts from.


def scan(compiler: Compiler, arguments: Arguments) -> None:
    values, outer = _values(arguments), compiler.scanned
    compiler.scanned = [{arguments.text("parameter"): value} for value in values]
    (_bifurcate if arguments.action.name == "bifurcate" else _parameter_scan)(compiler, arguments, values)
    compiler.scanned = outer


def _parameter_scan(compiler: Compiler, arguments: Arguments, values: list[float]) -> None:
    parameter = arguments.text("parameter")
    stem = compiler.stem(arguments, parameter)
    table, points = compiler.file(arguments, stem + ".scan"), _Points(compiler, arguments)
    sweep = replace(points.sweep(stem, values), table=table)
    first, *others = points.runs
    if arguments.flag("reset_conc", default=True) and first and all(each == first for each in others):
        writes_nets = isinstance(first.launch, OdeLaunch) and final_networks(arguments)
        sweep = replace(sweep, alike=not writes_nets, seed=first.seed)
    compiler.steps.append(sweep)


def _bifurcate(compiler: Compiler, arguments: Arguments, values: list[float]) -> None:
    """A scan there and back, in which each point starts from the state that the last has left."""
    stem, action = compiler.stem(arguments), arguments.action
    points = _Points(compiler, compiler.arguments(replace(action, options=action.options | {"reset_conc": 0})))
    compiler.steps.append(there := points.sweep(f"{stem}_forward", values, is_last=False))
    compiler.change(Save("amounts", LABEL))
    compiler.steps.append(back := points.sweep(f"{stem}_backward", values[::-1]))
    branches = {
        name: (compiler.file(arguments, f"{stem}_bifurcation_{name}.scan"), [f"{name}_fwd", f"{name}_bwd"])
        for name in (column.removesuffix("()") for column in points.columns)
    }
    ways, wholes = (there.points, back.points), (f"{stem}_forward.scan", f"{stem}_backward.scan")
    compiler.steps.append(Pair(there.parameter, ways, wholes, branches, origin=arguments.origin))


class _Points:
    """Compiles one point after another. `runs` has the run of each without names, or None for the protocol block."""

    def __init__(self, compiler: Compiler, arguments: Arguments) -> None:
        self._compiler, self._arguments, self._clock = compiler, arguments, compiler.clock
        self._end, self._label = inf, len(compiler.workspace.saved)
        self.runs: list[Simulate | None] = []
        for step in Save("amounts", LABEL), Save("amounts", self._label), Save("time", self._label):
            compiler.change(step)

    def sweep(self, stem: str, values: list[float], *, is_last: bool = True) -> Sweep:
        compiler, arguments, points = self._compiler, self._arguments, []
        was_inner = compiler.is_inner
        for number, value in enumerate(values, 1):
            compiler.is_inner = was_inner or not is_last or number < len(values)
            own, first = f"{stem}/{PurePath(stem).name}_{number:05}", len(compiler.steps)
            self._add(own, value)
            steps = compiler.steps[first:]
            compiler.steps[first:] = (each for each in steps if isinstance(each, Remark))
            points.append(Point(value, own + ".gdat", [each for each in steps if not isinstance(each, Remark)]))
        compiler.is_inner = was_inner
        # A stochastic run says when it has ended, which is progress enough.
        solves = set(compiler.methods([arguments.action])) == {"ode"}
        return Sweep(arguments.text("parameter"), points, None, shows_progress=solves, origin=arguments.origin)

    def _add(self, stem: str, value: float) -> None:
        compiler, resets = self._compiler, self._arguments.flag("reset_conc", default=True)
        compiler.change(parameter_change(self._arguments, self._arguments.text("parameter"), Number(value)))
        arguments, reached, compiler.clock = compiler.arguments(self._arguments.action), compiler.clock, self._clock
        if method_of(arguments) == "protocol":
            compiler.change(Restore("time", self._label))
            compiler.block(arguments, stem)
            self.runs.append(None)
        else:
            step, times = compiler.run_step(arguments, stem, OPTIONS)
            # A point's time starts where the scan's did, unless it takes the state of the last on to a later end.
            if not resets and times[-1] > self._end and "t_start" not in arguments.options:
                compiler.clock = reached
                step, times = compiler.run_step(arguments, stem, OPTIONS)
            else:
                compiler.change(Restore("time", self._label))
            self._end = times[-1]
            self.runs.append(replace(step, table="", amounts_table=None, times=times))
            if step.seed is not None:
                step = replace(step, seed=spawned_seed(step.seed, len(self.runs) - 1))
            compiler.add_run(arguments, step, times)
        if stem + ".gdat" not in compiler.columns:
            raise arguments.error("the protocol block has no run to take a row from")
        self.columns = compiler.columns.pop(stem + ".gdat")
        if resets:
            compiler.change(Restore("amounts", self._label))


def _values(arguments: Arguments) -> list[float]:
    """As in BioNetGen, a range outranks a list."""
    if "par_scan_vals" in arguments.options and not {"par_min", "par_max", "n_scan_pts"} <= set(arguments.options):
        return arguments.numbers("par_scan_vals")
    ends, points = (arguments.number("par_min"), arguments.number("par_max")), arguments.whole("n_scan_pts", 1)
    log = arguments.flag("log_scale")
    try:
        return scan_range(*ends, points, log=log)
    except ValueError as error:
        raise arguments.error(str(error)) from None
