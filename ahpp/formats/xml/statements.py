"""BNGL statements that stand for elements."""

from ahpp.errors import Place
from ahpp.formats.bngl.source import Line, Piece
from ahpp.formats.xml.tree import XmlElement


class Statement(Line):
    """Its text is not in the file, so every part of it has the place of its element."""

    __slots__ = ()

    def place(self, start: int | None = None, end: int | None = None) -> Place:
        _, number, column, text = self.pieces[0]
        width = len(text[column:].partition(" ")[0])
        return Place(self.file, number, column + 1, width, text)


def statement(element: XmlElement, text: str) -> Statement:
    """It is parsed as one statement of one block, so no text from the file can start another."""
    place = element.place
    return Statement(text, place.file, (Piece(0, place.line, place.column - 1, place.text),))
