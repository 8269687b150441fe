"""The ways to simulate a model that the experiments compare."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import ahpp
from experiments.harness import published
from experiments.harness.store import digest
from experiments.harness.workloads import Workload

MAPS = "population maps"


@dataclass(frozen=True)
class Method:
    mode: str  # one of ahpp's modes or other methods, or the name of a peer
    threshold: int | None = None
    k_lump: float | None = None
    maps: tuple[str, ...] | None = None  # in place of the file's population maps

    @property
    def label(self) -> str:
        """As in the paper, a colon gives the number of populations where there is a choice."""
        return self.mode if self.maps is None else f"{self.mode}:{len(self.maps)}"

    def source(self, workload: Workload) -> str:
        """The text of the model that this method runs."""
        text = workload.model.read_text(encoding="utf-8", errors="replace")
        if self.maps is None:
            return text
        block = "".join(f"  {line}\n" for line in self.maps)
        return _block(MAPS).sub(lambda _: block, text)

    def settings(self, workload: Workload) -> dict[str, object]:
        """All that a run's result depends on, besides its seed. Editing a model therefore repeats its runs."""
        return {
            "version": ahpp.__version__,
            "model": workload.name,
            "source": digest(self.source(workload)),
            "parameters": {name: float(value) for name, value in workload.parameters.items()},
            "t_end": float(workload.t_end),
            "n_steps": workload.n_steps,
            "mode": self.mode,
            "threshold": self.threshold,
            "k_lump": None if self.k_lump is None else f"{self.k_lump:g}",
        }


PARTICLE = Method("particle")
STATIC = Method("static")
ADAPTIVE = Method("adaptive")
DEFAULT = Method("default")  # whatever a user gets by naming no mode
LEAPING = Method("leaping")
ODE = Method("ODE")

NFSIM = Method("NFsim")
HYBRID = Method("NFsim hybrid")
RULEMONKEY = Method("RuleMonkey")
SSA = Method("network SSA")  # BioNetGen's, as in the paper
COMPILED_SSA = Method("bngsim's SSA")
NETWORK_SSAS = (SSA, COMPILED_SSA)


def block_lines(text: str, name: str) -> list[str]:
    """The lines of one block of a model or a network. There are none if the block is absent."""
    block = _block(name).search(text)
    return [line.strip() for line in block[0].splitlines() if line.strip()] if block else []


def hand_picked(name: str, modes: Sequence[str]) -> list[Method]:
    """Each of these modes with each of the paper's sets. Where a model has several, each is a start of the file's."""
    counts = [populations for populations, _ in published.MODELS[name].expansions]
    if len(counts) == 1:
        return [Method(mode) for mode in modes]
    lines = tuple(block_lines(ahpp.example_path(name).read_text(encoding="utf-8"), MAPS))
    return [Method(mode, maps=lines[:count]) for mode in modes for count in counts]


def our_methods(name: str) -> list[Method]:
    """Particle mode, which the others are held against, comes first."""
    return [PARTICLE, *hand_picked(name, ("static", "safe")), ADAPTIVE]


def compared_methods(name: str) -> list[Method]:
    """Each mode once, for the statistical tests. The paper has one test for a model, so we take its largest set."""
    return list({each.mode: each for each in our_methods(name)}.values())


def _block(name: str) -> re.Pattern[str]:
    return re.compile(rf"(?<=^begin {name}\n).*?(?=^end {name})", re.DOTALL | re.MULTILINE)
