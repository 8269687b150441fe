"""The list that an interrupted ensemble or fit has left: a header in JSON, then a line for each finished piece."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ahpp.errors import ModelError, Place, warn
from ahpp.formats.shapes import check_shape
from ahpp.methods.options import whole_number
from ahpp.studies.release import release


def header(version: int, seed: int, **more: object) -> dict[str, object]:
    return {"format": version, "release": release(), "seed": seed, **more}


class EarlierList:
    """`pieces` is what the lines stand for, such as "runs". `shape` has the keys that its header has besides."""

    def __init__(self, path: Path, pieces: str, version: int, shape: Mapping[str, Any]) -> None:
        self._path, self._pieces = path, pieces
        common = {"format": range(version, version + 1), "release": str, "seed": int}
        try:
            first, *self.lines = path.read_bytes().split(b"\n")
            self.header = check_shape(json.loads(first), {**common, **shape})
            self._seed = whole_number("seed", self.header["seed"], 0)
        except (OSError, ValueError, RecursionError) as error:
            raise self.refusal(f"their list is damaged ({error})") from None

    def refusal(self, reason: str) -> ModelError:
        way_out = "choose another -o, or leave out --resume to start afresh"
        return ModelError(f"cannot resume these {self._pieces}: {reason}; {way_out}", Place(str(self._path), 1, 1))

    def accept(self, seed: int | None) -> int:
        """The seed to go on with."""
        if seed not in (None, self._seed):
            raise self.refusal(f"they have --seed {self._seed}, not {seed}")
        if self.header["release"] != release():
            warn(f"the finished {self._pieces} are from another release of ahpp, in which a seed may take another path")
        return self._seed
