"""`ahpp fit`."""

import json
import re
from argparse import Namespace
from dataclasses import replace
from math import inf, isfinite
from pathlib import Path
from time import monotonic

import numpy as np

from ahpp.cli.arguments import UsageError
from ahpp.cli.common import flag, given, note, output_place
from ahpp.cli.studies import executor_at
from ahpp.errors import ModelError
from ahpp.extras import extra
from ahpp.fitting.fit import fitted
from ahpp.fitting.journal import Journal
from ahpp.fitting.problem import Problem, checked_bounds, load_with_free
from ahpp.fitting.result import Fit
from ahpp.formats.bngl import dumps
from ahpp.formats.files import replacing
from ahpp.formats.job import read_job
from ahpp.methods.options import OptionError
from ahpp.model.amounts import warn_of_truncation
from ahpp.output.sheets import Sheet
from ahpp.signals import uninterrupted

FORMAT = 1
QUIET_SECONDS, QUIET_SHARE = 2.0, 0.1  # Between two lines of progress: so long, or this share of the time so far.


class _Progress:
    def __init__(self, *, is_noisy: bool) -> None:
        self._start = self._said = monotonic()
        self._about = "about " * is_noisy

    def __call__(self, value: float, trials: int) -> None:
        if (now := monotonic()) - self._said > max(QUIET_SECONDS, QUIET_SHARE * (now - self._start)):
            best = f"the best is {self._about}{value:.5g}" if value < inf else "none has ended well"
            note(f"after {now - self._start:.0f} s and {trials:,} trials, {best}")
            self._said = now


def fit(arguments: Namespace) -> None:
    start, (folder, name) = monotonic(), output_place(arguments)
    if arguments.time_limit == 0:
        raise UsageError("--time-limit must be above 0")
    if arguments.plot:
        extra("matplotlib", "plot")
    try:
        problem, inputs = _problem(arguments)
    except OptionError as error:
        raise UsageError(f"--{error}") from None
    for model in problem.models if problem.is_stochastic and problem.volume == 1 else ():
        warn_of_truncation(model, 1)
    stem = folder / (name or f"{arguments.model.stem}_fit").removesuffix(".json")
    models, tables = _model_paths(problem, stem), _table_paths(problem, stem)
    for path in *models, *tables.values(), Path(f"{stem}.json"):
        if path.exists() and any(map(path.samefile, inputs)):
            raise UsageError(f"{path} is an input of this fit; choose another -o")
    journal = Journal(Path(f"{stem}.trials.jsonl"), problem, arguments.seed, resume=arguments.resume)
    with executor_at(arguments.scheduler) as executor:
        seconds, progress = (
            start + (arguments.time_limit or inf) - monotonic(),
            _Progress(is_noisy=problem.is_stochastic),
        )
        result, interrupt = fitted(problem, journal.seed, arguments.jobs or 1, executor, seconds, journal, progress)
    with uninterrupted():
        with replacing(Path(f"{stem}.json")) as file:
            print(json.dumps(_entries(result, problem), indent=1), file=file)
        _write_curves(result, problem, tables)
        for path, model in zip(models, result.models, strict=True):
            with replacing(path) as file:
                file.write(dumps(model))
    print(result)
    written = [f"{stem}.json", *models, *tables.values(), *([_draw(result, stem)] if arguments.plot else [])]
    kept = f", {journal.kept:,} of them from before" * bool(journal.kept)
    note(f"{result.trials:,} trials{kept}, {result.failures:,} failed or cut short, seed {result.seed}")
    note(f"wrote {', '.join(map(str, written))}")
    if interrupt:
        interrupt.add_note("this is the best so far, and --resume goes on")
        raise interrupt
    if result.stopped:
        note("the time limit cut the fit short; this is the best so far, and --resume goes on")


def _problem(arguments: Namespace) -> tuple[Problem, list[Path]]:
    """With the files that it is read from."""
    how = given(arguments, "method", "volume")
    if not arguments.data:
        if arguments.model.suffix.lower() in (".bngl", ".net"):
            raise UsageError("give the data after the model, and --free NAME=LOW:HIGH for each parameter to fit")
        for name in given(arguments, "free", "set", "objective", "normalization"):
            if getattr(arguments, name):
                raise UsageError(f"{flag(name)} is for a model and its data; a job file states its own problem")
        problem, models = Problem.load(arguments.model, **how), read_job(arguments.model).models
        return problem, [arguments.model, *models, *(file for files in models.values() for file in files)]
    free = dict(arguments.free)
    if not free or len(free) < len(arguments.free):
        raise UsageError("give --free NAME=LOW:HIGH once for each parameter to fit")
    if arguments.model.suffix.lower() == ".conf":
        raise ModelError("a job file names its own data")
    model = load_with_free(arguments.model, checked_bounds(free), dict(arguments.set))
    problem = Problem(model, arguments.data, free, **how, **given(arguments, "objective", "normalization"))
    return problem, [arguments.model, *arguments.data]


def _distinct(stem: Path, names: list[str], endings: list[str]) -> list[Path]:
    """One file has the prefix alone. Several have their own names too, and a number if that is not enough."""
    names = [re.sub(r"[^\w.-]", "_", name) for name in names]
    if len({name.lower() for name in names}) < len(names):
        names = [f"{number}_{name}" for number, name in enumerate(names, 1)]
    return [Path(f"{stem}{f'_{name}' * (len(names) > 1)}{end}") for name, end in zip(names, endings, strict=True)]


def _model_paths(problem: Problem, stem: Path) -> list[Path]:
    return _distinct(stem, [model.name for model in problem.models], [".bngl"] * len(problem.models))


def _table_paths(problem: Problem, stem: Path) -> dict[tuple[int, str], Path]:
    """By the model's number and the table that is fitted."""
    names = {(each.model, each.table): each.data for each in problem.experiments.series}
    return dict(zip(names, _distinct(stem, list(names.values()), [Path(t).suffix for _, t in names]), strict=True))


def _write_curves(result: Fit, problem: Problem, paths: dict[tuple[int, str], Path]) -> None:
    for key, path in paths.items():
        pairs = zip(problem.experiments.series, result.curves, strict=True)
        curves = {curve.name: curve for series, curve in pairs if (series.model, series.table) == key}
        first, *others = curves.values()
        if any(len(each.x) != len(first.x) or (each.x != first.x).any() for each in others):
            x = np.unique(np.concatenate([each.x for each in curves.values()]))
            columns = [[dict(zip(c.x, c.fitted, strict=True)).get(at, np.nan) for at in x] for c in curves.values()]
            first = replace(first, x=x)
        else:
            columns = [each.fitted.tolist() for each in curves.values()]
        Sheet([first.axis, *curves], np.column_stack([first.x, *columns])).write(path)


def _entries(result: Fit, problem: Problem) -> dict[str, object]:
    entries = {name: value for name, value in vars(result).items() if name not in ("models", "curves")}
    entries |= {name: None for name in ("objective", "objective_error") if not isfinite(entries[name])}
    return {"format": FORMAT, **entries, "objective_function": problem.objective, "bounds": problem.free}


def _draw(result: Fit, stem: Path) -> Path:
    from ahpp.plot.files import save
    from ahpp.plot.fits import fit

    try:
        save(fit(result), path := Path(f"{stem}.png"))
    except ValueError as error:
        raise UsageError(f"--plot: {error}") from None
    return path
