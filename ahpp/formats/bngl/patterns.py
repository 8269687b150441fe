"""Written patterns, checked against the molecule types and compartments and turned into site graphs."""

from collections import Counter
from collections.abc import Callable, Container, Hashable, Iterable, Mapping

from ahpp.errors import ModelError, placed_at
from ahpp.formats.bngl.molecules import is_number
from ahpp.formats.bngl.notes import Notes
from ahpp.formats.bngl.shared_sites import capacities
from ahpp.formats.bngl.written import WrittenMolecule, WrittenPattern, WrittenSite
from ahpp.graphs.patterns import ANY, BOUND, FREE, NEXT_STATE, PREVIOUS_STATE, Molecule, Pattern, Site
from ahpp.graphs.shared_sites import slots
from ahpp.model.compartments import Topology
from ahpp.model.declarations import MoleculeType
from ahpp.model.suggestions import listing, suggestion

WILDCARDS = {"+": BOUND, "?": ANY}


def _own_link(label: str) -> int:
    return WILDCARDS[label] if label in WILDCARDS else int(label)


def dangling_ends(written: WrittenPattern) -> list[tuple[WrittenMolecule, WrittenSite]]:
    """The sites with a bond label that no other site has."""
    return [] if written.is_numbered else [ends[0] for ends in _ends(written).values() if len(ends) == 1]


def _ends(written: WrittenPattern) -> dict[str, list[tuple[WrittenMolecule, WrittenSite]]]:
    """The sites that have each bond label."""
    ends: dict[str, list[tuple[WrittenMolecule, WrittenSite]]] = {}
    for molecule in written.molecules:
        for site in molecule.sites:
            for label in site.bonds:
                if label not in "+?":
                    ends.setdefault(label, []).append((molecule, site))
    return ends


def dangling_error(written: WrittenPattern, molecule: WrittenMolecule, site: WrittenSite) -> ModelError:
    label = next(label for label, ends in _ends(written).items() if ends == [(molecule, site)])
    message = f"dangling bond '!{label}': it has only one end; put '!{label}' on its partner too"
    return ModelError(message, written.place(molecule, site))


class Patterns:
    def __init__(self, types: Iterable[MoleculeType], topology: Topology, notes: Notes) -> None:
        self.types = {each.name: each for each in types}
        self.topology = topology
        self._notes = notes
        self._checked: dict[Hashable, Molecule] = {}  # By all of a written molecule but its start and its end.
        self._counts = {name: Counter(site.name for site in each.written_sites()) for name, each in self.types.items()}
        self._capacities = {name: capacities(each) for name, each in self.types.items()}
        self.states = {
            name: {site.name: dict.fromkeys(site.states) for site in {site.name: site for site in each.sites}.values()}
            for name, each in self.types.items()
        }

    def pattern(self, written: WrittenPattern, *, product: bool = False, counted: bool = False) -> Pattern:
        if written.relation and not counted:
            raise ModelError("a count such as '>1' is supported only in observables", written.place())
        if written.compartment:
            self._check_compartment(written.compartment, written, None)
        if written.is_numbered:
            known = self._checked.get
            molecules = [known(each[:-2]) or self._numbered(written, each, product) for each in written.molecules]
        else:
            link = self._links(written).__getitem__
            molecules = [self._molecule(written, molecule, link, product) for molecule in written.molecules]
        pattern = Pattern(tuple(molecules), written.compartment, written.tag, written.match_once)
        if written.compartment:
            self._check_home(pattern, written, product)
        return pattern

    def _numbered(self, written: WrittenPattern, molecule: WrittenMolecule, product: bool) -> Molecule:
        """A molecule is not checked again, unless what is said of it depends on where it stands."""
        made = self._molecule(written, molecule, _own_link, product)
        steps = any(site.state in (NEXT_STATE, PREVIOUS_STATE) for site in made.sites)
        if not (steps or molecule.bonded or self.types[molecule.name].population):
            self._checked[molecule[:-2]] = made
        return made

    def _molecule(
        self, written: WrittenPattern, molecule: WrittenMolecule, link: Callable[[str], int], product: bool
    ) -> Molecule:
        self._check_molecule(written, molecule)
        sites = []
        for site in molecule.sites:
            state, capacity = self._state(written, molecule, site, product), self._capacity(written, molecule, site)
            held = list(map(link, site.bonds))
            sites.append(Site(site.name, state, held[0] if held and capacity == 1 else FREE, site.tag))
            if capacity > 1:
                sites += slots(site.name, held, capacity)
        return Molecule(molecule.name, tuple(sites), molecule.compartment, molecule.tag)

    def _capacity(self, written: WrittenPattern, molecule: WrittenMolecule, site: WrittenSite) -> int:
        capacity = self._capacities[molecule.name].get(site.name, 1)
        if len(site.bonds) > capacity:
            message = (
                f"site '{site.name}' of '{molecule.name}' holds at most {capacity} bond{'s' * (capacity > 1)} in this "
                "model; to allow more, list this species among the seeds, with an amount of 0"
            )
            raise ModelError(message, written.place(molecule, site))
        return capacity

    def _check_home(self, pattern: Pattern, written: WrittenPattern, product: bool) -> None:
        try:
            self.topology.home(pattern)
        except ModelError as error:
            if product:
                raise ModelError(error.message, written.place()) from None
            self._notes.add("nowhere", f"this pattern can match nothing: {error.message}", written.place())

    def species(self, written: WrittenPattern) -> Pattern:
        """A whole species, with its sites in declared order and without tags."""
        if not written.molecules or written.match_once:
            raise ModelError("expected a species, such as 'A(b!1).B(a!1)'", written.place())
        for end in dangling_ends(written):
            raise dangling_error(written, *end)
        pattern = self.pattern(written)
        for molecule in written.molecules:
            self.check_complete(written, molecule, "a species")
        if len(pattern.components()) > 1:
            raise ModelError("the molecules of a species must all be bonded together; add the bonds", written.place())
        with placed_at(written.place()):
            return self.topology.placed(Pattern(tuple(map(self._ordered, pattern.molecules)), pattern.compartment))

    def check_complete(
        self, written: WrittenPattern, molecule: WrittenMolecule, what: str, copied: Container[str | None] = ()
    ) -> None:
        """Nothing about the molecule may be open, except the states of the sites whose tags are `copied`."""
        if missing := self._counts[molecule.name] - Counter(site.name for site in molecule.sites):
            message = f"{what} must list every site of '{molecule.name}'; add {listing(missing)}"
            raise ModelError(message, written.place(molecule))
        for site in molecule.sites:
            states = self.states[molecule.name][site.name]
            if states and (not site.states or site.states[0] not in states) and site.tag not in copied:
                message = f"{what} must give site '{site.name}' one of its states: {listing(states)}"
                raise ModelError(message, written.place(molecule, site))
            if site.bonds in (("+",), ("?",)):
                message = f"{what} cannot have the bond wildcard '!{site.bonds[0]}'; name the bond or leave it out"
                raise ModelError(message, written.place(molecule, site))

    def _ordered(self, molecule: Molecule) -> Molecule:
        by_name: dict[str, list[Site]] = {}
        for site in reversed(molecule.sites):
            by_name.setdefault(site.name, []).append(site._replace(tag=None))
        sites = tuple(by_name[site.name].pop() for site in self.types[molecule.name].sites)
        return Molecule(molecule.name, sites, molecule.compartment)

    def _check_compartment(self, name: str | None, written: WrittenPattern, molecule: WrittenMolecule | None) -> None:
        if name and name not in self.topology.compartments:
            way_out = suggestion(name, self.topology.compartments, "; declare it in a 'compartments' block")
            raise ModelError(f"unknown compartment '{name}'{way_out}", written.place(molecule))

    def _check_molecule(self, written: WrittenPattern, molecule: WrittenMolecule) -> None:
        name = molecule.name
        if name not in self.types:
            way_out = suggestion(name, self.types, "; declare it in the 'molecule types' block")
            place = written.line.place(molecule.start, molecule.start + len(name))
            raise ModelError(f"unknown molecule type '{name}'{way_out}", place)
        if self.types[name].population and len(written.molecules) > 1:
            raise ModelError(f"the population '{name}' cannot be part of a complex", written.place(molecule))
        self._check_compartment(molecule.compartment, written, molecule)
        if molecule.bonded:
            message = f"a bond on a whole molecule has no effect, as in BioNetGen; put it on a site of '{name}'"
            self._notes.add("bonded", message, written.place(molecule))
        declared = self._counts[name]
        seen: dict[str, int] = {}
        for site in molecule.sites:
            seen[site.name] = seen.get(site.name, 0) + 1
            if site.name not in declared:
                others = f"; its sites are {listing(declared)}" if declared else "; it has no sites"
                message = f"unknown site '{site.name}' of molecule '{name}'{suggestion(site.name, declared, others)}"
                raise ModelError(message, written.place(molecule, site))
            if seen[site.name] > declared[site.name]:
                message = f"site '{site.name}' is listed too often: molecule '{name}' has {declared[site.name]}"
                raise ModelError(message, written.place(molecule, site))

    def _state(self, written: WrittenPattern, molecule: WrittenMolecule, site: WrittenSite, steps: bool) -> str | None:
        if not site.states or site.states == ("?",):
            return None
        state, states = site.states[0], self.states[molecule.name][site.name]
        if len(site.states) > 1:
            raise ModelError(f"site '{site.name}' can be in one state only; keep one", written.place(molecule, site))
        if state in states or (steps and states and state in (NEXT_STATE, PREVIOUS_STATE)):
            return state
        others = f"; its states are {listing(states)}" if states else "; it is declared without states"
        message = f"unknown state '{state}' of site '{site.name}' in '{molecule.name}'"
        raise ModelError(message + suggestion(state, states, others), written.place(molecule, site))

    def _links(self, written: WrittenPattern) -> dict[str, int]:
        """The link for each label and wildcard. A label that is a number keeps it."""
        links = dict(WILDCARDS)
        ends = _ends(written)
        _check_shared_sites(written, ends)
        numbered = all(map(is_number, ends))
        for index, (label, sites) in enumerate(ends.items(), 1):
            if len(sites) > 2:
                message = f"bond '!{label}' has more than two ends; give each bond its own label"
                raise ModelError(message, written.place(*sites[2]))
            if len(sites) == 1:
                message = f"dangling bond '!{label}' is read as '!+', a bond to anything"
                self._notes.add("dangling", message, written.place(*sites[0]))
            links[label] = BOUND if len(sites) == 1 else int(label) if numbered else index
        return links


def _check_shared_sites(written: WrittenPattern, ends: Mapping[str, list[tuple[WrittenMolecule, WrittenSite]]]) -> None:
    for molecule in written.molecules:
        for site in (site for site in molecule.sites if len(site.bonds) > 1):
            if any(label not in ends for label in site.bonds):
                message = f"site '{site.name}' has a wildcard beside another bond; name all of its bonds, or write '!+'"
                raise ModelError(message, written.place(molecule, site))
            if any(len(ends[label]) == 1 for label in site.bonds):
                raise dangling_error(written, molecule, site)
            partners = {(m.start, s.start) for label in site.bonds for m, s in ends[label]}
            if len(partners) <= len(site.bonds):
                message = f"each bond of site '{site.name}' must go to a different site; remove the repeated one"
                raise ModelError(message, written.place(molecule, site))
