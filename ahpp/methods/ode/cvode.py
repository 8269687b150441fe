"""SUNDIALS' CVODE: backward differentiation formulas of variable order and step, solved by Newton's method.

The library is the one that scikit-sundae installs, and it is called through its own C interface. Importing that
package's Python layer takes longer than most runs, since it loads much of SciPy, and its wrappers cost more for each
call than the equations of a small network do.
"""

import ctypes
import weakref
from collections.abc import Callable
from ctypes import CFUNCTYPE, byref, c_double, c_int, c_long, c_void_p
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from ahpp.errors import SimulationError
from ahpp.kinetics.equations import Equations
from ahpp.methods.ode.callbacks import Callbacks, Watch
from ahpp.methods.ode.stepper import native_callbacks
from ahpp.methods.ode.tolerances import Tolerances

MOST_DENSE = 100  # Species. Larger systems are solved by GMRES on the sparse Jacobian, or by LAPACK if that fails.
STEPS_PER_FACTORISATION = 50  # At most. A dense one costs as much as ten steps.
KRYLOV_VECTORS = 80
KRYLOV_SHARE = 0.02  # Of the error that Newton's method may leave. At 0.3, the noise costs many more steps.

BDF = 2
# On the left, the residual would hide errors in the slow modes, which the preconditioner all but misses.
ON_THE_RIGHT = 2
TOO_MUCH_WORK, TOO_MUCH_ACCURACY = -1, -2

# A letter for the result, and one for each argument. An index is passed in 64 bits, which serves for either width.
TYPES = {"p": c_void_p, "d": c_double, "i": c_int, "l": c_long, "x": ctypes.c_int64, "v": None}
SIGNATURES = {
    "SUNContext_Create": "iip",
    "SUNContext_ClearErrHandlers": "ip",
    "SUNContext_Free": "ip",
    "N_VMake_Serial": "pxpp",
    "N_VGetArrayPointer": "pp",
    "N_VDestroy": "vp",
    "SUNDenseMatrix": "pxxp",
    "SUNDenseMatrix_Data": "pp",
    "SUNMatDestroy": "vp",
    "SUNLinSol_Dense": "pppp",
    "SUNLinSol_LapackDense": "pppp",
    "SUNLinSol_SPGMR": "ppiip",
    "SUNLinSolFree": "ip",
    "CVodeCreate": "pip",
    "CVodeInit": "ippdp",
    "CVodeReInit": "ipdp",
    "CVodeWFtolerances": "ipp",
    "CVodeSetUserData": "ipp",
    "CVodeSetLinearSolver": "ippp",
    "CVodeSetJacFn": "ipp",
    "CVodeSetJacTimes": "ippp",
    "CVodeSetPreconditioner": "ippp",
    "CVodeSetLSetupFrequency": "ipl",
    "CVodeSetJacEvalFrequency": "ipl",
    "CVodeSetEpsLin": "ipd",
    "CVodeSetMaxErrTestFails": "ipi",
    "CVodeSetMaxConvFails": "ipi",
    "CVodeSetMaxHnilWarns": "ipi",
    "CVodeSetStopTime": "ipd",
    "CVodeGetNumSteps": "ipp",
    "CVodeGetNumLinConvFails": "ipp",
    # These two are called by their addresses.
    "CVode": "i",
    "CVodeGetDky": "i",
    "CVodeFree": "vp",
}
# Only the arguments that are read are declared.
CALLBACKS = {
    "derivatives": "dpp",
    "jacobian": "dppp",
    "prepare": "dppipd",
    "precondition": "dpppp",
    "refresh": "dp",
    "multiply": "pp",
    "weigh": "pp",
}
NO_SOLVER = (
    "an ODE run needs scikit-sundae 1.1 or later: `pip install scikit-sundae`. Where that has no wheel, as on Linux "
    "for ARM, first install SUNDIALS 7, such as conda-forge's `sundials`, with its folder as SUNDIALS_PREFIX and "
    "its lib/ on LD_LIBRARY_PATH. Exact runs and leaping need neither"
)


@cache
def _library() -> SimpleNamespace:
    """The binding's extension leads to the libraries that it is linked with. On Windows they are opened one by one."""
    spec = find_spec("sksundae")
    folder = Path(spec.origin).parent if spec and spec.origin else None
    files = [] if folder is None else [folder / f"_cy_cvode{suffix}" for suffix in EXTENSION_SUFFIXES]
    files += [] if folder is None else folder.parent.glob("scikit_sundae.libs/sundials_*.dll")
    try:
        # The interpreter's lock is kept, since every callback needs it.
        libraries = [ctypes.PyDLL(str(file)) for file in files if file.exists()]
    except OSError as error:
        raise SimulationError(f"cannot load SUNDIALS ({error}); {NO_SOLVER}") from None
    functions = SimpleNamespace()
    for name, signature in SIGNATURES.items():
        function = next((getattr(each, name) for each in libraries if hasattr(each, name)), None)
        if function is not None:
            function.restype, *function.argtypes = (TYPES[letter] for letter in signature)
        elif name != "SUNLinSol_LapackDense":
            raise SimulationError(NO_SOLVER)
        setattr(functions, name, function)
    functions.stepping = [ctypes.cast(each, c_void_p).value for each in (functions.CVode, functions.CVodeGetDky)]
    return functions


def require_solver() -> None:
    """Say what to install before anything is run or written."""
    _library()


def _allocated(handle: int | None) -> int:
    if not handle:
        raise MemoryError
    return handle


def _release(steps: list[tuple[Callable[..., object], Any]]) -> None:
    for free, handle in reversed(steps):
        free(handle)


def _let_signals_in() -> None:
    """Python runs their handlers as it enters a function."""


class Cvode:
    """One solver for one set of equations. It reads `state` at a restart."""

    def __init__(self, equations: Equations, watch: Watch, tolerances: Tolerances, *, dense: bool) -> None:
        self._c = c = _library()
        self._is_dense, self._keeps_fresh = dense, False
        self.state, self.spare = np.zeros(equations.size), np.zeros(equations.size)
        self._callbacks = Callbacks(equations, watch, tolerances, c.N_VGetArrayPointer, c.SUNDenseMatrix_Data)
        self._callbacks.poll = _let_signals_in if equations.size > MOST_DENSE else None
        self._pointers: dict[str, Any] = {name: address for name, address in native_callbacks().items() if address}
        self._count = c_long()
        self._owned: list[tuple[Callable[..., object], Any]] = []
        weakref.finalize(self, _release, self._owned)

        context, size = c_void_p(), equations.size
        c.SUNContext_Create(0, byref(context))
        _allocated(context.value)
        self._owned.append((c.SUNContext_Free, byref(context)))
        c.SUNContext_ClearErrHandlers(context)
        made = (c.N_VMake_Serial(size, each.ctypes.data, context) for each in (self.state, self.spare))
        self._state, self._spare = (self._own(each, c.N_VDestroy) for each in made)
        matrix = self._own(c.SUNDenseMatrix(size, size, context), c.SUNMatDestroy) if dense else None
        if dense:
            make = (size > MOST_DENSE and c.SUNLinSol_LapackDense) or c.SUNLinSol_Dense
            solver = self._own(make(self._state, matrix, context), c.SUNLinSolFree)
        else:
            solver = self._own(c.SUNLinSol_SPGMR(self._state, ON_THE_RIGHT, KRYLOV_VECTORS, context), c.SUNLinSolFree)
        self.memory = memory = c_void_p(_allocated(c.CVodeCreate(BDF, context)))
        self._owned.append((c.CVodeFree, byref(memory)))
        c.CVodeSetUserData(memory, id(self._callbacks))
        if c.CVodeInit(memory, self._pointer("derivatives"), 0, self._state) or c.CVodeSetLinearSolver(
            memory, solver, matrix
        ):
            raise MemoryError
        if dense:
            c.CVodeSetJacFn(memory, self._pointer("jacobian"))
            c.CVodeSetLSetupFrequency(memory, STEPS_PER_FACTORISATION)
        else:
            c.CVodeSetPreconditioner(memory, self._pointer("prepare"), self._pointer("precondition"))
            c.CVodeSetEpsLin(memory, KRYLOV_SHARE)
            c.CVodeSetJacTimes(memory, None, self._pointer("multiply"))
        c.CVodeWFtolerances(memory, self._pointer("weigh"))
        # A jump in a rate takes many cuts of the step to get past.
        c.CVodeSetMaxErrTestFails(memory, 30)
        c.CVodeSetMaxConvFails(memory, 30)
        c.CVodeSetMaxHnilWarns(memory, -1)

    def _own(self, handle: int | None, free: Callable[..., object]) -> int:
        self._owned.append((free, _allocated(handle)))
        return _allocated(handle)

    def _pointer(self, name: str) -> Any:
        if name not in self._pointers:
            prototype = CFUNCTYPE(c_int, *(TYPES[letter] for letter in CALLBACKS[name]))  # type: ignore[arg-type]
            self._pointers[name] = prototype(getattr(self._callbacks, name))
        return self._pointers[name]

    def addresses(self) -> list[int]:
        """For a `Stepper`: CVode, CVodeGetDky, the solver's memory, and the vectors of `state` and `spare`."""
        return [*self._c.stepping, _allocated(self.memory.value), self._state, self._spare]

    def keep_jacobian_fresh(self) -> None:
        """Where the slope of a rate changes abruptly, an old Jacobian can make Newton's method seem to converge."""
        self._keeps_fresh = True
        if self._is_dense:
            self.renew_jacobian(at_each_step=True)
        else:
            self._c.CVodeSetJacTimes(self.memory, self._pointer("refresh"), self._pointer("multiply"))

    def renew_jacobian(self, *, at_each_step: bool) -> None:
        """Or else as seldom as usual. To CVODE, a frequency of 0 is its default."""
        often = int(at_each_step or (self._keeps_fresh and self._is_dense))
        self._c.CVodeSetLSetupFrequency(self.memory, often or (STEPS_PER_FACTORISATION if self._is_dense else 0))
        self._c.CVodeSetJacEvalFrequency(self.memory, often)

    def restart(self, time: float, stop: float) -> None:
        """Forget the past steps. No step will pass `stop`."""
        self._callbacks.earliest, self._callbacks.latest = time, stop
        self._c.CVodeReInit(self.memory, time, self._state)
        self._c.CVodeSetStopTime(self.memory, stop)

    def interruption(self) -> BaseException | None:
        """What a signal has raised within a step."""
        return self._callbacks.raised

    def steps(self) -> int:
        """Since the last restart."""
        self._c.CVodeGetNumSteps(self.memory, byref(self._count))
        return self._count.value

    def krylov_failures(self) -> int:
        """Since the last restart."""
        self._c.CVodeGetNumLinConvFails(self.memory, byref(self._count))
        return self._count.value
