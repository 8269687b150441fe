"""From a file to elements that remember where they stand."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from ahpp.errors import ModelError, Place
from ahpp.formats.text import decode

MOST_BYTES = 256 * 2**20  # A saved state takes about 100 bytes a site.
DEEPEST = 32

# BioNetGen leaves `<` and `&&` unescaped in attributes, as in relation="<", and NFsim reads them.
LOOSE_ATTRIBUTE = re.compile(rb'\s\w++="[^"<&\n]*+[<&][^"\n]*+"')
BARE_AMPERSAND = re.compile(rb"&(?!#?\w++;)")
NAME = re.compile(r"[A-Za-z_]\w*", re.ASCII)
WORD = re.compile(r"\w+", re.ASCII)


@dataclass(slots=True)
class XmlElement:
    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    column: int  # From 0.
    source: str  # The line of the file.
    children: list["XmlElement"] = field(default_factory=list)
    text: str = ""

    @property
    def place(self) -> Place:
        shown = self.source[:1000] if self.column < 1000 else ""
        return Place(self.file, self.line, self.column + 1, len(self.tag) + 1, shown)

    def error(self, message: str) -> ModelError:
        return ModelError(message, self.place)

    def __getitem__(self, attribute: str) -> str:
        if attribute not in self.attributes:
            raise self.error(f"<{self.tag}> needs the attribute '{attribute}'")
        return self.attributes[attribute]

    def name(self, attribute: str, form: re.Pattern[str] = NAME) -> str:
        """An attribute that goes into a statement as one word."""
        if not form.fullmatch(value := self[attribute]):
            raise self.error(f"{value!r:.60} is not a valid '{attribute}' for <{self.tag}>")
        return value

    def optional(self, attribute: str, form: re.Pattern[str] = WORD) -> str | None:
        return self.name(attribute, form) if self.attributes.get(attribute) else None

    def flag(self, attribute: str) -> bool:
        value = self.attributes.get(attribute, "").lower()
        if value not in ("", "0", "false", "1", "true"):
            raise self.error(f"'{attribute}' can be 0 or 1, not {value!r:.60}")
        return value in ("1", "true")

    def named(self, tag: str) -> list["XmlElement"]:
        return [child for child in self.children if child.tag == tag]

    def one(self, tag: str) -> "XmlElement":
        if len(found := self.named(tag)) != 1:
            raise self.error(f"<{self.tag}> needs one <{tag}>, not {len(found)}")
        return found[0]

    def only(self, tags: Collection[str]) -> list["XmlElement"]:
        """The children. One of another kind is refused, since skipping it could change the model."""
        for child in self.children:
            if child.tag not in tags:
                raise child.error(f"<{child.tag}> in <{self.tag}> is not supported")
        return self.children

    def listed(self, container: str, *tags: str) -> list["XmlElement"]:
        """The items of a list such as <ListOfBonds>, which can be absent."""
        return [item for each in self.named(container) for item in each.only(tags)]


def read_tree(path: Path) -> XmlElement:
    start = Place(str(path), 1, 1)
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise ModelError(f"cannot read the file: {error.strerror}", start) from None
    if len(data) > MOST_BYTES:
        raise ModelError(f"a BNG-XML file may hold at most {MOST_BYTES >> 20} MiB", start)
    return _TreeBuilder(str(path), data).root()


def _escaped(attribute: re.Match[bytes]) -> bytes:
    return BARE_AMPERSAND.sub(b"&amp;", attribute[0]).replace(b"<", b"&lt;")


class _TreeBuilder:
    def __init__(self, file: str, data: bytes) -> None:
        self._file, self._data = file, data
        self._lines = re.split(r"\r\n?|\n", decode(data))  # For messages. The parser takes the bytes.
        self._open = [XmlElement("", {}, file, 1, 0, "")]
        self._parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters
        parser.StartDoctypeDeclHandler = self._refuse_doctype

    def root(self) -> XmlElement:
        try:
            self._parser.Parse(LOOSE_ATTRIBUTE.sub(_escaped, self._data), True)
        except expat.ExpatError as error:
            reason = f"this is not well-formed XML ({expat.ErrorString(error.code)})"
            raise self._here().error(f"{reason}; 'BNG2.pl --xml model.bngl' writes a model as BNG-XML") from None
        except ModelError:
            raise
        except (LookupError, ValueError):
            raise self._here().error("this encoding is not supported; save the file as UTF-8") from None
        return self._open[0].children[0]

    def _here(self, tag: str = "", attributes: dict[str, str] | None = None) -> XmlElement:
        line = self._parser.CurrentLineNumber
        source = self._lines[line - 1] if line <= len(self._lines) else ""
        return XmlElement(tag, attributes or {}, self._file, line, self._parser.CurrentColumnNumber, source)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        element = self._here(tag, attributes)
        if len(self._open) > DEEPEST:
            raise element.error(f"elements may be nested at most {DEEPEST} deep")
        self._open[-1].children.append(element)
        self._open.append(element)

    def _end(self, tag: str) -> None:
        self._open.pop()

    def _characters(self, text: str) -> None:
        if self._open[-1].tag == "Expression":
            self._open[-1].text += text

    def _refuse_doctype(self, *_: object) -> None:
        """Entities can be declared only there, so none is ever expanded or fetched."""
        raise self._here().error("a DOCTYPE is not supported; BNG-XML has none, so remove it")
