"""Where the results of a protocol go. This one keeps the tables in memory, and drops all else."""

from collections.abc import Iterator, Sequence

from ahpp.errors import Note
from ahpp.methods.run import Progress, Run, Tally
from ahpp.model.model import Model
from ahpp.output.ensembles import Results, Scan
from ahpp.output.result import Result
from ahpp.output.rows import Columns, MemorySink, collect
from ahpp.protocol.steps import Origin, Point, Simulate, Sweep, Write
from ahpp.studies.jobs import Check
from ahpp.studies.loop import Runs, Study


class Destination:
    """`results` has each table under the name of its file. `points` has those that a scan has taken its rows from."""

    writes_files = False

    def __init__(self, *, takes_amounts: bool = False) -> None:
        self.results: Results = {}
        self.points: Results = {}
        self.takes_amounts = takes_amounts

    def record(self, step: Simulate, run: Run, times: Sequence[float], model: Model, progress: Progress | None) -> None:
        """Take a run through the times of its step."""
        before, amounts = self.results.get(step.table) if step.appends else None, self.amounts_of(step, run)
        assert not isinstance(before, Scan)
        sinks = [MemorySink(amounts[1], len(amounts[0]), len(times))] if amounts else []
        result = self.results[step.table] = collect(
            run, times[step.appends :], model, progress, before, sinks, step.records
        )
        result.headings = ["time", *step.columns]
        if amounts and step.amounts_table:
            names = amounts[0]
            self.results[step.amounts_table] = Result(*sinks[0].rows(), names, len(names), Tally({}), run.seed)

    def amounts_of(self, step: Simulate, run: Run) -> tuple[list[str], Columns] | None:
        """The headings and the columns of a run's table of amounts, if it has one."""
        if not (self.takes_amounts and step.amounts_table):
            return None
        from ahpp.methods.ode.run import OdeRun

        if not isinstance(run, OdeRun) or run.network.is_grown:
            return None
        return [f"S{number + 1}" for number in range(len(run.network))], lambda _: run.amounts_as_solved()

    def take_points(self, tables: Sequence[str]) -> list[Result]:
        """Those of one scan, which replace the points of any earlier scan of that name."""
        taken = {table: self.results.pop(table) for table in tables}
        folder = tables[0].rpartition("/")[0]
        self.points = {name: each for name, each in self.points.items() if name.rpartition("/")[0] != folder} | taken
        return [each for each in taken.values() if isinstance(each, Result)]

    def keep(self, origin: Origin, name: str, scan: Scan) -> None:
        self.results[name] = scan

    def write(self, origin: Origin, name: str, write: Write, *, quiet: bool = False) -> None:
        """A file that is no table."""

    def counted(self, points: Sequence[Point], *, shown: bool) -> Iterator[Point]:
        """The points of a scan. Whoever is watching may be `shown` how many are done."""
        return iter(points)

    def resumed(self, sweep: Sweep, study: Study, model: Model, *, is_seeded: bool) -> Study:
        """The study, with the seed of an earlier attempt at it if that is to be resumed."""
        return study

    def run_points(self, sweep: Sweep, study: Study, note: Note, check: Check | None) -> Runs:
        return study.run(note=note, check=check)
