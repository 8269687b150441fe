"""The steps of a protocol. Each can be pickled, so a function in one is a `partial` of a module's own."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple, TextIO

from ahpp.errors import ModelError, Note, Place
from ahpp.graphs.patterns import Pattern
from ahpp.methods.options import Options
from ahpp.methods.run import NO_STOPS, Progress, Run, Stops
from ahpp.methods.start import start
from ahpp.methods.state import State
from ahpp.model.expressions import Expression
from ahpp.model.model import Model

if TYPE_CHECKING:
    from ahpp.model.network import Network
    from ahpp.protocol.interpreter import Protocol

Write = Callable[[TextIO], object]
Part = Literal["amounts", "parameters", "time"]


class Origin(NamedTuple):
    """The action that a step comes from, if any, for its errors and notes."""

    name: str = ""
    place: Place | None = None

    def error(self, message: str) -> ModelError:
        return ModelError(f"{self.name}: {message}" if self.name else message, self.place)

    def said(self, message: str) -> str:
        return ": ".join(str(part) for part in (self.place, self.name, message) if part)


@dataclass(frozen=True)
class Step:
    origin: Origin = field(default=Origin(), kw_only=True, compare=False)


@dataclass(frozen=True)
class Remark(Step):
    text: str


@dataclass(frozen=True)
class SetParameter(Step):
    name: str
    value: Expression


@dataclass(frozen=True)
class SetVolume(Step):
    compartment: str
    size: Expression


@dataclass(frozen=True)
class SetAmount(Step):
    """The amount may read observables, functions and the time, which become numbers as the step is taken."""

    species: Pattern
    amount: Expression
    adds: bool = False


@dataclass(frozen=True)
class ReplaceAmounts(Step):
    """By those of a `.species` file: the `species_file` of an earlier run, or else the first in these folders."""

    name: str
    folders: Sequence[Path]


@dataclass(frozen=True)
class Save(Step):
    part: Part
    label: str | int  # A number is for a scan's own use.


@dataclass(frozen=True)
class Restore(Step):
    part: Part
    label: str | int


Change = SetParameter | SetVolume | SetAmount | ReplaceAmounts | Save | Restore


@dataclass(frozen=True)
class Launch:
    """How a run begins. Here the rules mean what they mean in every method; a file's actions have their own kind."""

    options: Options
    stops: Stops = NO_STOPS

    draws_seed: ClassVar[bool] = True

    def study_model(self, state: State) -> Model | None:
        """The form of the model that is simulated, if a scan's point in this state may be a run of a study."""
        return None

    def start(self, state: State, seed: int, note: Note, progress: Progress | None) -> Run:
        return start(state, self.options, seed, self.stops, note)

    def remark_on(self, run: Run, end: float, note: Note) -> None:
        """Say how a run has ended that was to go on until `end`."""


@dataclass(frozen=True)
class Simulate(Step):
    """One run. Its times are a function where they hang on when the last run ended."""

    launch: Launch
    times: list[float] | Callable[[State, Note], list[float]]
    table: str  # The name of its file, as are the next two.
    columns: Sequence[str]
    amounts_table: str | None = None  # With a column for each species of an ODE run's network, unless that is grown.
    species_file: str | None = None
    seed: int | None = None  # Where the protocol is run without one.
    appends: bool = False  # To the table of an earlier run, whose last row is then this one's first.
    keeps_amounts: bool = False  # For the steps that follow.
    is_quiet: bool = False  # Whether nobody hears of it unless it fails.
    start: float | None = None  # If it is before the first of the times.
    records: Sequence[str] = ()

    def times_from(self, state: State, note: Note) -> list[float]:
        return self.times(state, note) if callable(self.times) else self.times


class Point(NamedTuple):
    """Of a scan. Its row is the last of `table`."""

    value: float
    table: str
    steps: Sequence[Step]


@dataclass(frozen=True)
class Sweep(Step):
    """The points of a scan, each of which sets the parameter as its first step.

    Where they are `alike`, each is one run from the same state, and only the value differs. Workers can then make them.
    If their launch allows, stochastic ones are a study: their seeds are spawned from one, and each may fail by itself.
    """

    parameter: str
    points: Sequence[Point]
    table: str | None  # None leaves the rows to a `Pair`.
    alike: bool = False
    seed: int | None = None  # For a study, where the protocol is run without one.
    shows_progress: bool = False


@dataclass(frozen=True)
class Pair(Step):
    """For each column of two sweeps over the same values, a table with the two side by side."""

    parameter: str
    ways: tuple[Sequence[Point], Sequence[Point]]
    wholes: tuple[str, str]  # The tables of the sweeps themselves, which a folder does without.
    branches: dict[str, tuple[str, list[str]]]  # By column, the table and its two headings.


@dataclass(frozen=True)
class Export(Step):
    """Files that are no tables. The function also gets the networks that have been written, and may add to them."""

    files: Callable[[State, Note, list["Network"]], Iterable[tuple[str, Write]]]


@dataclass(frozen=True)
class Include(Step):
    """The protocol of another model, which is made from the state with its amounts whole."""

    protocol: Callable[[State], "Protocol"]
    has_runs: bool
