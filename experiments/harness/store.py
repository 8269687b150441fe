"""Finished measurements and generated inputs, kept under their settings so that an interrupted run can resume."""

import hashlib
import json
import os
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Settings = Mapping[str, object]


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def make_atomically(path: Path, write: Callable[[Path], object]) -> None:
    """Have `write` fill a file beside `path`, which then takes its place. An interruption leaves `path` as it was."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{os.getpid()}-{threading.get_ident()}-{path.name}")
    try:
        write(partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    make_atomically(path, lambda partial: partial.write_text(text, encoding="utf-8"))


@dataclass(frozen=True)
class Store:
    folder: Path

    def recall(self, settings: Settings) -> Any:
        """What was kept under these settings, or None. A file cut short by a power failure counts as absent."""
        try:
            return json.loads(self._measurement(settings).read_text(encoding="utf-8"))["value"]
        except (FileNotFoundError, ValueError):
            return None

    def keep(self, settings: Settings, value: object) -> None:
        write_text(self._measurement(settings), json.dumps({"settings": settings, "value": value}))

    def remember(self, settings: Settings, compute: Callable[[], object]) -> Any:
        """The kept value, computed first if there is none. Either way it is read back, so both ways agree."""
        if self.recall(settings) is None:
            self.keep(settings, compute())
        return self.recall(settings)

    def place(self, settings: Settings, name: str) -> Path:
        """Where the input file with these settings belongs."""
        return self.folder / "inputs" / _key(settings) / name

    def text_file(self, name: str, text: str) -> Path:
        path = self.place({"text": digest(text)}, name)
        if not path.exists():
            write_text(path, text)
        return path

    def _measurement(self, settings: Settings) -> Path:
        return self.folder / "measurements" / f"{_key(settings)}.json"


def _key(settings: Settings) -> str:
    return digest(json.dumps(settings, sort_keys=True))
