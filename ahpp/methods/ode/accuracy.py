"""How closely an ODE run follows its equations."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Accuracy:
    """`rtol` and `atol` bound the solver's error in each step, and `tolerance` that of a grown network.

    Where it `derives_atol`, the solver gives each species a tolerance of its own, and the run keeps `atol` in scale.
    """

    rtol: float = 1e-8
    atol: float = 1e-8
    tolerance: float = 1e-3
    derives_atol: bool = False

    @classmethod
    def given(cls, **tolerances: float) -> "Accuracy":
        """What a user means by these, who has left the others out."""
        return cls(**tolerances, derives_atol="atol" not in tolerances)

    def tolerances(self) -> dict[str, float]:
        return {"rtol": self.rtol, "atol": self.atol, "tolerance": self.tolerance}

    def share(self) -> float:
        """A derived `atol`, as a share of the amount that it is for."""
        return 1e-4 * min(self.rtol, 1e-8)
