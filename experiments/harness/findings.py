"""What an experiment gives, what it was measured on, and its files: Markdown, JSON and, for a figure, PNG."""

from __future__ import annotations

import json
import os
import platform
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING

from experiments.harness.figures import save
from experiments.harness.store import make_atomically, write_text
from experiments.harness.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PACKAGES = ("ahpp", "bionetgen", "bngsim")


@dataclass(frozen=True)
class Findings:
    title: str
    tables: Sequence[Table]
    notes: Sequence[str] = ()  # the method, each reduction from the paper, and each reconstruction
    figure: Figure | None = None
    appendix: Sequence[Table] = ()  # numbers behind the figure that are too many to read, for the JSON alone

    def sections(self) -> list[str]:
        """The tables and the notes, in Markdown."""
        notes = ["### Notes", "\n".join(f"- {note}" for note in self.notes)] if self.notes else []
        return [*(table.without_nan().markdown() for table in self.tables), *notes]

    def numbers(self) -> list[dict[str, object]]:
        return [table.without_nan().json() for table in (*self.tables, *self.appendix)]

    def write(self, folder: Path, name: str, provenance: str) -> None:
        parts = [f"# {self.title}", provenance]
        if self.figure:
            make_atomically(folder / f"{name}.png", partial(save, self.figure))
            parts.append(f"![{self.title}]({name}.png)")
        record = {"title": self.title, "provenance": provenance, "notes": self.notes, "tables": self.numbers()}
        write_text(folder / f"{name}.json", json.dumps(record, indent=1) + "\n")
        write_text(folder / f"{name}.md", "\n\n".join([*parts, *self.sections()]) + "\n")


def describe_hardware() -> str:
    gigabytes = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    machine = f"{_processor()}, {os.cpu_count()} cores, {gigabytes:.0f} GB, {platform.system()} {platform.machine()}"
    software = [f"Python {platform.python_version()}", *filter(None, map(_version, PACKAGES))]
    return f"{machine}; {', '.join(software)}"


def _processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    for line in cpuinfo.read_text().splitlines() if cpuinfo.exists() else []:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.processor() or "unknown processor"


def _version(package: str) -> str | None:
    try:
        return f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return None
