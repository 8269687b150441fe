"""Wall time and peak resident size of commands, each in a process of its own."""

import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

LAUNCHER = Path(__file__).with_name("launcher.py")
MEMORY_SHARE = 0.8  # of the machine's, for one run

Command = Sequence[str]


@dataclass(frozen=True)
class Measurement:
    seconds: float
    megabytes: float  # of 2**20 bytes
    exit_code: int = 0
    timed_out: bool = False
    output: str = ""
    out_of_memory: bool = False

    def __str__(self) -> str:
        stop = f", stopped at the {'time' if self.timed_out else 'memory'} limit" if self.stopped else ""
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB{stop}"

    @property
    def finished(self) -> bool:
        return self.exit_code == 0

    @property
    def stopped(self) -> bool:
        return self.timed_out or self.out_of_memory

    @property
    def failed(self) -> bool:
        """Meeting a limit is a result, a lower bound on the time and the memory, and not a failure."""
        return not (self.finished or self.stopped)


def words(*parts: object) -> Command:
    return [str(part) for part in parts]


def memory_limit() -> float:
    """The megabytes at which a run is stopped, so that it does not take the machine with it."""
    return MEMORY_SHARE * os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**20


def measure(command: Command, *, time_limit: float) -> Measurement:
    launched = subprocess.run(
        [sys.executable, "-I", "-S", str(LAUNCHER), str(time_limit), str(memory_limit() * 2**20), *command],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        check=True,
    )
    seconds, peak_bytes, exit_code, met = launched.stdout.split()
    megabytes = int(peak_bytes) / 2**20
    return Measurement(float(seconds), megabytes, int(exit_code), met == "time", launched.stderr, met == "memory")


def best(runs: Sequence[Measurement]) -> Measurement:
    """The fastest run, with the smallest peak. Noise only adds to either, but one failure spoils them all."""
    for run in runs:
        if run.failed:
            return run
    finished = [run for run in runs if run.finished] or runs
    return replace(min(finished, key=lambda run: run.seconds), megabytes=min(run.megabytes for run in finished))


def last_lines(output: str) -> str:
    """The end of a program's output, where it says what went wrong, as one line."""
    return " / ".join([line.strip() for line in output.splitlines() if line.strip()][-3:])
