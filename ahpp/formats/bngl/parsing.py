"""Follows the grammar's LALR tables through one line. Each state looks only for the tokens that it can take."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

from ahpp.formats.bngl import lalr
from ahpp.formats.bngl.lalr import KEEP, SPLICE, Terminal

END = "$END"


class Token(str):
    """`type` is the name of its terminal, and `start` its position in the line."""

    __slots__ = ("start", "type")
    start: int
    type: str


class Stuck(Exception):
    """The grammar cannot pass this position."""

    def __init__(self, position: int) -> None:
        self.position = position


_tables = cache(lalr.parser)


@cache
def _matcher(form: str) -> Callable[[str, int], re.Match[str] | None]:
    return re.compile(form, re.ASCII).match


def _next_token(text: str, position: int, terminals: list[Terminal]) -> Token:
    word, kind = "", END
    while position < len(text):
        for name, form, others in terminals:  # noqa: B007
            if found := _matcher(form)(text, position):
                break
        else:
            raise Stuck(position)
        if name:
            word, kind = found[0], others.get(found[0], name)
            break
        position = found.end()
    token = Token(word)
    token.type, token.start = kind, position
    return token


def _children(values: list[Any], fates: tuple[int, ...]) -> list[Any]:
    children: list[Any] = []
    for index, value in enumerate(values):
        if fates[index] == KEEP:
            children.append(value)
        elif fates[index] == SPLICE and children:
            children += value
        elif fates[index] == SPLICE:
            children = value  # Not copied, so that a long list takes linear time.
    return children


def parsed(text: str, start: str, builder: object) -> Any:
    """The builder's method of each rule's name is called with its children, from the leaves up."""
    states, ends = _tables()
    first, last = ends[start]
    stack, values = [first], list[Any]()
    token = _next_token(text, 0, states[first][0])
    while stack[-1] != last or token.type != END:
        move = states[stack[-1]][1].get(token.type)
        if move is None:
            raise Stuck(token.start)
        if isinstance(move, int):
            stack.append(move)
            values.append(token)
            token = _next_token(text, token.start + len(token), states[move][0])
            continue
        symbol, method, unwraps, fates = move
        base = len(values) - len(fates)
        children = values[base:] if fates == (KEEP,) else _children(values[base:], fates)
        del stack[base + 1 :], values[base:]
        if unwraps and len(children) == 1:
            values.append(children[0])
        else:
            values.append(getattr(builder, method)(children) if method else children)
        after = states[stack[-1]][1][symbol]
        assert isinstance(after, int)
        stack.append(after)
    return values[-1]
