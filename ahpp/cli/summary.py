"""The few lines that end a run at a terminal."""

import re
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING

from ahpp.cli.common import note
from ahpp.methods.leap.run import exact_part
from ahpp.methods.options import Options
from ahpp.methods.run import Run, Tally

if TYPE_CHECKING:
    from ahpp.output.ensembles import Ensemble

MOST_FILES = 6
UNITS = {"years": 365.25 * 86400, "days": 86400, "hours": 3600, "minutes": 60}


def duration(seconds: float) -> str:
    unit, length = next((each for each in UNITS.items() if seconds >= 2 * each[1]), ("s", 1))
    return f"{_rounded(seconds / length)} {unit}"


def _rounded(number: float) -> str:
    """To two figures."""
    number = float(f"{number:.2g}")
    if not 1e6 <= number < 1e12:
        return f"{number:,g}"
    return f"{number / 1e6:g} million" if number < 1e9 else f"{number / 1e9:g} billion"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _peak_memory(*, workers: bool) -> str:
    import resource

    unit = 2**20 if sys.platform == "darwin" else 2**10
    own, others = (resource.getrusage(who).ru_maxrss / unit for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    # Linux counts the parent's peak into that figure, but not into this one.
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text()):
            own = int(found[1]) / 2**10
    return f"{own:,.0f} MB at the peak" + (
        f", and {others:,.0f} MB in the largest worker" if workers and others else ""
    )


class Summary:
    """Of all the runs of one command. If it is `brief`, the files are named only here, and not as they are written."""

    def __init__(self, options: Options, *, brief: bool = False, workers: bool = False) -> None:
        self.options, self._workers = options, workers
        self._shown = sys.stderr.isatty()
        self._brief = brief and self._shown
        self._methods: dict[str, None] = {}
        self._files: dict[str, None] = {}
        self._last: dict[str, str] = {}  # The lines about the last run.
        self._seconds = 0.0
        self._events = self._leaps = self._leapt = 0

    def wrote(self, path: Path | str, details: str = "") -> None:
        self.listed(path)
        if not self._brief:
            note(f"wrote {path}{details}")

    def listed(self, *paths: Path | str) -> None:
        """Files that get no note of their own."""
        self._files |= dict.fromkeys(map(str, paths))

    @contextmanager
    def timing(self, *methods: str) -> Iterator[None]:
        """Where these are nested, the outermost counts."""
        self._methods |= dict.fromkeys(filter(None, methods))
        began, earlier = monotonic(), self._seconds
        yield
        self._seconds = earlier + monotonic() - began

    @contextmanager
    def running(self, run: Run) -> Iterator[None]:
        """What a resumed run had done before is not counted."""
        if not self._shown:
            yield
            return
        before = run.tally()
        with self.timing(run.method):
            yield
        self.count(run.tally().since(before))
        if exact := exact_part(run):
            mixture = exact.mixture
            particles = f"{_counted(mixture.particles, 'particle')} ({mixture.peak_particles:,} at the peak)"
            self._last = {
                "seed": str(run.seed),
                "state": f"{particles}, {_counted(len(mixture.counts()), 'population')}",
            }
        else:
            self._last = {"network": run.summary().removeprefix("ODE on ")}

    def count(self, done: Tally) -> None:
        self._events += sum(done.firings.values())
        self._leaps, self._leapt = self._leaps + done.leaps, self._leapt + done.leapt_events

    def draw_bands(self, arguments: Namespace, ensemble: "Ensemble", table: Path) -> None:
        if arguments.plot and len(ensemble.times):
            from ahpp.cli.plot import draw_bands

            first, *headings = ensemble.results[0].headings
            columns = {heading: ensemble[heading.removesuffix("()")] for heading in headings}
            self.wrote(draw_bands(ensemble.times, columns, first, table.with_suffix(".png")))

    def show(self) -> None:
        if not (self._shown and self._methods):
            return
        mode = "" if list(self._methods) == ["ode"] else f", in {self.options.mode} mode"
        lines = {"method": " and ".join(self._methods) + mode, "time": duration(self._seconds)}
        if self._events or self._leaps or "state" in self._last:
            rate = (self._events + self._leapt) / max(self._seconds, 1e-9)
            leapt = f", and {self._leapt:,} more in {_counted(self._leaps, 'leap')}" if self._leaps else ""
            leapt = leapt or ", none leapt" * ("leap" in self._methods)
            lines["events"] = f"{self._events:,}{leapt}; {_rounded(rate)} a second"
        files = list(self._files)
        if len(files) > MOST_FILES:
            files[MOST_FILES - 1 :] = [f"and {len(files) - MOST_FILES + 1:,} more"]
        lines |= self._last | {"memory": _peak_memory(workers=self._workers), "wrote": ", ".join(files)}
        for name, text in lines.items():
            print(f"  {name:<9}{text}", file=sys.stderr)
