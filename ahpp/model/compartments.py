"""How compartments nest, and what that allows. Errors about patterns and rules come without a place."""

from collections.abc import Iterable

from ahpp.errors import ModelError
from ahpp.graphs.patterns import Pattern
from ahpp.model.declarations import Compartment
from ahpp.model.rules import Rule
from ahpp.model.suggestions import suggestion

KINDS = {2: "surface", 3: "volume"}


class Topology:
    """Volumes and surfaces alternate from the outside in, and a surface encloses at most one volume."""

    def __init__(self, compartments: Iterable[Compartment]) -> None:
        self.compartments: dict[str, Compartment] = {}
        self._enclosed: dict[str, str] = {}
        for compartment in compartments:
            if problem := self._misplacement(compartment):
                raise ModelError(problem, compartment.place)
            self.compartments[compartment.name] = compartment
            if compartment.outside and compartment.dimensions == 3:
                self._enclosed[compartment.outside] = compartment.name

    def _misplacement(self, compartment: Compartment) -> str | None:
        name, outside = compartment.name, compartment.outside
        if name in self.compartments:
            return f"compartment '{name}' is declared twice"
        if outside is None:
            return None
        if outside not in self.compartments:
            way_out = suggestion(outside, self.compartments, f"; declare it above '{name}'")
            return f"unknown outside compartment '{outside}'{way_out}"
        if self.compartments[outside].dimensions == compartment.dimensions:
            kind, between = KINDS[compartment.dimensions], KINDS[5 - compartment.dimensions]
            return f"the {kind} '{name}' cannot lie directly in the {kind} '{outside}'; put a {between} between them"
        if outside in self._enclosed:
            return f"the surface '{outside}' already encloses '{self._enclosed[outside]}'; give '{name}' its own"
        return None

    def is_surface(self, name: str) -> bool:
        return self.compartments[name].dimensions == 2

    def touch(self, a: str, b: str) -> bool:
        return b in (a, self.compartments[a].outside) or self.compartments[b].outside == a

    def home(self, pattern: Pattern) -> str | None:
        """The compartment of a complex: the one surface that it lies in, or else its one volume."""
        named = [pattern.compartment, *(molecule.compartment for molecule in pattern.molecules)]
        places = list(dict.fromkeys(filter(None, named)))
        if not places:
            return None
        home = max(places, key=self.is_surface)
        for other in places:
            if not self.touch(home, other):
                raise ModelError(
                    f"one complex cannot span '{home}' and '{other}'; it lies in one volume, "
                    "or in one surface and the volumes on its two sides"
                )
        if pattern.compartment not in (None, home):
            raise ModelError(f"a complex with a molecule in the surface '{home}' lies there; write '@{home}:'")
        return home

    def placed(self, species: Pattern) -> Pattern:
        """A species with its compartment, and that of each molecule, named."""
        if not self.compartments:
            return species
        home = self.home(species)
        if home is None:
            example = next(iter(self.compartments))
            raise ModelError(f"this species needs a compartment; write one before it, as in '@{example}:'")
        homes = [molecule.compartment or home for molecule in species.molecules]
        for (a, _), (b, _) in species.partners().items():
            if not self.touch(homes[a], homes[b]):
                raise ModelError(f"a bond cannot join molecules in '{homes[a]}' and '{homes[b]}', which do not touch")
        molecules = (each._replace(compartment=name) for each, name in zip(species.molecules, homes, strict=True))
        return species._replace(molecules=tuple(molecules), compartment=home)

    def check_rule(self, rule: Rule) -> None:
        if not self.compartments:
            return
        for reactant, destination in rule.rewrite.transports.items():
            self._check_transport(rule.reactants[reactant].compartment or destination, destination)
        if not rule.reactants and not all(map(self.home, rule.products)):
            example = next(iter(self.compartments))
            raise ModelError(f"what a rule makes from nothing needs a compartment, as in '@{example}:'")

    def _check_transport(self, source: str, destination: str) -> None:
        if self.is_surface(source) != self.is_surface(destination):
            raise ModelError(
                f"a whole complex cannot move between a volume and a surface ('{source}' to '{destination}'); "
                f"move its molecules instead, as in 'A()@{source} -> A()@{destination}'"
            )
        if self.is_surface(source) and not self._sides(source) & self._sides(destination):
            raise ModelError(
                f"a complex cannot move from the surface '{source}' to '{destination}', as no volume touches both"
            )

    def _sides(self, surface: str) -> set[str]:
        return set(filter(None, (self.compartments[surface].outside, self._enclosed.get(surface))))
