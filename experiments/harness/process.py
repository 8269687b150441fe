"""Wall time and peak resident size of commands, each in a process of its own."""

import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

LAUNCHER = Path(__file__).with_name("launcher.py")

Command = Sequence[str]


@dataclass(frozen=True)
class Measurement:
    seconds: float
    megabytes: float  # of 2**20 bytes
    exit_code: int = 0
    timed_out: bool = False
    output: str = ""

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB{', stopped at the time limit' if self.timed_out else ''}"

    @property
    def finished(self) -> bool:
        return self.exit_code == 0

    @property
    def failed(self) -> bool:
        """Meeting the time limit is a result, a lower bound on the time, and not a failure."""
        return not (self.finished or self.timed_out)


def words(*parts: object) -> Command:
    return [str(part) for part in parts]


def measure(command: Command, *, time_limit: float) -> Measurement:
    launched = subprocess.run(
        [sys.executable, "-I", "-S", str(LAUNCHER), str(time_limit), *command],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        check=True,
    )
    seconds, peak_bytes, exit_code, timed_out = launched.stdout.split()
    return Measurement(float(seconds), int(peak_bytes) / 2**20, int(exit_code), timed_out == "1", launched.stderr)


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
