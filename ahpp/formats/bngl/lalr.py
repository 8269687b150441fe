"""The grammar's LALR tables, which Lark works out. The build runs this file on its own, to do that once and ship them.

They are plain data, so reading a model never imports Lark, which would take a sixth of a small run.
"""

import marshal
import re
import zlib
from pathlib import Path
from typing import Any

GRAMMAR = Path(__file__).with_name("grammar.lark")
TABLES = GRAMMAR.with_suffix(".tables")
STARTS = "compartment expression function molecule_type observable parameter pattern rule valued_pattern"
FORMAT = 2
DROP, KEEP, SPLICE = range(3)  # What a reduction does with each child.

# The name of its tokens, or "" if they are skipped; its regular expression; and the texts that have other names.
Terminal = tuple[str, str, dict[str, str]]
# The symbol that it makes, the builder's method or "" for a bare list, whether a lone child stands for it, and
# what it does with each child.
Reduction = tuple[str, str, bool, tuple[int, ...]]
# The terminals in the order in which they are tried, and for each symbol the next state or a reduction.
State = tuple[list[Terminal], dict[str, int | Reduction]]
# The states, and for each start the first and the last of them.
Tables = tuple[dict[int, State], dict[str, tuple[int, int]]]


def _heading(grammar: str, data: bytes) -> bytes:
    return f"{FORMAT} {marshal.version} {zlib.crc32((STARTS + grammar).encode())} {zlib.crc32(data)}".encode()


def parser(*, save: bool = False) -> Tables:
    """Only the build saves. Where the saved tables are absent or do not fit, they are worked out in memory."""
    grammar = GRAMMAR.read_text(encoding="utf-8")
    try:
        heading, _, data = TABLES.read_bytes().partition(b"\n")
    except OSError:
        heading = data = b""
    if not save and heading == _heading(grammar, data):
        return marshal.loads(data)
    tables = _worked_out(grammar)
    if save:
        data = marshal.dumps(tables)
        TABLES.write_bytes(_heading(grammar, data) + b"\n" + data)
    return tables


def _worked_out(grammar: str) -> Tables:
    import lark

    built = lark.Lark(grammar, parser="lalr", start=STARTS.split(), g_regex_flags=re.ASCII)
    table = built.parse_interactive(start="rule").parser_state.parse_conf.parse_table
    terminals = sorted(
        built.terminals, key=lambda t: (-t.priority, -t.pattern.max_width, -len(t.pattern.value), t.name)
    )
    reductions = {rule: _reduction(rule) for rule in built.rules}
    states = {}
    for state, actions in table.states.items():
        expected = [each for each in terminals if each.name in actions or each.name in built.ignore_tokens]
        moves = {str(symbol): reductions.get(target, target) for symbol, (_, target) in actions.items()}
        states[state] = _lexer(expected, built.ignore_tokens), moves
    return states, {start: (table.start_states[start], table.end_states[start]) for start in STARTS.split()}


def _reduction(rule: Any) -> Reduction:
    def fate(symbol: Any) -> int:
        if symbol.is_term:
            return DROP if symbol.filter_out else KEEP
        return SPLICE if symbol.name.startswith("_") else KEEP

    name = str(rule.origin.name)
    method = "" if name.startswith("_") else str(rule.alias or name)
    return name, method, rule.options.expand1 and not rule.alias, tuple(map(fate, rule.expansion))


def _lexer(terminals: list[Any], ignored: list[str]) -> list[Terminal]:
    """As in Lark, a plain text outranks a regular expression of the same priority where that matches just the text."""
    texts = [each for each in terminals if each.pattern.type == "str"]
    listed = []
    for each in terminals:
        form, peers = each.pattern.to_regexp(), (text for text in texts if text.priority == each.priority)
        others = {t.pattern.value: str(t.name) for t in peers if t is not each and re.fullmatch(form, t.pattern.value)}
        listed.append(("" if each.name in ignored else str(each.name), form, others))
    return listed
