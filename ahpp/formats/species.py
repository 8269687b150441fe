"""`.species` files: one species and its count, or amount, on each line."""

import re
from collections.abc import Iterator, Mapping
from math import isfinite
from pathlib import Path
from typing import TextIO

from ahpp.errors import ModelError, Place
from ahpp.formats.bngl import pattern_text
from ahpp.formats.bngl.notes import Notes
from ahpp.formats.bngl.patterns import Patterns
from ahpp.formats.bngl.shared_sites import rejoined
from ahpp.formats.bngl.source import Line, split_lines
from ahpp.formats.bngl.syntax import parse
from ahpp.formats.text import decode
from ahpp.graphs.patterns import Pattern
from ahpp.model.amounts import LARGEST_AMOUNT
from ahpp.model.compartments import Topology
from ahpp.model.model import Model

REAL_HEADING = "# species and their amounts in an ODE run, written by ahpp\n"


def write_species(amounts: Mapping[Pattern, float], file: TextIO) -> None:
    is_real = any(isinstance(amount, float) for amount in amounts.values())
    file.write(REAL_HEADING if is_real else "# species and their counts, written by ahpp\n")
    file.writelines(f"{pattern_text(species)}  {count}\n" for species, count in amounts.items() if count)


def read_species(path: Path, model: Model, *, real: bool = False) -> list[tuple[Pattern, float]]:
    """The species need not be canonical, so one may come more than once.

    The amounts are floats if that is asked for, or if an ODE run wrote the file. Otherwise they are whole.
    """
    patterns = Patterns(model.molecule_types, Topology(model.compartments), Notes())
    species: dict[str, Pattern] = {}
    counts: dict[str, float] = {}
    for line, count in _entries(rejoined(_text(path), model.types), path, real=real):
        if line.text not in species:
            species[line.text] = patterns.species(parse(line, "species"))
        counts[line.text] = counts.get(line.text, 0) + count
    return [(species[written], count) for written, count in counts.items()]


def written_species(path: Path) -> Iterator[tuple[Line, float]]:
    """Each species as its text, with its amount. That needs no model."""
    return _entries(_text(path), path, real=True)


def _text(path: Path) -> str:
    start = Place(str(path), 1, 1)
    try:
        text = decode(path.read_bytes())
    except OSError as error:
        raise ModelError(f"cannot read the file: {error.strerror}", start) from None
    if not text.strip("\ufeff \t\r\n"):
        raise ModelError("the file is empty; a state with no species still needs a comment line", start)
    return text


def _entries(text: str, path: Path, *, real: bool) -> Iterator[tuple[Line, float]]:
    read = _amount if real or text.startswith(REAL_HEADING.rstrip()) else _count
    for line in split_lines(text, str(path)):
        written, _, count = line.text.rpartition(" ")
        if not written.strip():
            raise ModelError("expected a species and then its count, such as 'A(b!1).B(a!1)  20'", line.place())
        yield line._replace(text=written.rstrip()), read(count, line)


def _amount(word: str, line: Line) -> float:
    if re.fullmatch(r"-?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", word) and isfinite(float(word)):
        return float(word)
    place = line.place(len(line.text) - len(word), len(line.text))
    raise ModelError(f"an amount must be a finite number, not '{word}'", place)


def _count(word: str, line: Line) -> int:
    """BioNetGen writes a large count with an exponent. A point before three digits may separate thousands."""
    if re.fullmatch(r"[0-9]{1,19}", word) and int(word) <= LARGEST_AMOUNT:
        return int(word)
    is_number = re.fullmatch(r"[0-9]+\.?[0-9]*([eE][-+]?[0-9]+)?", word) and not re.fullmatch(r"\d{1,3}\.\d{3}", word)
    if is_number and float(word).is_integer() and float(word) <= LARGEST_AMOUNT:
        return int(float(word))
    place = line.place(len(line.text) - len(word), len(line.text))
    raise ModelError(f"a count must be a whole number from 0 to 2^62, not '{word}'", place)
