"""What is to be fitted: models, their data, the free parameters and the objective."""

import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from math import inf, isfinite
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ahpp.actions.runs import methods_named
from ahpp.errors import ModelError, Place, SimulationError, TruncationWarning, placed_at, warn
from ahpp.fitting.series import NORMALISATIONS, OBJECTIVES, Series, Table, axis_in, series_of, table_for, tables_of
from ahpp.fitting.space import Array, Space
from ahpp.fitting.trial import Experiments, Manner, Subject, Trial, own_parameters
from ahpp.formats.bngl import load
from ahpp.formats.data import Measured, read_data
from ahpp.formats.job import Free, Normalisation, read_job
from ahpp.formats.text import decode, read_bytes
from ahpp.methods.options import OptionError, Options, whole_number
from ahpp.methods.seeds import chosen_seed, spawned_seed
from ahpp.methods.start import check_amounts
from ahpp.model.model import Model, checked_model
from ahpp.model.parameters import unknown_parameter
from ahpp.model.suggestions import listing

Paired = Sequence[tuple[Model, Sequence[tuple[Measured, Sequence[Normalisation]]]]]
"""Each model with its tables, and what normalises each of those."""


class Problem:
    """A model, its data, and the bounds of its `free` parameters.

    `data` is a file, a DataFrame, a dictionary of columns, a list of those, or a dictionary of them by the suffixes of
    the model's runs. The objective is chi_sq if the data have deviations, and otherwise sos.
    """

    def __init__(
        self,
        model: Model,
        data: Any,
        free: Mapping[str, tuple[float, float]],
        *,
        method: str = "exact",
        objective: str | None = None,
        normalization: str | None = None,
        volume: float = 1,
    ) -> None:
        tables, kinds = _tables(data, "data"), [Normalisation(normalization)] if normalization else []
        has_deviations = any(f"{name}_SD" in each.columns for each in tables for name in each.columns)
        objective = objective or ("chi_sq" if has_deviations else "sos")
        paired = [(checked_model(model), [(each, kinds) for each in tables])]
        self._state(
            paired, checked_bounds(free), Options(method=method, volume=volume), (objective, None), by_name=False
        )

    @classmethod
    def load(cls, path: str | PathLike[str], *, method: str = "exact", volume: float = 1) -> "Problem":
        """Read a PyBNF job."""
        job, problem = read_job(Path(path)), cls.__new__(cls)
        _check_bounds(job.free)
        files = {file.resolve() for files in job.models.values() for file in files}
        for each in job.normalisations:
            if each.file and each.file.resolve() not in files:
                raise ModelError(f"'{each.file.name}' is the data of no model", each.place)

        def tables(file: Path) -> list[tuple[Measured, list[Normalisation]]]:
            kinds = [each for each in job.normalisations if not each.file or each.file.samefile(file)]
            return [(table, kinds) for table in read_data(file)]

        paired = [
            (load_with_free(model, job.free), [pair for file in files for pair in tables(file)])
            for model, files in job.models.items()
            if files
        ]
        problem._state(paired, job.free, Options(method=method, volume=volume), job.objective, by_name=True)
        if job.skipped:
            warn(f"these keys only tune PyBNF, and are skipped: {listing(job.skipped, len(job.skipped))}")
        return problem

    def _state(
        self,
        paired: Paired,
        free: dict[str, Free],
        options: Options,
        objective: tuple[str, Place | None],
        *,
        by_name: bool,
    ) -> None:
        self.objective, self.bounds, self.models = objective[0], free, tuple(model for model, _ in paired)
        self.free = {name: (each.low, each.high) for name, each in free.items()}
        self.method, self.volume = options.method, options.volume
        _check_choice("objective", self.objective, OBJECTIVES, objective[1])
        for name, each in free.items():
            if not any(name in model.parameters for model in self.models):
                with placed_at(each.place):
                    raise unknown_parameter(name, [known for model in self.models for known in model.parameters])
        subjects, series = [], list[Series]()
        for number, (model, tables) in enumerate(paired):
            subjects.append(subject := _subject(model, [data for data, _ in tables], options))
            if subject.end is not None:
                _check_seeds(model, options, free)
            planned = tables_of(subject.protocol({}, Manner()).steps)
            for data, kinds in tables:
                for kind in kinds:
                    _check_choice("normalization", kind.kind, NORMALISATIONS, kind.place)
                name = table_for(data, planned, model, by_name=by_name and subject.end is None)
                table = planned[name] if subject.end is None else Table("time", _times([data], model))
                more = list(series_of(data, model, (number, name, table), self.objective, kinds))
                for one, other in product(series, more if data.is_sheet else ()):
                    if (one.model, one.table, one.name) == (number, name, other.name):
                        way_out = "name each sheet after the suffix of its run, or put replicates in one sheet"
                        raise data.error(f"'{one.data}' and '{data.name}' both give {one.name} of one run; {way_out}")
                series += more
        self.experiments = Experiments(subjects, series)
        self.is_stochastic = any(subject.is_stochastic() for subject in subjects)
        self.size = sum(len(each.points) + len(each.rows) for each in series)  # Of a trial's outputs.
        self.values = np.concatenate([each.values for each in series])
        self.weights = np.concatenate([each.weights for each in series])

    def predicted(self, outputs: Array) -> Array:
        """What is compared with the data, from a trial's outputs or from the mean of several."""
        parts, start = [], 0
        for each in self.experiments.series:
            middle = start + len(each.points)
            cells, start = outputs[start:middle], middle + len(each.rows)
            parts.append(normalised(each, cells, outputs[middle:start]))
        return np.concatenate(parts)

    def compared(self, outputs: Array) -> Array:
        return self.weights * (self.predicted(outputs) - self.values)

    def residuals(
        self, parameters: Mapping[str, float] | ArrayLike, *, seed: int | None = None, replicates: int = 1
    ) -> Array:
        """One for each datum, column by column, so that the sum of their squares is the objective.

        They are those of the mean of `replicates` runs. A parameter that is left out has the model's value,
        and a list of values is in the order of `free`.
        """
        if not isinstance(parameters, Mapping):
            if (values := np.asarray(parameters, float)).shape != (len(self.free),):
                raise OptionError("parameters", f"must have a value for each of {', '.join(self.free)}")
            parameters = dict(zip(self.free, values.tolist(), strict=True))
        for name in parameters:
            if not any(name in model.parameters for model in self.models):
                raise unknown_parameter(name, self.free)
        seed, count, outputs = chosen_seed(seed), whole_number("replicates", replicates, 1), []
        for index in range(count if self.is_stochastic else 1):
            trial = Trial(spawned_seed(seed, index) if count > 1 else seed, dict(parameters), Manner())
            if isinstance(answer := self.experiments.run(trial).result, str):
                raise SimulationError(answer)
            outputs.append(answer.outputs)
        return self.compared(np.mean(outputs, axis=0))

    def __repr__(self) -> str:
        return f"<Problem: {len(self.free)} free parameters, {len(self.values)} data, {self.objective}>"


def normalised(series: Series, cells: Array, column: Array) -> Array:
    if not series.normalisation:
        return cells
    with np.errstate(all="ignore"):
        offset, divisor = NORMALISATIONS[series.normalisation](column)
        return (cells - offset) / divisor


def checked_bounds(free: Mapping[str, tuple[float, float]]) -> dict[str, Free]:
    try:
        bounds = {name: Free(float(low), float(high), low > 0) for name, (low, high) in free.items()}
    except (TypeError, ValueError, AttributeError):
        bounds = {}
    if not bounds:
        raise OptionError("free", "must give the two bounds of each parameter, such as {'kon': (1e-3, 10)}")
    _check_bounds(bounds)
    return bounds


def _check_bounds(free: Mapping[str, Free]) -> None:
    for name, (low, high, is_log, place) in free.items():
        if not (low < high and isfinite(high - low) and (low > 0 or not is_log)):
            needed = f"finite{', above 0' * is_log}, and the lower first"
            raise ModelError(f"the bounds of '{name}' must be {needed}, not {low:g} and {high:g}", place)


def _check_choice(kind: str, value: str, known: Iterable[str], place: Place | None) -> None:
    if value not in known:
        raise ModelError(f"the {kind} '{value}' is not supported; there are {', '.join(known)}", place)


def load_with_free(path: Path, free: Mapping[str, Free], given: Mapping[str, float] | None = None) -> Model:
    """A name such as `k__FREE`, which the file uses and does not define, starts in the middle of its bounds."""
    space = Space(free)
    used = set(re.findall(r"\w+__FREE_*", re.sub("#.*", "", decode(read_bytes(path)))))
    middle = {name: value for name, value in space.parameters(space.centre).items() if name in used}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TruncationWarning)
        try:
            return load(path, parameters=middle | dict(given or {}))
        except ModelError as error:
            way_out = "give it bounds with uniform_var or loguniform_var" if given is None else r"make it --free, or \1"
            raise ModelError(re.sub("(supply it with --set .*)", way_out, error.message), error.place) from None


def _subject(model: Model, tables: Sequence[Measured], options: Options) -> Subject:
    if methods_named(model.actions, model, solves=True) or any(each.fault for each in model.actions):
        if options.method == "ode" and Subject(model, Options(), None).is_stochastic():
            raise ModelError("the model's actions name their own methods, so the method ode cannot be asked for")
        return Subject(model, replace(options, method="exact") if options.method == "ode" else options, None)
    if any(each.name.startswith(("set", "add")) and each.name != "setModelName" for each in model.actions):
        raise ModelError(
            "the model's actions change it but run nothing; add a simulate action", model.actions[-1].place
        )
    return Subject(replace(model, actions=()), options, float(_times(tables, model).max()))


def _check_seeds(model: Model, options: Options, free: Mapping[str, Free]) -> None:
    """Concentrations are refused for a stochastic method, unless the upper bounds make copies of them."""
    models = [model]
    with suppress(ModelError):
        models.append(model.with_parameters(own_parameters({name: each.high for name, each in free.items()}, model)))
    check_amounts(options, *models)


def _times(tables: Sequence[Measured], model: Model) -> Array:
    columns = (each.columns[name] for each in tables if (name := axis_in(each, "time", model)))
    return np.unique([0, *(time for column in columns for time in column if 0 < time < inf)])


def _tables(data: Any, name: str) -> list[Measured]:
    if isinstance(data, str | PathLike):
        tables = read_data(Path(data))
        return tables if name == "data" or len(tables) > 1 else [tables[0]._replace(name=name)]
    if isinstance(data, list | tuple) and data:
        return [table for each in data for table in _tables(each, name)]
    if hasattr(data, "reset_index"):
        if (frame := data.reset_index(drop=data.index.name is None)).columns.has_duplicates:
            raise OptionError("data", "has two columns of one name; put replicates under one another")
        data = dict(frame.items())
    parts = list(data.values()) if isinstance(data, Mapping) else []
    if parts and all(isinstance(each, str | PathLike | Mapping) or hasattr(each, "columns") for each in parts):
        return [table for suffix, each in data.items() for table in _tables(each, str(suffix))]
    try:
        values = np.array([each if np.asarray(each).dtype.kind not in "mM" else "a date" for each in parts], float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 2 or np.isinf(values).any():
        raise OptionError("data", "must be a file, or columns of finite numbers or nan, all of one length")
    return [Measured(name, {str(key).removesuffix("()"): row for key, row in zip(data, values.tolist(), strict=True)})]
