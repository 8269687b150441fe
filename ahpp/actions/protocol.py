"""A file's actions as one thing that can be checked, sent to a worker, and carried out with any seed."""

from dataclasses import field
from pathlib import Path

from ahpp.actions.compiler import Setting
from ahpp.actions.folder import Folder
from ahpp.actions.outputs import Outputs, Table, Tables
from ahpp.actions.rehearsal import Rehearsal
from ahpp.actions.runs import methods_named
from ahpp.actions.scans import ScanningSession
from ahpp.errors import ModelError
from ahpp.methods.options import Options, whole_number
from ahpp.model.model import Model
from ahpp.output.ensembles import Scan
from ahpp.output.result import Result
from ahpp.records import record


@record
class Protocol:
    """With `stochastic`, an `ode` action runs as `ssa`. `readFile` looks for its files in the folder `inputs`.

    A seed outranks those of the actions. `jobs` is the number of processes for the points of a scan.
    """

    model: Model
    method: Options = field(default_factory=Options)
    stochastic: bool = False
    inputs: Path = Path()

    def methods(self) -> list[str]:
        """Of its runs, in order. One that leaves its method to an `argfile` has the empty name."""
        return methods_named(self.model.actions, self.model, solves=not self.stochastic)

    def check(self, folder: Folder | None = None) -> None:
        """Refuse now what would otherwise be refused after hours of earlier actions. This writes nothing."""
        outputs = folder or Tables(self.model.name)
        Rehearsal(self.model, outputs.name, outputs, self._setting(0, 1)).carry_out()

    def write(self, folder: Folder, seed: int | None = None, *, jobs: int = 1) -> None:
        """Carry out the actions, and write BioNetGen's files."""
        self._carry_out(folder, seed, jobs)

    def tables(self, seed: int | None = None, *, name: str | None = None, jobs: int = 1) -> dict[str, Table]:
        """Carry out the actions and write no file. Each table is under its file's name, less the ending."""
        outputs = Tables(name or self.model.name)
        self._carry_out(outputs, seed, jobs)
        return outputs.by_name()

    def _carry_out(self, outputs: Outputs, seed: int | None, jobs: int) -> None:
        ScanningSession(self.model, outputs.name, outputs, self._setting(seed, jobs)).carry_out()

    def _setting(self, seed: int | None, jobs: int) -> Setting:
        return Setting(self.method, self.stochastic, self.inputs, seed, jobs)


def run_actions(model: Model, *, seed: int | None = None) -> dict[str, Result | Scan]:
    """Carry out a model's own actions, and write no file.

    Each table is under the name of the file that `ahpp run` would write, less its ending. `seed` outranks the
    actions' own seeds.
    """
    if not isinstance(model, Model):
        raise TypeError(f"expected a model from ahpp.load or ahpp.loads, not {type(model).__name__}")
    seed = None if seed is None else whole_number("seed", seed, 0)
    if not model.actions:
        raise ModelError("the model has no actions; use simulate(model, t_end=...)")
    protocol = Protocol(model, inputs=_folder_of(model))
    protocol.check()
    return {name: table.data for name, table in protocol.tables(seed).items()}


def _folder_of(model: Model) -> Path:
    place = model.actions[-1].place
    return Path(place.file).parent if place else Path()
