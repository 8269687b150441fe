"""The five models of Hogg et al. 2014, each scaled by the cell fraction `f`."""

from pathlib import Path

import ahpp


def model_path(name: str) -> Path:
    """The BNGL file of receptor_activation, tlbr, actin, fceri or egfr."""
    return Path(ahpp.__file__).resolve().parent / "examples" / f"{name}.bngl"
