"""The grammar's LALR parser. The build runs this file on its own, to work out the tables once and ship them.

Lark's own cache is keyed by its path and rewrites itself, so it can serve no installed package.
"""

import io
import re
import zlib
from pathlib import Path
from typing import Any

import lark

GRAMMAR = Path(__file__).with_name("grammar.lark")
TABLES = GRAMMAR.with_suffix(".tables")
STARTS = "compartment expression function molecule_type observable parameter pattern rule valued_pattern"


def _heading(grammar: str, tables: bytes) -> bytes:
    """Tables fit only one grammar and one version of Lark."""
    return f"{lark.__version__} {zlib.crc32((STARTS + grammar).encode())} {zlib.crc32(tables)}".encode()


def parser(builder: Any = None, *, save: bool = False) -> lark.Lark:
    """Only the build saves. Where the saved tables are absent or do not fit, they are worked out in memory."""
    grammar = GRAMMAR.read_text(encoding="utf-8")
    try:
        heading, _, tables = TABLES.read_bytes().partition(b"\n")
    except OSError:
        heading = tables = b""
    if not save and heading == _heading(grammar, tables):
        # `Lark.load` is this call, but it takes no transformer.
        return lark.Lark.__new__(lark.Lark)._load(io.BytesIO(tables), transformer=builder)
    built = lark.Lark(grammar, parser="lalr", start=STARTS.split(), transformer=builder, g_regex_flags=re.ASCII)
    if save:
        built.save(saved := io.BytesIO())
        TABLES.write_bytes(_heading(grammar, saved.getvalue()) + b"\n" + saved.getvalue())
    return built
