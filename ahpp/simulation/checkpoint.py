"""Checkpoint files. docs/files.md describes the format."""

import json
import warnings
import zipfile
import zlib
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ahpp.engine.arrays import numpy_of
from ahpp.engine.snapshot import capture, engine_identity, restore
from ahpp.errors import ModelError, ModelWarning, Place
from ahpp.formats.bngl import is_text_of, parse_species, pattern_text, self_contained_text
from ahpp.formats.files import replacing
from ahpp.lumping.history import Change
from ahpp.model.model import Model
from ahpp.simulation.modes import Method
from ahpp.simulation.run import Run
from ahpp.simulation.seeding import with_amounts

FORMAT = 1


@dataclass(frozen=True)
class Position:
    """How far the output has got."""

    t_end: float
    n_steps: int
    output: str
    rows: int = 0
    length: int = 0  # In bytes.
    crc32: int = 0


def _dynamics(model: Model) -> Model:
    return replace(model, actions=(), protocol=())


def save(path: Path, model: Model, method: Method, run: Run, position: Position) -> None:
    """The species say what the state is, in any release. The engine's arrays let this one take the same path."""
    tally, policy = run.tally(), run.policy
    header = {
        "format": FORMAT,
        "method": asdict(method) | {"k_lump": None if method.k_lump is None else repr(float(method.k_lump))},
        "seed": run.seed,
        "time": run.loop.time,
        "position": asdict(position),
        "tally": tally._asdict(),
        "peak_particles": run.mixture.machine.particles.peak,
        "composition": [run.composition.points, run.composition.stride, run.composition.offered],
        "generator": run.mixture.machine.randoms.generator.bit_generator.state,
        "engine": {"identity": engine_identity(run.mixture), "policy": [policy.permanent, policy.wait, policy.epoch]},
    }
    changes = ([*change[:3], pattern_text(run.decode(change.species))] for change in policy.history)
    with replacing(path, "wb") as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("checkpoint.json", json.dumps(header))
        archive.writestr("model.bngl", self_contained_text(_dynamics(model)))
        archive.writestr("species.json", json.dumps([[pattern_text(each), count] for each, count in run.contents()]))
        archive.writestr("history.json", json.dumps(list(changes)))
        for name, array in capture(run.mixture).items():
            with archive.open(f"engine/{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


class Checkpoint:
    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            with zipfile.ZipFile(path) as archive:
                self.header: dict[str, Any] = json.loads(archive.read("checkpoint.json"))
                if self.header["format"] != FORMAT:
                    raise self.refusal(f"it has format {self.header['format']}, from a later release of ahpp")
                self._text = archive.read("model.bngl").decode()
                self._species, self._history = archive.read("species.json"), archive.read("history.json")
                names = (name for name in archive.namelist() if name.startswith("engine/"))
                self._arrays = {Path(name).stem: self._array(archive, name) for name in names}
            settings = self.header["method"]
            self.method = Method(**settings | {"k_lump": settings["k_lump"] and float(settings["k_lump"])})
            self.position, self.seed = Position(**self.header["position"]), int(self.header["seed"])
        except ModelError:
            raise
        except (
            OSError,
            EOFError,
            KeyError,
            TypeError,
            ValueError,
            RuntimeError,
            zipfile.BadZipFile,
            zlib.error,
        ) as error:
            raise self.refusal(f"it is damaged, or is no checkpoint ({error})") from None

    @staticmethod
    def _array(archive: zipfile.ZipFile, name: str) -> Any:
        with archive.open(name) as member:
            array = np.lib.format.read_array(member, allow_pickle=False)
            member.read()  # The checksum is tested at the end of the member.
        return array

    def refusal(self, reason: str) -> ModelError:
        return ModelError(f"cannot resume from this checkpoint: {reason}", Place(str(self.path), 1, 1))

    def resume(self, model: Model) -> Run:
        if not is_text_of(self._text, _dynamics(model)):
            raise self.refusal("it is of another model, or of other parameter values (repeat any --set)")
        header = self.header
        run = self.method.start(with_amounts(model, ()), self.seed, time=header["time"])
        if header["engine"]["identity"] == engine_identity(run.mixture):
            try:
                restore(run.mixture, self._arrays)
            except KeyError as error:
                raise self.refusal(f"it is damaged (it lacks {error})") from None
            run.policy.permanent, run.policy.wait, run.policy.epoch = header["engine"]["policy"]
        else:
            run = self._from_species(model)
        run.mixture.machine.randoms.generator.bit_generator.state = header["generator"]
        points, run.composition.stride, run.composition.offered = header["composition"]
        run.composition.points = list(map(tuple, points))
        run.policy.history.latest.clear()
        for time, promoted, copies, text in json.loads(self._history):
            run.policy.history.add(Change(time, promoted, copies, run.forms(parse_species(text, model))[0]))
        return run

    def _from_species(self, model: Model) -> Run:
        warnings.warn(
            "the checkpoint is from another release, so the run goes on from its species: "
            "as exactly, but not along the path that release would have taken",
            ModelWarning,
            stacklevel=2,
        )
        amounts = ((parse_species(text, model), count) for text, count in json.loads(self._species))
        run = self.method.start(with_amounts(model, amounts), self.seed, time=self.header["time"])
        tally = self.header["tally"]
        run.loop.null_events = tally["null_events"]
        run.mixture.machine.particles.peak = self.header["peak_particles"]
        firings, lumpings = dict(tally["firings"]), [tally["lumping_events"]]
        maps = run.model.rules[len(run.model.rules) - run.lumping_rules :]
        for row, rule in enumerate(run.lowered.rules.origins):
            count = (lumpings.pop() if lumpings else 0) if rule in maps else firings.pop(run.parent(rule), 0)
            numpy_of(run.loop.firings)[row] = count
        return run
