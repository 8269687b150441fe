"""What rate laws do along a line through their inputs, and within a box of them. The inputs are the time and totals."""

from collections.abc import Mapping

import numpy as np

from ahpp import engine
from ahpp.engine import libm
from ahpp.kinetics.gradients import STEPWISE
from ahpp.kinetics.rates import Rates
from ahpp.tables import rows
from ahpp.tables.arrays import Reals, reals, view


class LawScan:
    """Each result is an array with an entry for each law. Where a law is undefined, its entries are no numbers."""

    def __init__(self, rates: Rates, parameters: Mapping[str, float]) -> None:
        programs = rates.programs
        nodes = {r: programs.nodes[r] for r in programs.needs(*rates.laws) if r in programs.nodes}
        # The gated laws have an input, or gate, in place of each value that changes by jumps.
        gates = {register: programs.input() for register, node in nodes.items() if node.op in STEPWISE}
        gated = [programs.substitute(law, gates) for law in rates.laws]
        self.inputs = view([rows.TIME, *rates.totals.values()], np.int32)
        self.laws, self.gated = view(rates.laws, np.int32), view(gated, np.int32)
        self.switches, self.gates = view(list(gates), np.int32), view(list(gates.values()), np.int32)
        self.law_program = rates.law_program
        self.switch_program = programs.program(programs.zero, *gates)
        self.gated_program = programs.program(programs.zero, *gated)
        setup = programs.setup()
        self.calculator = engine.Calculator(programs.code())
        self.calculator.bind({register: parameters[name] for name, register in programs.parameters.items()})
        self.calculator.run(setup)
        self.bounds, self.gated_bounds = engine.Bounds(self.calculator), engine.Bounds(self.calculator)
        self.firsts, self.lasts, self.before = reals(len(gated)), reals(len(gated)), reals(len(gated))
        self.means, self.bends = reals(len(gated)), reals(len(gated))
        self.hidden, self.widths = reals(len(gated)), reals(len(gated))

    def along(self, first: Reals, last: Reals, cells: int) -> None:
        """Cut a line into cells, and find each law's values at its two ends, and three means over it.

        `means` is of the law's size, and `bends` of its distance from the straight line between those values. `hidden`
        is of how far it could stray within a cell from its values at the cell's ends.
        """
        self._evaluate(last)
        for i in range(len(self.laws)):
            self.lasts[i] = self.calculator.registers[self.laws[i]]
        self._evaluate(first)
        for i in range(len(self.laws)):
            self.firsts[i] = self.before[i] = self.calculator.registers[self.laws[i]]
            self.means[i] = self.bends[i] = self.hidden[i] = 0
        for cell in range(cells):
            share = (cell + 1.0) / cells
            for i in range(len(self.inputs)):
                a = self.calculator.registers[self.inputs[i]]
                b = last[i] if cell + 1 == cells else first[i] + share * (last[i] - first[i])
                self.bounds.vary(self.inputs[i], min(a, b), max(a, b))
                self.calculator.registers[self.inputs[i]] = b
            self.calculator.run(self.law_program)
            self.bounds.enclose(self.law_program)
            for i in range(len(self.laws)):
                value = self.calculator.registers[self.laws[i]]
                above = self.bounds.highest(self.laws[i]) - max(value, self.before[i])
                below = min(value, self.before[i]) - self.bounds.lowest(self.laws[i])
                self.hidden[i] += (above + below) / (2 * cells)
                self.bends[i] += libm.fabs(value - self.firsts[i] - share * (self.lasts[i] - self.firsts[i])) / cells
                self.means[i] += libm.fabs(value + self.before[i]) / (2 * cells)
                self.before[i] = value

    def _evaluate(self, point: Reals) -> None:
        for i in range(len(self.inputs)):
            self.calculator.registers[self.inputs[i]] = point[i]
        self.calculator.run(self.law_program)

    def spans(self, low: Reals, high: Reals) -> None:
        """Leave in `widths` a bound on how much each law varies within a box."""
        for i in range(len(self.inputs)):
            self.bounds.vary(self.inputs[i], low[i], high[i])
        self.bounds.enclose(self.law_program)
        for i in range(len(self.laws)):
            self.widths[i] = self.bounds.highest(self.laws[i]) - self.bounds.lowest(self.laws[i])

    def jumps(self, low: Reals, high: Reals, point: Reals) -> None:
        """Leave in `widths` how much each law would change at a point, if what can jump within a box did so."""
        for i in range(len(self.inputs)):
            self.bounds.vary(self.inputs[i], low[i], high[i])
            self.calculator.registers[self.inputs[i]] = point[i]
        self.bounds.enclose(self.switch_program)
        for i in range(len(self.gates)):
            register = self.switches[i]
            self.gated_bounds.vary(self.gates[i], self.bounds.lowest(register), self.bounds.highest(register))
        self.calculator.run(self.gated_program)
        self.gated_bounds.enclose(self.gated_program)
        for i in range(len(self.gated)):
            self.widths[i] = self.gated_bounds.highest(self.gated[i]) - self.gated_bounds.lowest(self.gated[i])
