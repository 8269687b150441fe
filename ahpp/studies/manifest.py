"""The list of an ensemble's finished runs, from which it can go on. docs/files.md describes the format."""

import json
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ahpp.formats.files import naming, remove_leftovers, replacing
from ahpp.formats.shapes import COUNT, check_shape
from ahpp.methods.seeds import chosen_seed
from ahpp.studies.earlier import EarlierList, header

FORMAT = 1
ENTRY = {"run": COUNT, "seed": COUNT, "files": {str: COUNT}}


class Manifest:
    """A run is listed, with the checksums of its files, before they are written. It is finished if they are all there.

    `settings` has everything but the seed that the runs depend on, by the names that the user knows.
    """

    def __init__(self, path: Path, settings: Mapping[str, str], seed: int | None, *, resume: bool) -> None:
        self.path = path
        self.settings = dict(settings)
        self.kept = self.added = 0  # The numbers of runs that were found finished, and that are new.
        self._entries: dict[int, Any] = {}
        self._is_written = False
        if resume and path.exists():
            seed = self._read(seed)
        self.seed = chosen_seed(seed)

    def _read(self, seed: int | None) -> int:
        earlier = EarlierList(self.path, "runs", FORMAT, {"settings": {str: str}})
        settings = earlier.header["settings"]
        for name in self.settings | settings:
            was, now = settings.get(name, "none"), self.settings.get(name, "none")
            if was != now and name == "model":
                raise earlier.refusal("they are of another model, or of other parameter values or initial species")
            if was != now:
                raise earlier.refusal(f"they have {name} {was}, not {now}")
        seed = earlier.accept(seed)
        for line in earlier.lines:
            with suppress(ValueError, RecursionError):  # A line that is cut short costs only its own run.
                entry = check_shape(json.loads(line), ENTRY)
                self._entries[entry["run"]] = entry
        folder = self.path.parent
        remove_leftovers([self.path, *(folder / name for each in self._entries.values() for name in each["files"])])
        return seed

    def finished(self, index: int, seed: int) -> dict[Path, bytes] | None:
        """A run's files, if each is as it was written."""
        entry = self._entries.get(index + 1)
        if entry is None or entry["seed"] != seed:
            return None
        checksums = {self.path.parent / name: crc for name, crc in entry["files"].items()}
        files = {path: path.read_bytes() for path in checksums if path.is_file()}
        if {path: zlib.crc32(data) for path, data in files.items()} != checksums:
            return None
        self.kept += 1
        return files

    def add(self, index: int, seed: int, files: Mapping[Path, bytes]) -> None:
        """Until the first run is added, the list of an earlier ensemble stays, as its files do."""
        checksums = {path.relative_to(self.path.parent).as_posix(): zlib.crc32(data) for path, data in files.items()}
        entry = self._entries[index + 1] = {"run": index + 1, "seed": seed, "files": checksums}
        self.added += 1
        if self._is_written:
            with naming(self.path), self.path.open("a", encoding="utf-8") as file:
                file.write(json.dumps(entry) + "\n")
        else:
            self.write()

    def write(self) -> None:
        """In order, so that the file does not depend on which run finished first."""
        first = header(FORMAT, self.seed, settings=self.settings)
        with replacing(self.path) as file:
            for line in (first, *(self._entries[run] for run in sorted(self._entries))):
                file.write(json.dumps(line) + "\n")
        self._is_written = True
