"""The laws that a leap could get wrong: those that read a leapt total, and leapt ones that read any total or time."""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from ahpp.kinetics.rates import Law
from ahpp.lowering.programs import Programs
from ahpp.methods.leap.busy_reactions import BusyReactions
from ahpp.tables import rows


class Reader(NamedTuple):
    law: Law
    reactants: list[int]  # The pools that they are drawn from, or NONE.
    pools: list[int]  # Whose totals it reads.
    leapt: int  # The law's number in the network if its reactions are leapt, and NONE if the engine fires them.
    is_rate: bool = True  # False if it is only some of the factors of its rule's rate.
    is_known: bool = True  # False if it also has a local function, whose value cannot be bounded here.


def readers(network: BusyReactions, leapt_laws: Collection[int], moves: Callable[[int], bool]) -> Iterator[Reader]:
    """`moves` says whether a pool's total has a part that changes unseen by the engine."""
    rules, explorer = network.lowered.rules, network.explorer
    programs, covered = rules.programs, set()

    def reactants(rule: int) -> list[int]:
        return [each.row.pool for each in rules.drawn[rules.rows[rule].reactants : rules.rows[rule].reactants_end]]

    for number in leapt_laws:
        law, rule = explorer.laws[number], explorer.rule_of_law[number]
        pools = programs.totals(law.register)
        if pools or rules.rows[rule].law & rows.TIMED:
            yield Reader(law, reactants(rule), pools, number)
        if not law.features:
            covered.add(rule)
    for rule, rate in enumerate(rules.rates):
        if rule not in covered and any(map(moves, programs.totals(rate))):
            # The engine follows the other factors exactly.
            ones = _other_factors(programs, rate, moves)
            needed = programs.needs(rate, short_of=ones)
            pools = [node.a for r in needed if (node := programs.nodes.get(r)) and node.op == rows.TOTAL]
            is_known = all(register in programs.nodes or register == rows.TIME for register in needed)
            law = Law(rate, dict.fromkeys(ones, 1.0), "")
            yield Reader(law, reactants(rule), pools, rows.NONE, not ones, is_known)


def _other_factors(programs: Programs, rate: int, moves: Callable[[int], bool]) -> set[int]:
    """The factors of a rate that vary, but read no total that moves, and are no part of a factor that does."""
    others, kept, waiting, seen = set(), [], [rate], set()
    while waiting:
        register = waiting.pop()
        if register in seen or not programs.varies[register]:
            continue
        seen.add(register)
        if not any(map(moves, programs.totals(register))):
            others.add(register)
        elif (node := programs.nodes[register]).op in (rows.MULTIPLY, rows.DIVIDE):
            waiting += node.operands()
        else:
            kept.append(register)
    return others.difference(programs.needs(*kept))
