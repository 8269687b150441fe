"""Checkpoint files. docs/files.md describes the format."""

import hashlib
import io
import json
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ahpp.errors import ModelError, ModelWarning, Place, SimulationError
from ahpp.formats.bngl import is_text_of, parse_species, pattern_text, self_contained_text
from ahpp.formats.bngl.shared_sites import rejoined
from ahpp.formats.files import replacing
from ahpp.formats.shapes import COUNT, NONNEGATIVE, check_shape
from ahpp.graphs.patterns import Pattern
from ahpp.lumping.history import History, Lumping
from ahpp.methods.exact.run import ExactRun
from ahpp.methods.leap import saving
from ahpp.methods.leap.run import LeapRun, exact_part
from ahpp.methods.options import Options, whole_number
from ahpp.methods.run import Run
from ahpp.methods.start import start
from ahpp.methods.state import State, in_own_units, with_amounts
from ahpp.model.model import Model
from ahpp.output.grid import MOST_STEPS, even_times, given_times

FORMAT = 1
HEADER = {
    "method": {"mode": str},
    "seed": int,
    "time": NONNEGATIVE,
    "position": {
        "t_end": NONNEGATIVE,
        "n_steps": range(1, MOST_STEPS + 1),
        "output": str,
        "rows": COUNT,
        "length": COUNT,
        "crc32": COUNT,
    },
    "tally": {"firings": {str: COUNT}, "null_events": COUNT, "lumping_events": COUNT},
    "peak_particles": COUNT,
    "composition": ([(NONNEGATIVE, COUNT, NONNEGATIVE)], range(1, COUNT.stop), COUNT),
    "generator": {"state": {str: range(1 << 128)}},
    "engine": {"identity": str},
}
SPECIES = [(str, COUNT)]
HISTORY = [(NONNEGATIVE, bool, COUNT, str)]


@dataclass(frozen=True)
class Position:
    """How far the output has got."""

    t_end: float
    n_steps: int
    output: str
    rows: int = 0
    length: int = 0  # In bytes.
    crc32: int = 0
    times: list[float] | None = None  # Of the rows, if they were given.

    def grid(self) -> NDArray[np.float64]:
        return even_times(0, self.t_end, self.n_steps) if self.times is None else given_times(0, self.times)


def _dynamics(model: Model) -> Model:
    return replace(model, actions=(), protocol=())


def _stored_species(text: str, model: Model) -> Pattern:
    return parse_species(rejoined(text, model.types), model)


def _digests(header: dict[str, Any], archive: zipfile.ZipFile) -> dict[str, str]:
    """One for what every release reads, and one for what only the same engine does.

    Reading a member checks it against its CRC, so these need only tie the CRCs to the header and to each other.
    """
    parts: dict[str, list[object]] = {
        "state": [{key: value for key, value in header.items() if key not in ("engine", "digests")}],
        "engine": [header["engine"]],
    }
    for name, crc, size in sorted((each.filename, each.CRC, each.file_size) for each in archive.infolist()):
        if name != "checkpoint.json" and not name.endswith("/"):
            parts["engine" if name.startswith("engine/") else "state"].append([name, crc, size])
    return {key: hashlib.sha256(json.dumps(part, sort_keys=True).encode()).hexdigest() for key, part in parts.items()}


def save(path: Path, model: Model, options: Options, whole: Run, position: Position) -> None:
    """The species say what the state is, in any release. The engine's arrays let this one take the same path."""
    run = exact_part(whole)
    assert run
    tally, policy = whole.tally(), run.policy
    header: dict[str, Any] = {
        "format": FORMAT,
        "method": options.lumping() | {"k_lump": None if options.k_lump is None else repr(float(options.k_lump))},
        "seed": whole.seed,
        "time": run.time,
        "position": {key: value for key, value in asdict(position).items() if value is not None},
        "tally": tally._asdict(),
        "peak_particles": run.mixture.peak_particles,
        "composition": [run.composition.points, run.composition.stride, run.composition.offered],
        "generator": run.trajectory.generator.bit_generator.state,
        "engine": {"identity": run.trajectory.identity(), "policy": [policy.permanent, policy.wait, policy.epoch]},
    }
    header |= {"volume": options.volume} if run.scale else {}
    arrays = dict(run.trajectory.capture())
    if isinstance(whole, LeapRun):
        header["leaping"] = {"tolerance": options.leap_tolerance(), "history": whole.leaper.history}
        arrays |= saving.capture(whole.leaper)
    changes = policy.history.named(lambda block: pattern_text(run.decode(block)))
    with replacing(path, "wb") as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("model.bngl", self_contained_text(_dynamics(model)))
        archive.writestr("species.json", json.dumps([[pattern_text(each), count] for each, count in run.contents()]))
        archive.writestr("history.json", json.dumps(list(changes)))
        for name, array in arrays.items():
            with archive.open(f"engine/{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
        archive.writestr("checkpoint.json", json.dumps(header | {"digests": _digests(header, archive)}))


class Checkpoint:
    """The engine trusts its arrays, so they are read only if they are the very ones that it saved.

    Release 0.1.0 wrote no digests. Its arrays fit no later engine, and the rest is checked value by value.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._refusing_damage():
            # A job that is started twice may replace the file between two reads.
            self._archive = archive = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
            self.header: dict[str, Any] = json.loads(archive.read("checkpoint.json"))
            check_shape(self.header, {"format": range(1, COUNT.stop)})
        if self.header["format"] != FORMAT:
            raise self.refusal(f"it has format {self.header['format']}, from a later release of ahpp")
        with self._refusing_damage():
            check_shape(self.header, HEADER)
            if "digests" in self.header:
                self._verify("state")
            self._text = archive.read("model.bngl").decode()
            self._species = check_shape(json.loads(archive.read("species.json")), SPECIES, "species")
            self._history = check_shape(json.loads(archive.read("history.json")), HISTORY, "history")
            settings = self.header["method"]
            self.options = Options(
                settings["mode"], settings["threshold"], settings["k_lump"] and float(settings["k_lump"])
            )
            self.options = replace(self.options, volume=self.header.get("volume", 1))
            if "leaping" in self.header:
                self.options = replace(self.options, method="leap", tolerance=self.header["leaping"]["tolerance"])
            self.position, self.seed = Position(**self.header["position"]), whole_number("seed", self.header["seed"], 0)
            self.position.grid()

    def refusal(self, reason: str) -> ModelError:
        return ModelError(f"cannot resume from this checkpoint: {reason}", Place(str(self.path), 1, 1))

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        """The readers of ZIP, its compressors, JSON and arrays each have errors of their own for damaged bytes."""
        try:
            yield
        except (MemoryError, SimulationError, Warning):
            raise
        except Exception as error:
            cause = error.message if isinstance(error, ModelError) else error
            raise self.refusal(f"it is damaged, or is no checkpoint ({cause})") from None

    def _verify(self, part: str) -> None:
        if self.header.get("digests", {}).get(part) != _digests(self.header, self._archive)[part]:
            raise ValueError(f"its {part} has changed since it was saved")

    def _arrays(self) -> dict[str, Any]:
        self._verify("engine")
        names = (name for name in self._archive.namelist() if name.startswith("engine/") and name.endswith(".npy"))
        # A member is read to its end, where its CRC is checked, before its own header is believed.
        return {Path(name).stem: np.load(io.BytesIO(self._archive.read(name)), allow_pickle=False) for name in names}

    def resume(self, model: Model) -> Run:
        with self._refusing_damage():
            fits = is_text_of(self._text, _dynamics(model))
        if not fits:
            raise self.refusal("it is of another model, or of other parameter values (repeat any --set)")
        header = self.header
        with self._refusing_damage():
            whole, run = self._start(self._with_copies(model, ()))
            if header["engine"]["identity"] == run.trajectory.identity():
                run.trajectory.restore(arrays := self._arrays())
                if isinstance(whole, LeapRun):
                    saving.restore(whole.leaper, arrays)
                run.policy.permanent, run.policy.wait, run.policy.epoch = header["engine"]["policy"]
            else:
                whole, run = self._from_species(model)
            run.trajectory.generator.bit_generator.state = header["generator"]
            if isinstance(whole, LeapRun):
                whole.leaper.history = list(map(tuple, header["leaping"]["history"]))
            run.composition.go_on_from(header["composition"])
            run.policy.history = History()
            for time, promoted, copies, text in self._history:
                run.policy.history.add(Lumping(time, promoted, copies, run.forms(_stored_species(text, model))[0]))
        self._archive.close()
        return whole

    def _with_copies(self, model: Model, copies: Iterable[tuple[Pattern, float]]) -> Model:
        """At another volume, a fixed species keeps its own seed, which its copies do not tell."""
        volume = self.options.volume
        seeds = with_amounts(model, in_own_units(copies, volume)).seeds
        if volume != 1:
            seeds = (*(each for each in model.seeds if each.fixed), *(each for each in seeds if not each.fixed))
        return replace(model, seeds=seeds)

    def _start(self, model: Model) -> tuple[Run, ExactRun]:
        whole = start(State(model, self.header["time"]), self.options, self.seed)
        run = exact_part(whole)
        assert run
        return whole, run

    def _from_species(self, model: Model) -> tuple[Run, ExactRun]:
        warnings.warn(
            "the checkpoint is from another release, so the run goes on from its species: "
            "as exactly, but not along the path that release would have taken",
            ModelWarning,
            stacklevel=2,
        )
        amounts = ((_stored_species(text, model), count) for text, count in self._species)
        whole, run = self._start(self._with_copies(model, amounts))
        tally = self.header["tally"]
        firings, lumpings = dict(tally["firings"]), [tally["lumping_events"]]
        maps = run.model.rules[len(run.model.rules) - run.lumping_rules :]
        counts = [
            (lumpings.pop() if lumpings else 0) if rule in maps else firings.pop(run.parent(rule), 0)
            for rule in run.lowered.rules.origins
        ]
        if isinstance(whole, LeapRun):
            whole.leaper.accounts.leaps, whole.leaper.accounts.leapt_events = tally["leaps"], tally["leapt_events"]
        run.trajectory.carry_over(counts, tally["null_events"], self.header["peak_particles"])
        return whole, run
