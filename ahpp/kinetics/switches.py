"""Switches: registers that are constant in pieces, and change wherever a rate jumps, bends or starts a pulse.

A solver that stops at each change of a switch sees only smooth rates, and cannot step over a pulse.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ahpp.kinetics.gradients import COMPARISONS
from ahpp.lowering.programs import Node, Programs
from ahpp.tables import rows

FLANKS = (-18, -3)  # Of an exponent: a Gaussian pulse is out of sight below the first.


class Switches(NamedTuple):
    of_time: list[int]  # Those that read nothing else, so that their changes can be found ahead.
    of_state: list[int]


def find_switches(programs: Programs, laws: Sequence[int], totals: Sequence[int]) -> Switches:
    nodes = {register: programs.nodes[register] for register in programs.needs(*laws) if register in programs.nodes}
    reads_state = set(totals)
    for register, node in nodes.items():
        if not reads_state.isdisjoint(node.operands()):
            reads_state.add(register)
    switches = Switches([], [])
    for register, node in nodes.items():
        if register in reads_state:
            switches.of_state.extend(_corners(programs, register, node))
        else:
            switches.of_time.extend([*_corners(programs, register, node), *_flanks(programs, node)])
    return Switches(*([each for each in dict.fromkeys(some) if programs.varies[each]] for some in switches))


def _corners(programs: Programs, register: int, node: Node) -> Iterator[int]:
    """Where a node jumps or bends."""
    if node.op in (*COMPARISONS, rows.FLOOR, rows.CEIL):
        yield register
    elif node.op in (rows.MINIMUM, rows.MAXIMUM):
        yield programs.compare(node.a, "<", node.b)
    elif node.op == rows.ABS:
        yield programs.compare(node.a, "<", programs.zero)
    elif node.op in (rows.LINEAR_TABLE, rows.STEP_TABLE):
        xs = [-float("inf"), *(x for x, _ in programs.points[node.b : node.c])]
        yield programs.table(xs, range(len(xs)), node.a, linear=False)


def _flanks(programs: Programs, node: Node) -> Iterator[int]:
    """Where a smooth function of the time may rise from nothing."""
    if node.op == rows.EXP:
        yield from (programs.compare(node.a, "<", programs.number(flank)) for flank in FLANKS)
    elif node.op == rows.TANH:
        yield programs.compare(node.a, "<", programs.zero)
    elif node.op == rows.POWER:
        yield programs.compare(programs.apply(rows.ABS, node.a), "<", programs.number(0.5))
