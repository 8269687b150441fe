"""From files as they were saved to lines of plain text that remember where they came from."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ahpp.errors import ModelError, Place
from ahpp.formats.bngl.limits import MOST_BYTES, MOST_FILES
from ahpp.formats.text import decode

BLANKS = [
    *b"\t\v\f\x1a\x85\xa0",
    0x1680,
    *range(0x2000, 0x200E),
    0x2028,
    0x2029,
    0x202F,
    0x205F,
    0x2060,
    0x3000,
    0xFEFF,
]
# Each character stands for exactly one, so that columns stay true.
PLAIN = dict.fromkeys(BLANKS, " ") | str.maketrans("\u2212\u2018\u2019\u201c\u201d", "-''\"\"")
ILLEGIBLE = re.compile("[\0\ufffd]")  # What decoding leaves of a file that is in another encoding.


class Piece(NamedTuple):
    """One line of the file, as part of a line that may be continued."""

    offset: int  # Where it starts in the joined text.
    number: int
    skipped: int  # The characters at its start that the joined text leaves out.
    text: str


class Line(NamedTuple):
    """One statement, without its comments."""

    text: str
    file: str
    pieces: tuple[Piece, ...]

    def place(self, start: int | None = None, end: int | None = None) -> Place:
        """Where a stretch of the text stands in the file. By default it is the whole statement."""
        if start is None:
            start, end = len(self.text) - len(self.text.lstrip()), len(self.text)
        offset, number, skipped, text = self.pieces[0]
        if len(self.pieces) > 1:
            offset, number, skipped, text = self.pieces[
                bisect_right(self.pieces, start, key=lambda each: each.offset) - 1
            ]
        column = start - offset + skipped
        width = 1 if end is None else min(end - start, len(text) - column)
        return Place(self.file, number, column + 1, width if width > 1 else 1, text)

    def after(self, start: int) -> "Line":
        """The same line with its beginning blanked."""
        return type(self)(" " * start + self.text[start:], self.file, self.pieces)


def joined(lines: list[Line]) -> Line:
    pieces: list[Piece] = []
    offset = 0
    for line in lines:
        pieces += (piece._replace(offset=piece.offset + offset) for piece in line.pieces)
        offset += len(line.text)
    return Line("".join(line.text for line in lines), lines[0].file, tuple(pieces))


def legible(line: Line) -> Line:
    """Only a comment may be in another encoding. Elsewhere it could change a name, or have a line skipped."""
    if found := ILLEGIBLE.search(line.text):
        place = line.place(found.start())._replace(text="")  # A model can name any file, so it is not quoted.
        raise ModelError("this character cannot be read; retype it, or save the file as UTF-8", place)
    return line


def split_lines(text: str, file: str) -> Iterator[Line]:
    """The lines that say something, with continued ones joined."""
    return map(legible, unchecked_lines(text, file))


def unchecked_lines(text: str, file: str) -> Iterator[Line]:
    """As `split_lines`, but they may be illegible."""
    parts: list[Line] = []
    # Some transfers leave CR CR LF. The last, empty line ends a statement that is still being continued.
    text = text.lstrip("\ufeff").rstrip("\0")
    for number, raw in enumerate([*(re.split(r"\r{0,2}\n|\r", text) if "\r" in text else text.split("\n")), ""], 1):
        code = raw.partition("#")[0].replace("\t", " ")
        code = (code if code.isascii() and code.isprintable() else code.translate(PLAIN)).rstrip(" ")
        if not code and not parts:
            continue
        # Blanks end a pattern, so the indentation of its second half must go.
        skipped = len(code) - len(code.lstrip(" ")) if parts and parts[-1].text.endswith(").") else 0
        parts.append(Line(code[skipped:].removesuffix("\\"), file, (Piece(0, number, skipped, raw),)))
        if not code.endswith("\\"):
            line = joined(parts) if len(parts) > 1 else parts[0]
            parts = []
            if statement := line.text.rstrip(" ;"):
                yield line if statement == line.text else Line(statement, file, line.pieces)


def single_line(text: str, label: str) -> Line:
    """A fragment that is given apart from any file."""
    return Line(re.sub(r"\s", " ", text.translate(PLAIN)).rstrip(), label, (Piece(0, 1, 0, text),))


class Files:
    """Reads a model's files, within one budget for them all."""

    def __init__(self) -> None:
        self._bytes = 0
        self._count = 0

    def charge(self, size: int, place: Place) -> None:
        self._bytes += size
        self._count += 1
        if self._bytes > MOST_BYTES:
            raise ModelError(f"a model and the files that it reads may hold at most {MOST_BYTES >> 20} MiB", place)
        if self._count > MOST_FILES:
            raise ModelError(f"a model may read at most {MOST_FILES} files", place)

    def read(self, path: Path, place: Place) -> str:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES - self._bytes + 1)
        self.charge(len(data), place)
        return decode(data)

    def read_named(self, path: Path, place: Place) -> str:
        """A file that the model names. A device or a pipe could keep the reader waiting for ever."""
        try:
            if path.is_file():
                return self.read(path, place)
            reason = "it is not an ordinary file" if path.exists() else "there is no such file"
        except OSError as error:
            reason = str(error.strerror).lower()
        raise ModelError(f"cannot read {str(path)!r}: {reason}", place)


def beside(place: Place, name: str) -> Path:
    """The path that a name stands for, in the file where it is written."""
    return Path(place.file).parent / name.replace("\\", "/")
