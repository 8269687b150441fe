"""The one loop over a run's rows, and the sinks that take them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ahpp.errors import SimulationError
from ahpp.formats import gdat
from ahpp.formats.numbers import BLOCK, Rows
from ahpp.formats.rowfile import RowFile
from ahpp.methods.run import Progress, Run
from ahpp.model.model import Model, outputs_of
from ahpp.output.records import Firings, Histogram, histogram, size_table
from ahpp.output.result import Result

Values = NDArray[np.float64]
Columns = Callable[[Values], Values]
"""From a run's outputs to the values of one row."""


class Sink(ABC):
    """A new format of table is a new sink."""

    def __init__(self, columns: Columns) -> None:
        self.columns, self.count = columns, 0

    def add(self, time: float, outputs: Values) -> None:
        self.take(time, self.columns(outputs))
        self.count += 1

    @abstractmethod
    def take(self, time: float, values: Values) -> None: ...

    def tick(self) -> None:  # noqa: B027
        """Called often, also between two rows."""


class MemorySink(Sink):
    def __init__(self, columns: Columns, width: int, expected: int) -> None:
        super().__init__(columns)
        self._rows = np.empty((expected + 1, 1 + width))

    def take(self, time: float, values: Values) -> None:
        if self.count == len(self._rows):
            self._rows = np.vstack([self._rows, self._rows])
        self._rows[self.count, 0], self._rows[self.count, 1:] = time, values

    def rows(self) -> tuple[Values, Values]:
        """The times and the values."""
        return self._rows[: self.count, 0].copy(), self._rows[: self.count, 1:]


class RecordSink(Sink):
    """Keeps in memory what `records` names."""

    def __init__(self, run: Run, records: Sequence[str]) -> None:
        super().__init__(lambda outputs: outputs)
        self._run, self._firings = run, Firings(run) if "firings" in records else None
        self._fired: list[Values] = []
        self._sizes: list[Histogram] | None = [] if "sizes" in records else None

    def take(self, time: float, values: Values) -> None:
        if self._firings:
            self._fired.append(self._firings.now())
        if self._sizes is not None:
            self._sizes.append(histogram(self._run))

    def add_to(self, result: Result) -> None:
        if self._firings and self._fired:
            result.firings_by_row = dict(zip(self._firings.rules, np.transpose(self._fired), strict=True))
        if self._sizes:
            result.sizes = size_table(self._sizes)


class SizeSink(Sink):
    """A table with a row for each size that is present at each time."""

    def __init__(self, run: Run, table: "GdatSink") -> None:
        super().__init__(lambda outputs: outputs)
        self._run, self._table = run, table

    def take(self, time: float, values: Values) -> None:
        for row in np.column_stack(histogram(self._run)):
            self._table.take(time, row)

    def tick(self) -> None:
        self._table.tick()


class LineSink(Sink):
    """Writes each row by a template for `str.format`."""

    def __init__(self, columns: Columns, file: RowFile, template: str) -> None:
        super().__init__(columns)
        self._file, self._template = file, template

    def take(self, time: float, values: Values) -> None:
        self._file.write(self._template.format(time, *values.tolist()))

    def tick(self) -> None:
        self._file.tick()


class GdatSink(Sink):
    """Whatever ends its context, the file has the rows so far. `last` is the latest of them."""

    def __init__(self, columns: Columns, width: int, expected: int, file: RowFile) -> None:
        super().__init__(columns)
        self.last: tuple[float, Values] | None = None
        self._file, self._rows, self._is_short = file, Rows(file, width), expected * width < BLOCK

    def take(self, time: float, values: Values) -> None:
        self.last = time, values
        if self._is_short:
            self._file.write(gdat.row(time, values.tolist()))
        else:
            self._rows.add(time, values)

    def tick(self) -> None:
        self._rows.tick()

    def hand_over(self) -> None:
        """Give the file every row so far."""
        self._rows.hand_over()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.hand_over()


def named(run: Run, headings: Sequence[str]) -> Columns:
    """Each heading is an observable or a function, which may be written `name()`."""
    return itemgetter(np.array([run.output_names.index(each.removesuffix("()")) for each in headings], np.intp))


def record(run: Run, times: Sequence[float], sinks: Sequence[Sink], progress: Progress | None = None) -> None:
    """Take a run through these times. Whenever `progress` is called, the sinks are in step with the run."""

    def tick(time: float) -> None:
        for sink in sinks:
            sink.tick()
        if progress:
            progress(time)

    for outputs in run.samples(times, tick):
        for sink in sinks:
            sink.add(run.time, outputs)
        if progress and not run.halted():
            progress(run.time)


def collect(
    run: Run,
    times: Sequence[float],
    model: Model,
    progress: Progress | None = None,
    before: Result | None = None,
    others: Sequence[Sink] = (),
    records: Sequence[str] = (),
) -> Result:
    """Every output of this form of the model, after the rows `before`. A `SimulationError` has those so far."""
    names = outputs_of(model)
    sink, earlier = MemorySink(named(run, names), len(names), len(times)), run.tally()
    more, start = RecordSink(run, records), run.time

    def so_far() -> Result:
        result = Result(*sink.rows(), names, len(model.observables), run.tally().since(earlier), run.seed, run.method)
        result.start, result.stopped = start, run.halted()
        more.add_to(result)
        return before.continued_by(result) if before else result

    try:
        record(run, times, [sink, *others, *[more] * bool(records)], progress)
    except SimulationError as error:
        error.result = so_far() if sink.count or before else None
        raise
    return so_far()
