"""Sorts the lines of a file, and of those that it reads, into blocks, options and actions."""

import math
import re
from collections import deque
from collections.abc import Callable, Container
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ahpp.errors import ModelError, Place
from ahpp.formats.bngl.limits import DEEPEST_READ_FILE
from ahpp.formats.bngl.notes import Notes
from ahpp.formats.bngl.source import Files, Line, beside, joined, split_lines
from ahpp.model.actions import UNREADABLE, Action, Value
from ahpp.model.suggestions import listing, suggestion

MODEL_BLOCKS = (
    "parameters",
    "compartments",
    "molecule types",
    "seed species",
    "observables",
    "functions",
    "energy patterns",
    "reaction rules",
    "population types",
    "population maps",
)
NETWORK_BLOCKS = ("reactions", "groups")
BLOCKS = (*MODEL_BLOCKS, *NETWORK_BLOCKS, "actions", "protocol")
# A `.net` may repeat the model that it was made from. Its reactions have taken these in.
SUPERSEDED = ("compartments", "energy patterns", "reaction rules", "population maps")
OLDER_NAMES = {"molecules": "molecule types", "species": "seed species", "rules": "reaction rules"}
COUNTING_OPTIONS = {"MoleculesObservables": "unique_molecules", "SpeciesObservables": "unique_species"}
IDLE_OPTIONS = ("SpeciesLabel", "energyBNG")  # With those that end in "Units", they mean nothing to a simulation.

BOUNDARY = re.compile(r" *(begin|end)(?: +([A-Za-z][\w ]*))?", re.IGNORECASE | re.ASCII)
LOOSE_PARAMETER = re.compile(r" *(?:parameter|param|par) +(?=\w+[ =])", re.IGNORECASE)
ACTION = re.compile(r" *(\d+ +)?[A-Za-z_]\w* *\(")


def block_name(words: str) -> str:
    name = " ".join(words.lower().replace("_", " ").split())
    return OLDER_NAMES.get(name, name)


def _boundary(line: Line) -> tuple[str, str] | None:
    found = BOUNDARY.fullmatch(line.text)
    if not found:
        return None
    name = block_name(found[2] or "")
    # With a capital, the word may be a molecule's or a parameter's name.
    return (found[1].lower(), name) if found[1].islower() or name in (*BLOCKS, "model") else None


class Outline:
    def __init__(self, files: Files, notes: Notes) -> None:
        self.files = files
        self.notes = notes
        self.blocks: dict[str, list[Line]] = {}  # In order of appearance.
        self.actions: list[Action] = []
        self.protocol: list[Action] = []
        self.settings: dict[str, Any] = {}  # Fields of the model.
        self.network: Place | None = None  # Where the first block of reactions or groups begins.
        self.network_species: list[Line] = []  # They come first among the seeds.
        self._depth = 0
        self._has_run = self._has_written = False

    @cached_property
    def _read_action(self) -> Callable[[Line], Action]:
        from ahpp.formats.bngl.actions import ActionReader

        return ActionReader(self.notes).read

    def read(self, text: str, file: str, wanted: Container[str] = BLOCKS) -> None:
        lines = deque(split_lines(text, file))
        first_loose: Line | None = None
        while lines:
            line = lines.popleft()
            if boundary := _boundary(line):
                word, name = boundary
                if word == "begin" and name != "model":
                    self._block(name, line, self._body(name, line, lines), wanted)
                elif name in MODEL_BLOCKS and first_loose:
                    raise _unopened(name, first_loose, line)
                first_loose = None
                continue
            first_loose = first_loose or line
            if keyword := LOOSE_PARAMETER.match(line.text):
                self._block("parameters", line, deque([line.after(keyword.end())]), wanted)
            elif ACTION.match(line.text):
                self._act(self._action(line, lines), wanted)
            else:
                self.notes.add("stray", "this line is in no block and is no action, so it is skipped", line.place())

    def _body(self, name: str, begin: Line, lines: deque[Line]) -> deque[Line]:
        if name not in BLOCKS:
            way_out = suggestion(name, BLOCKS, f"; the blocks are {listing(BLOCKS)}")
            raise ModelError(f"unknown block '{name}'{way_out}", begin.place())
        body: deque[Line] = deque()
        while lines and not _boundary(lines[0]):
            body.append(lines.popleft())
        if not lines:
            raise ModelError(f"the '{name}' block is never closed; add 'end {name}'", begin.place())
        end = lines.popleft()
        word, other = _boundary(end) or ("", "")
        if word == "begin" or other == "model":
            message = f"the '{name}' block is never closed; add 'end {name}' before line {end.place().line}"
            raise ModelError(message, begin.place())
        if other != name:
            raise ModelError(f"expected 'end {name}', to close the block of line {begin.place().line}", end.place())
        return body

    def _block(self, name: str, begin: Line, body: deque[Line], wanted: Container[str]) -> None:
        if name == "actions":
            while body and name in wanted:
                self._act(self._action(body.popleft(), body), wanted)
        elif name == "protocol":
            while body and "actions" in wanted:
                self.protocol.append(self._action(body.popleft(), body))
        elif name in wanted:
            if self._has_run:
                error = ModelError("a block after a run is not supported; move it above the actions", begin.place())
                self.actions.append(self._unreadable(begin, error))
            if name in NETWORK_BLOCKS:
                self.network = self.network or begin.place()
                if self.network.file != begin.file:
                    raise ModelError(
                        f"a model can hold one network, and has that of {self.network.file}", begin.place()
                    )
            self.blocks.setdefault(name, []).extend(body)

    def settle_network(self) -> None:
        """Once all is read, leave out what a network has in it already. Other files' blocks add to it."""
        if not self.network:
            return
        file, seeds = self.network.file, self.blocks.get("seed species", [])
        has_species = "seed species" in self.blocks
        self.network_species = [line for line in seeds if line.file == file]
        self.blocks["seed species"] = self.network_species + [line for line in seeds if line.file != file]
        if "reactions" not in self.blocks:
            raise ModelError(
                "groups belong to a network; add its 'reactions' block, or write observables", self.network
            )
        if not has_species or any("->" in line.text for line in self.blocks["reactions"]):
            message = "'reactions' belong to a network with numbered species; for rules, write 'begin reaction rules'"
            raise ModelError(message, self.network)
        for name in (*SUPERSEDED, "observables") if "groups" in self.blocks else SUPERSEDED:
            self.blocks[name] = [line for line in self.blocks.get(name, ()) if line.file != file]
        for setting in ("number_per_quantity", "unique_species"):
            self.settings.pop(setting, None)

    def _action(self, line: Line, rest: deque[Line]) -> Action:
        """An action goes on for as long as its braces are open, with or without backslashes."""
        if (start := ACTION.match(line.text)) and start[1]:
            line = line.after(start.end(1))
        parts, open_braces = [line], _open_braces(line)
        while open_braces > 0 and rest and not _boundary(rest[0]) and not ACTION.match(rest[0].text):
            parts.append(rest.popleft())
            open_braces += _open_braces(parts[-1])
        line = joined(parts)
        try:
            return self._read_action(line)
        except ModelError as error:
            if line.text.lstrip().startswith(("setOption", "readFile", "readModel")):
                raise
            return self._unreadable(line, error)

    def _unreadable(self, line: Line, error: ModelError) -> Action:
        """Published models have broken actions, and can still be run without them."""
        self.notes.add(UNREADABLE, f"the actions cannot be carried out: {error.message}", error.place)
        return Action(UNREADABLE, (line.text.strip(),), fault=error.with_traceback(None), place=error.place)

    def _act(self, action: Action, wanted: Container[str]) -> None:
        if action.name == "setOption":
            self._set_options(action)
        elif action.name in ("version", "codename", "substanceUnits") or "actions" not in wanted:
            return
        elif action.name == "setModelName" and not self.actions:
            self._set_name(action.values[0] if action.values else "", action)
        elif action.name not in ("readFile", "readModel") or not self._include(action):
            self.actions.append(self._without_netfile(action))
            self._has_run |= action.name.startswith(("simulate", "parameter_scan"))
            self._has_written |= action.name in ("writeModel", "writeFile", "writeBNGL", "generate_hybrid_model")

    def _set_name(self, name: Value, action: Action) -> None:
        if not isinstance(name, str) or not re.fullmatch(r"\w[\w .+-]{0,200}", name):
            message = "a model's name starts its output files' names; use letters, digits, '_', '-' and '.'"
            raise ModelError(message, action.place)
        self.settings["name"] = name

    def _set_options(self, action: Action) -> None:
        if len(action.values) % 2:
            raise ModelError('setOption takes a name and a value, as in setOption("name", 1)', action.place)
        for name, value in [*zip(action.values[::2], action.values[1::2], strict=True), *action.options.items()]:
            if name == "NumberPerQuantityUnit":
                self.settings["number_per_quantity"] = _positive(value, action)
            elif str(name) in COUNTING_OPTIONS:
                if value not in ("CountAll", "CountUnique"):
                    raise ModelError(f'{name} can be "CountAll" or "CountUnique"', action.place)
                self.settings[COUNTING_OPTIONS[str(name)]] = value == "CountUnique"
            elif name not in IDLE_OPTIONS and not str(name).endswith("Units"):
                known = ("NumberPerQuantityUnit", *COUNTING_OPTIONS, *IDLE_OPTIONS)
                way_out = suggestion(str(name), known, f"; the options are {listing(known)}")
                self.notes.add(f"option {name}", f"unknown option {name!r:.60} is skipped{way_out}", action.place)

    def _include(self, action: Action) -> bool:
        """Read the blocks of another model. Any other file, and one that is yet to be written, is left to the run."""
        name, place = action.options.get("file"), action.place
        if not isinstance(name, str) or place is None:
            raise ModelError('readFile needs a file, as in readFile({file=>"model.bngl"})', place)
        suffix = Path(name).suffix.lower()
        is_network = suffix == ".net" and self._awaits_network() and beside(place, name).exists()
        if not (is_network or (suffix == ".bngl" and not self._has_written)):
            return False
        if "prefix" in action.options:
            self._set_name(action.options["prefix"], action)
        self._read_file(beside(place, name), place, _wanted_blocks(action))
        return True

    def _read_file(self, path: Path, place: Place, wanted: Container[str]) -> None:
        if self._depth == DEEPEST_READ_FILE:
            raise ModelError(f"readFile may nest at most {DEEPEST_READ_FILE} deep; does a file read itself?", place)
        self._depth += 1
        self.read(self.files.read_named(path, place), str(path), wanted)
        self._depth -= 1

    def _awaits_network(self) -> bool:
        """A network can be the model, but cannot take the place of one."""
        return not (self.actions or self.network or self.blocks.keys() & {"seed species", "reaction rules"})

    def _without_netfile(self, action: Action) -> Action:
        """A first run's `netfile` is the model. The compiler refuses any that is left."""
        name, place = action.options.get("netfile"), action.place
        if not isinstance(name, str) or not name or not place or self.actions:
            return action
        if not action.name.startswith(("simulate", "parameter_scan", "bifurcate")):
            return action
        path = beside(place, name)
        if not self.blocks:
            self._read_file(path, place, (*MODEL_BLOCKS, *NETWORK_BLOCKS))
        if not self.network or self.network.file != str(path):
            return action
        return replace(action, options={key: value for key, value in action.options.items() if key != "netfile"})


def _unopened(name: str, first: Line, end: Line) -> ModelError:
    if first.text.lstrip().startswith("begin"):
        return ModelError(f"expected 'begin {name}', with nothing else on its line but a '#' comment", first.place())
    return ModelError(f"'end {name}' has no beginning; write 'begin {name}' at line {first.place().line}", end.place())


def _open_braces(line: Line) -> int:
    return line.text.count("{") - line.text.count("}")


def _positive(value: Value, action: Action) -> float:
    try:
        number = float(value) if isinstance(value, int | float | str) else math.nan
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise ModelError("NumberPerQuantityUnit must be a positive number, such as 6.022e23", action.place)
    return number


def _wanted_blocks(action: Action) -> set[str]:
    listed = action.options.get("blocks", list(BLOCKS))
    wanted = {block_name(str(name)) for name in (listed if isinstance(listed, list) else [listed])}
    if unknown := min(wanted - {*BLOCKS}, default=None):
        raise ModelError(f"unknown block {unknown!r:.60}{suggestion(unknown, BLOCKS)}", action.place)
    return wanted - {"actions"} if action.options.get("skip_actions") else wanted
