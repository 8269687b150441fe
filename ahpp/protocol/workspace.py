"""The state between two runs, the copies that are saved of it, and the steps that change them."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf, isfinite
from pathlib import Path, PurePath

from ahpp.errors import ModelError
from ahpp.formats.species import read_species
from ahpp.graphs.labels import canonical
from ahpp.graphs.patterns import Pattern
from ahpp.methods.state import State, in_own_units, with_amounts
from ahpp.model.declarations import Seed
from ahpp.model.evaluation import evaluate
from ahpp.model.expressions import Expression, Number
from ahpp.model.model import Model
from ahpp.protocol.present_values import with_present_values
from ahpp.protocol.steps import Change, Part, ReplaceAmounts, Restore, Save, SetAmount, SetParameter, SetVolume


class Workspace:
    """If amounts are `signed` they may be negative, as the variables of an ODE can be."""

    def __init__(self, state: State, *, signed: bool, volume: float) -> None:
        self.state, self.signed, self._volume = state, signed, volume
        self.saved: dict[tuple[Part, str | int], State] = {("amounts", ""): state, ("parameters", ""): state}
        self.species_files: dict[PurePath, list[tuple[Pattern, float]]] = {}

    def change(self, step: Change) -> None:
        try:
            self.state = self._after(step, self.state, self.state.model)
        except ModelError as error:
            if isinstance(step, ReplaceAmounts) and error.place:  # It is in the file that was read.
                raise
            raise step.origin.error(error.message) from None

    def _after(self, step: Change, state: State, model: Model) -> State:
        match step:
            case SetParameter(name, value):
                definitions = (
                    replace(each, expression=value) if each.name == name else each for each in model.definitions
                )
                model = replace(model, definitions=tuple(definitions))
            case SetVolume(name, size):
                compartments = (replace(each, size=size) if each.name == name else each for each in model.compartments)
                model = replace(model, compartments=tuple(compartments))
            case SetAmount():
                state = _with_amount(state, step, with_present_values(step.amount, model, state.time))
                model = state.model
            case ReplaceAmounts(name, folders):
                amounts = self.species_files.get(PurePath(name))
                if amounts is None:
                    amounts = read_species(found_file(name, folders), model, real=self.signed)
                return State(with_amounts(model, in_own_units(amounts, self._volume)), state.time)
            case Save(part, label):
                self.saved[part, label] = state
                return state
            case Restore(part, label):
                return _restored(state, part, self.saved[part, label])
        self._check(model)
        return replace(state, model=model)

    def _check(self, model: Model) -> None:
        values = model.parameters
        for each in model.compartments:
            if not 0 <= (size := evaluate(each.size, values)) < inf:
                raise ModelError(
                    f"the size of '{each.name}' would be {size:g}, but must be a finite number of at least 0"
                )
        for seed in model.seeds:
            if not isfinite(amount := evaluate(seed.amount, values)) or (amount < 0 and not self.signed):
                raise ModelError(f"{seed.species} would have {amount:g} as its number of copies")


def found_file(name: str, folders: Sequence[Path]) -> Path:
    for folder in folders:
        if (folder / name).is_file():
            return folder / name
    raise ModelError(f"there is no file '{name}'")


def _restored(state: State, part: Part, saved: State) -> State:
    if part == "amounts":
        return State(replace(state.model, seeds=saved.model.seeds), state.time, saved.solution)
    if part == "parameters":
        return replace(state, model=replace(state.model, definitions=saved.model.definitions))
    return replace(state, time=saved.time)


def _with_amount(state: State, step: SetAmount, amount: Expression) -> State:
    model, solution, wanted = state.model, state.solution, canonical(step.species)
    size = len(wanted.molecules)
    same = [each for each in model.seeds if len(each.species.molecules) == size and canonical(each.species) == wanted]
    if step.adds:
        amount = Number(sum(evaluate(part, model.parameters) for part in [*(seed.amount for seed in same), amount]))
    elif solution:
        solution = replace(solution, solved=solution.solved - {seed.species for seed in same})
    seeds = [seed for seed in model.seeds if seed not in same]
    # The species stays as it was written, by which a solution knows it.
    species = same[0].species if same else step.species
    new = Seed(species, amount, any(seed.fixed for seed in same), place=step.origin.place)
    seeds.insert(model.seeds.index(same[0]) if same else len(seeds), new)
    return State(replace(model, seeds=tuple(seeds)), state.time, solution)
