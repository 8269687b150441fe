"""The example models: the five of Hogg et al. 2014, each scaled by the cell fraction `f`."""

from pathlib import Path

from ahpp.model.suggestions import suggestion

# What each is, and a time in seconds that shows it.
EXAMPLES = {
    "receptor_activation": ("a receptor that recruits three cytosolic proteins", 120),
    "tlbr": ("a trivalent ligand that cross-links bivalent receptors into a gel", 500),
    "actin": ("filaments that grow, age and are severed", 1000),
    "fceri": ("early signalling by the IgE receptor, with 3,744 species", 60),
    "egfr": ("from EGF to nuclear ERK, with about 19,000 species", 120),
}


def example_path(name: str) -> Path:
    """The BNGL file of receptor_activation, tlbr, actin, fceri or egfr, within the installed package."""
    if name not in EXAMPLES:
        way_out = suggestion(name, EXAMPLES, f"; there are {', '.join(EXAMPLES)}")
        raise ValueError(f"there is no example '{name}'{way_out}")
    return Path(__file__).resolve().with_name(f"{name}.bngl")
