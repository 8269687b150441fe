"""The output folder of a command, which shows how its runs go and says what they have written."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ahpp.cli.arguments import UsageError
from ahpp.cli.common import checksum, given, note, output
from ahpp.cli.forecast import Forecast
from ahpp.cli.progress import progress_bar
from ahpp.cli.summary import Summary
from ahpp.errors import Note, ignore
from ahpp.formats.files import is_stream, replacing
from ahpp.methods.options import Options
from ahpp.methods.run import NO_STOPS, Progress, Run
from ahpp.model.model import Model
from ahpp.protocol.folder import Folder
from ahpp.protocol.interpreter import Protocol, run_of
from ahpp.protocol.steps import Origin, Point, Simulate, Sweep
from ahpp.signals import uninterrupted
from ahpp.studies.jobs import Check
from ahpp.studies.loop import Runs, Study

if TYPE_CHECKING:
    from ahpp.studies.manifest import Manifest


class ShownFolder(Folder):
    """The report and the final state are those of the last run. `only` is the path of a single run's table.

    With --resume, a scan of independent points keeps those that are finished.
    """

    def __init__(self, command: Namespace, summary: Summary, folder: Path, only: Path | None = None) -> None:
        super().__init__(folder, command.model)
        self._command, self._summary, self._only, self._forecast = command, summary, only, Forecast()
        self._resumed: set[str] = set()
        self._manifest: Manifest | None = None  # Of the scan that is about to run.

    def path(self, origin: Origin, name: str) -> Path:
        return self._only or super().path(origin, name)

    def beside(self, step: Simulate, record: str) -> Path:
        return output(self._command, super().beside(step, record))

    def wrote(self, path: Path) -> None:
        self._summary.wrote(path)

    def counted(self, points: Sequence[Point], *, shown: bool) -> Iterator[Point]:
        with progress_bar(0, len(points) * shown, "runs") as progress:
            for done, point in enumerate(points):
                if progress:
                    progress(done)
                yield point

    @contextmanager
    def watching(self, step: Simulate, run: Run, path: Path, times: Sequence[float]) -> Iterator[Progress | None]:
        finishing = self.finishing(run, path)
        with _on_failure(finishing) if step.is_quiet else finishing, progress_bar(run.time, times[-1]) as bar:
            # A run that may end early has no known time left, and one that counts its steps cannot leap.
            yield self._forecast.following(run, times, bar) if step.launch.stops == NO_STOPS else bar

    @contextmanager
    def finishing(self, run: Run, path: Path) -> Iterator[None]:
        """Writes what is asked for besides the rows. The report is written however the run ends."""
        command, summary, options = self._command, self._summary, self._summary.options
        others = [output(command, name) for name in given(command, "report", "final_state").values()]
        if command.plot and is_stream(path):
            raise UsageError(f"--plot reads the table back, which it cannot do from {path}")
        try:
            with summary.running(run):
                yield
        except OSError:
            raise
        except BaseException:
            _write_report(command.report, options, run)
            note(f"stopped at time {run.time:g}; {path} has the rows so far")
            raise
        _write_report(command.report, options, run)
        summary.wrote(path, f": {run.summary()}")
        summary.listed(*others)
        if command.until:
            note(f"{command.until} {'came true at' if run.halted() else 'has not come true by'} time {run.time:g}")
        if command.final_state:
            from ahpp.formats.species import write_species

            with replacing(command.final_state) as file:
                write_species(run.species(), file)
        if command.plot:
            from ahpp.cli.plot import draw, draw_report
            from ahpp.output.report import report

            summary.wrote(draw([path], path.with_suffix(".png")))
            for table in (path.with_suffix(f".{name}.gdat") for name in dict.fromkeys(command.record or ())):
                summary.wrote(draw([table], table.with_suffix(".png")))
            if picture := draw_report(report(run, options), path):
                summary.wrote(picture)

    def resumed(self, sweep: Sweep, study: Study, model: Model, *, is_seeded: bool) -> Study:
        from ahpp.cli.studies import open_manifest

        if not (self._command.resume and sweep.table) or sweep.table in self._resumed:
            return study
        self._resumed.add(sweep.table)
        assert isinstance(study.task, Protocol)
        step = run_of(sweep.points[0])
        settings = {
            f"the values of {sweep.parameter}": [point.value for point in sweep.points],
            "times with checksum": checksum(str(step.times_from(study.task.state, ignore)).encode()),
        }
        stem, seed = self.folder / sweep.table.removesuffix(".scan"), study.seed if is_seeded else None
        self._manifest = open_manifest(self._command, model, step.launch.options, stem, settings, seed)
        return replace(study, seed=self._manifest.seed)

    def run_points(self, sweep: Sweep, study: Study, note: Note, check: Check | None) -> Runs:
        from ahpp.cli.studies import running

        manifest, self._manifest = self._manifest, None
        with running(self._command, manifest, len(study.settings)) as (_, progress):
            runs = study.run(files := self.point_files(sweep, manifest, progress), note, check)
        self._summary.count(files.tally)
        return runs


def _write_report(path: Path | None, options: Options, run: Run) -> None:
    if path:
        from ahpp.output.report import write_report

        with nullcontext() if is_stream(path) else uninterrupted(), replacing(path) as file:
            write_report(run, options, file)


@contextmanager
def _on_failure(context: AbstractContextManager[object]) -> Iterator[None]:
    try:
        yield
    except BaseException:
        with context:
            raise
