"""Wall time and peak resident size of commands, each in a process of its own."""

import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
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

    @property
    def finished(self) -> bool:
        return self.exit_code == 0

    @property
    def failed(self) -> bool:
        """Meeting the time limit is a result, a lower bound on the time, and not a failure."""
        return not (self.finished or self.timed_out)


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


@dataclass
class Bench:
    """The settings that all runs of one benchmark share, and the failures among them."""

    scratch: Path
    repeats: int
    time_limit: float
    seed: int
    failures: list[str] = field(default_factory=list)

    def compare(self, subject: str, commands: Mapping[str, Command]) -> dict[str, Measurement]:
        """The best run of each command."""
        return {name: best(runs) for name, runs in self.repeat(subject, commands).items()}

    def repeat(self, subject: str, commands: Mapping[str, Command]) -> dict[str, list[Measurement]]:
        """Every run of each command. The commands take turns, so that a busy spell slows them all alike."""
        runs: dict[str, list[Measurement]] = {name: [] for name in commands}
        for _ in range(self.repeats):
            for name, command in commands.items():
                if all(run.finished for run in runs[name]):
                    runs[name].append(self._run(f"{subject}, {name}", command))
        return runs

    def fail(self, subject: str, reason: str) -> None:
        self.failures.append(f"{subject}: {reason}")
        print(self.failures[-1], file=sys.stderr)

    def _run(self, subject: str, command: Command) -> Measurement:
        run = measure(command, time_limit=self.time_limit)
        if run.failed:
            self.fail(subject, f"exit {run.exit_code}: {last_lines(run.output)}")
        else:
            stopped = ", stopped at the time limit" if run.timed_out else ""
            print(f"{subject}: {run.seconds:.2f} s, {run.megabytes:.0f} MB{stopped}", file=sys.stderr)
        return run


def last_lines(output: str) -> str:
    """The end of a program's output, where it says what went wrong, as one line."""
    return " / ".join([line.strip() for line in output.splitlines() if line.strip()][-3:])
