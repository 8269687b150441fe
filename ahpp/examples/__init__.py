"""The example models: the five of Hogg et al. 2014, each scaled by the cell fraction `f`, and one to fit."""

from pathlib import Path

from ahpp.model.suggestions import suggestion

# What each is, and a command that shows it. {model} and {data} are its files.
EXAMPLES = {
    "receptor_activation": ("a receptor that recruits three cytosolic proteins", "run {model} --t-end 120"),
    "tlbr": ("a trivalent ligand that cross-links bivalent receptors into a gel", "run {model} --t-end 500"),
    "actin": ("filaments that grow, age and are severed", "run {model} --t-end 1000"),
    "fceri": ("early signalling by the IgE receptor, with 3,744 species", "run {model} --t-end 60"),
    "egfr": ("from EGF to nuclear ERK, with about 19,000 species", "run {model} --t-end 120"),
    "chains": (
        "cross-linked receptors, with data to fit",
        "fit {model} {data} --free kon=1e-6:1e-2 kx=1e-5:0.1 koff=0.01:10",
    ),
}


def example_path(name: str) -> Path:
    """The BNGL file of receptor_activation, tlbr, actin, fceri, egfr or chains, within the installed package."""
    if name not in EXAMPLES:
        way_out = suggestion(name, EXAMPLES, f"; there are {', '.join(EXAMPLES)}")
        raise ValueError(f"there is no example '{name}'{way_out}")
    return Path(__file__).resolve().with_name(f"{name}.bngl")
