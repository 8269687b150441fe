"""The fractions of an ODE's state, which a stochastic run drops or rounds species by species, as in BioNetGen."""

from collections import Counter, defaultdict
from math import floor

from ahpp.actions.options import Arguments
from ahpp.model.amounts import SNAP
from ahpp.model.expressions import Number

NOTABLE = 0.05  # Of a molecule type's total.


def note_remainders(arguments: Arguments, method: str) -> None:
    """A gene that is 0.7 on and 0.3 off is gone once both are truncated. Seeds that the file wrote have a place."""
    real, whole = defaultdict[str, float](float), Counter[str]()
    for seed in arguments.model.seeds:
        if seed.place is None and isinstance(seed.amount, Number) and seed.amount.value > 0:
            copies = floor(seed.amount.value * (1 + SNAP) + (0 if method == "nf" else 0.5))
            for molecule in seed.species.molecules:
                real[molecule.name] += seed.amount.value
                whole[molecule.name] += copies
    changed = [name for name, total in real.items() if abs(total - whole[name]) > max(NOTABLE * total, 0.5)]
    if changed:
        name, verb = min(changed, key=real.__getitem__), "truncates" if method == "nf" else "rounds"
        arguments.note(
            f"as in BioNetGen, {method} {verb} each species' amount, which takes the total of {name} from "
            f"{real[name]:.4g} to {whole[name]}; to keep it, set those amounts with setConcentration"
        )
