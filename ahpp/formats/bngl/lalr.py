"""The grammar's LALR parser. The build runs this file on its own, to work out the tables once and ship them."""

import re
from pathlib import Path
from typing import Any

from lark import Lark

GRAMMAR = Path(__file__).with_name("grammar.lark")
TABLES = GRAMMAR.with_suffix(".tables")
STARTS = "compartment expression function molecule_type observable parameter pattern rule valued_pattern"


def parser(builder: Any = None, *, save: bool = False) -> Lark:
    """Lark uses the saved tables only if they are for this grammar and this version of itself."""
    return Lark(
        GRAMMAR.read_text(encoding="utf-8"),
        parser="lalr",
        start=STARTS.split(),
        transformer=builder,
        g_regex_flags=re.ASCII,
        cache=str(TABLES) if save or TABLES.exists() else False,
    )
