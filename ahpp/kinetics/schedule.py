"""The times at which the switches of the time change, found by interval arithmetic so that none is missed."""

from heapq import heapify, heapreplace
from math import inf, nextafter, ulp

from ahpp.engine import Bounds, Calculator
from ahpp.kinetics.rates import Rates
from ahpp.tables import rows

COARSEST = 1e-4  # Of the span, for a switch that intervals cannot settle, such as f(t) > f(t).


class Schedule:
    def __init__(self, rates: Rates, calculator: Calculator, start: float, end: float) -> None:
        self._rates, self._calculator, self._bounds = rates, calculator, Bounds(calculator)
        self._end, self._coarsest = end, COARSEST * (end - start)
        self._changes = [(self._next_change(i, start), i) for i in range(len(rates.changes))]
        heapify(self._changes)

    def smooth_until(self, time: float) -> float:
        """The last time, up to the end, at which every switch is as it is now. The times asked for must not fall."""
        while self._changes and self._changes[0][0] <= time:
            switch = self._changes[0][1]
            heapreplace(self._changes, (self._next_change(switch, time), switch))
        return min(nextafter(self._changes[0][0], -inf), self._end) if self._changes else self._end

    def _next_change(self, switch: int, time: float) -> float:
        """The first later time, as a float, at which a switch has another value."""
        program, registers = self._rates.changes[switch], self._calculator.registers
        register, ceiling = self._rates.switches.of_time[switch], self._bounds.ceiling
        held = registers[self._rates.held] = self._value(program, register, time)
        end, change = self._end, inf
        width, finest = end - time, 0.0
        while time < end:
            later = min(max(time + width, nextafter(time, inf)), end)
            if not ceiling(program, time, later):
                time, width = later, 2 * width
            elif width > max(finest, ulp(time)):
                width /= 2
            elif (value := self._value(program, register, later)) == held or (value != value and held != held):
                time = later
                width = finest = max(min(2 * width, self._coarsest), ulp(time))
            else:
                change, end, finest = later, nextafter(later, -inf), 0.0
        return change

    def _value(self, program: int, register: int, time: float) -> float:
        self._calculator.registers[rows.TIME] = time
        self._calculator.run(program)
        return self._calculator.registers[register]
