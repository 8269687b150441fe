"""The functions that CVODE calls. Compiled, they run no bytecode, so that no signal is raised inside the solver."""

from collections.abc import Callable, Sequence
from ctypes import c_double, c_int

import numpy as np

from ahpp.engine import libm
from ahpp.kinetics.equations import Equations
from ahpp.kinetics.preconditioner import Preconditioner
from ahpp.kinetics.rates import Rates
from ahpp.methods.ode.tolerances import Tolerances
from ahpp.tables.arrays import numpy_of, reals, view

OUTGROWN = 3.0  # Times its size in the Jacobian, for a divisor.


class Memory:
    """An array of the solver's."""

    def __init__(self, address: int, array_type: type) -> None:
        self.values = memoryview(array_type.from_address(address)).cast("B").cast("d")  # type: ignore[attr-defined]


class Watch:
    """Looks at the switches of the state after each step, and at how the thresholds among them behave.

    `flips` counts each threshold's changes from one evaluation of the rates to the next, and `excursions` has the
    furthest that an accepted step has been from it. `glimpses` has the first size other than 0 that each law has shown
    in the latest step, if only in a try. `linearised` has the size of each divisor in the latest Jacobian.
    """

    def __init__(self, equations: Equations, rates: Rates) -> None:
        self.registers = equations.calculator.registers
        self.program, gaps = rates.switch_program, rates.gaps
        self.thresholds, self.gaps = view(list(rates.thresholds), np.int32), view(gaps, np.int32)
        self.divisors, self.linearised = view(rates.divisors, np.int32), reals(len(rates.divisors))
        self.last, self.flips, self.excursions = reals(len(gaps)), reals(len(gaps)), reals(len(gaps))
        self.laws, self.glimpses, self.seeks_glimpses = equations.rates, reals(len(equations.rates)), False
        self.hold([])

    def hold(self, switches: Sequence[int]) -> None:
        """Watch these switches, from the values that they have in the registers."""
        self.switches = view(switches, np.int32)
        self.held = view(numpy_of(self.registers)[numpy_of(self.switches)], np.float64)
        self.held_gaps = view(numpy_of(self.registers)[numpy_of(self.gaps)], np.float64)

    def is_tied(self) -> bool:
        """Whether the two sides of a threshold have come to be equal."""
        tied = False
        for i in range(len(self.gaps)):
            tied |= self.registers[self.gaps[i]] == 0 and self.held_gaps[i] != 0
        return tied

    def note_glimpses(self) -> None:
        for law in range(len(self.laws) if self.seeks_glimpses else 0):
            if not self.glimpses[law] and libm.fabs(self.laws[law]) < libm.INFINITY:
                self.glimpses[law] = libm.fabs(self.laws[law])

    def count_flips(self) -> None:
        for i in range(len(self.thresholds)):
            self.flips[i] += self.registers[self.thresholds[i]] != self.last[i]
            self.last[i] = self.registers[self.thresholds[i]]

    def note_excursions(self) -> None:
        for i in range(len(self.gaps)):
            self.excursions[i] = max(self.excursions[i], self.registers[self.gaps[i]], -self.registers[self.gaps[i]])

    def note_divisors(self) -> None:
        for i in range(len(self.divisors)):
            self.linearised[i] = libm.fabs(self.registers[self.divisors[i]])

    def has_outgrown_jacobian(self) -> bool:
        """One that is far too steep shrinks Newton's corrections, so that any guess passes for a solution."""
        outgrown = False
        for i in range(len(self.divisors)):
            outgrown |= libm.fabs(self.registers[self.divisors[i]]) > OUTGROWN * self.linearised[i]
        return outgrown

    def has_switched(self) -> bool:
        switched = False
        for i in range(len(self.switches)):
            value = self.registers[self.switches[i]]
            switched |= value < self.held[i] or value > self.held[i]
        return switched


class Callbacks:
    """Vectors and matrices arrive as handles, whose memory stays where it is for as long as the solver lives.

    The time is kept between `earliest` and `latest`, so that rounding never shows the solver the far side of a jump.
    Where one step can take long, `poll` is a function in Python, which lets signals in. What they raise is kept in
    `raised`, and the step is given up.
    """

    def __init__(
        self,
        equations: Equations,
        watch: Watch,
        tolerances: Tolerances,
        vector_data: Callable[[int], int],
        matrix_data: Callable[[int], int],
    ) -> None:
        self.tolerances = tolerances
        self.poll: Callable[[], object] | None = None
        self.raised: BaseException | None = None
        self.equations, self.preconditioner = equations, Preconditioner(equations)
        self.watch = watch
        self.vector_data, self.matrix_data = vector_data, matrix_data
        self.vector_type, self.matrix_type = c_double * equations.size, c_double * equations.size**2
        self.known: dict[int, Memory] = {}
        self.earliest = self.latest = 0.0

    def _vector(self, handle: int) -> Memory:
        memory = self.known.get(handle)
        if memory is None:
            memory = self.known[handle] = Memory(self.vector_data(handle), self.vector_type)
        return memory

    def _within(self, time: float) -> float:
        return min(max(time, self.earliest), self.latest)

    def derivatives(self, time: float, x: int, out: int) -> int:
        """A positive result asks for a shorter step, and a negative one for none."""
        if self.poll is not None:
            try:
                self.poll()
            except BaseException as error:
                self.raised = error
                return -1
        self.preconditioner.newton_steps += 1
        slopes = self._vector(out)
        is_finite = self.equations.derivatives(self._within(time), self._vector(x).values, slopes.values)
        self.watch.count_flips()
        self.watch.note_glimpses()
        if not is_finite:
            return 1
        if self.tolerances.instant:
            self.equations.calculator.run(self.watch.program)
            if self.watch.has_switched():
                self.tolerances.note_slopes(slopes.values)
        return 0

    def weigh(self, x: int, out: int) -> int:
        self.tolerances.weigh(self._vector(x).values, self._vector(out).values)
        return 0

    def jacobian(self, time: float, x: int, slope: int, matrix: int) -> int:
        self.equations.linearise(self._within(time), self._vector(x).values)
        self.watch.note_divisors()
        self.equations.isolate_resting(self._vector(slope).values)
        self.equations.write_dense(Memory(self.matrix_data(matrix), self.matrix_type).values)
        return 0

    def prepare(self, time: float, x: int, slope: int, may_keep: int, is_current: int, gamma: float) -> int:
        self.refresh(time, x)
        self.preconditioner.factorise(gamma)
        c_int.from_address(is_current).value = 1
        return 0

    def precondition(self, time: float, x: int, slope: int, residual: int, out: int) -> int:
        self.preconditioner.solve(self._vector(residual).values, self._vector(out).values)
        return 0

    def refresh(self, time: float, x: int) -> int:
        self.equations.linearise(self._within(time), self._vector(x).values)
        self.watch.note_divisors()
        return 0

    def multiply(self, v: int, out: int) -> int:
        """With the Jacobian of the last `prepare` or `refresh`."""
        self.equations.multiply(self._vector(v).values, self._vector(out).values)
        return 0
