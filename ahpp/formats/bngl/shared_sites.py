"""Which sites of a model can hold several bonds, and how release 0.1.0 spelt them."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ahpp.errors import ModelError
from ahpp.formats.bngl.limits import MOST_BONDS
from ahpp.formats.bngl.written import WrittenPattern
from ahpp.graphs.patterns import SLOT
from ahpp.model.declarations import MoleculeType, SiteType

MOLECULE = re.compile(r"\b(\w++)\(([^()]*+)\)", re.ASCII)
BOND = re.compile(r"![\w+?]+", re.ASCII)


def with_slots(types: Iterable[MoleculeType], patterns: Iterable[WrittenPattern]) -> tuple[MoleculeType, ...]:
    """A rule names every bond of a site whose bonds it changes, so no site ever holds more than some pattern shows."""
    declared = {kind.name: kind for kind in types}
    most: dict[str, dict[str, int]] = {}
    for pattern in patterns:
        for molecule in () if pattern.is_numbered else pattern.molecules:
            for site in molecule.sites:
                if len(site.bonds) < 2 or molecule.name not in declared:
                    continue
                if len(site.bonds) > MOST_BONDS:
                    raise ModelError(f"a site may hold at most {MOST_BONDS} bonds", pattern.place(molecule, site))
                if sum(each.name == site.name for each in declared[molecule.name].sites) > 1:
                    raise ModelError(
                        f"several bonds on site '{site.name}' are not supported, as '{molecule.name}' has more than "
                        "one site of that name; give each bond a site of its own",
                        pattern.place(molecule, site),
                    )
                own = most.setdefault(molecule.name, {})
                own[site.name] = max(own.get(site.name, 0), len(site.bonds))
    for name, own in most.items():
        groups = ((site, *[SiteType(site.name + SLOT)] * own.get(site.name, 0)) for site in declared[name].sites)
        declared[name] = replace(declared[name], sites=tuple(site for group in groups for site in group))
    return tuple(declared.values())


def capacities(kind: MoleculeType) -> Counter[str]:
    """The most bonds on each site that can hold several."""
    return Counter(site.name.removesuffix(SLOT) for site in kind.sites if site.name.endswith(SLOT))


def rejoined(text: str, types: Mapping[str, MoleculeType]) -> str:
    """Release 0.1.0 stored `b!1!2` as one site for each kind of partner, such as `b!1,b_p21!2`. This undoes that."""
    shared = {name: own for name, kind in types.items() if (own := capacities(kind))}

    def holder(molecule: str, site: str) -> str:
        if any(each.name == site for each in types[molecule].sites):
            return site
        spellings = ((own, f"{own}_{partner}") for own in shared[molecule] for partner in types)
        return next(
            (own for own, stem in spellings if site.startswith(stem) and not site[len(stem) :].strip("_")), site
        )

    def rejoin(found: re.Match[str]) -> str:
        if found[1] not in shared:
            return found[0]
        sites = [(re.split("[~!%]", site.strip())[0], site.strip()) for site in found[2].split(",")]
        holders = {name: holder(found[1], name) for name, _ in sites}
        parts = [(holders[name], site) for name, site in sites if holders[name] != name and holders[name] in holders]
        if not parts:
            return found[0]
        bonds = [(own, bond) for own, site in parts for bond in BOND.findall(site) if bond != "!?"]
        kept = (
            site + "".join(bond for own, bond in bonds if own == name)
            for name, site in sites
            if (holders[name], site) not in parts
        )
        return f"{found[1]}({','.join(kept)})"

    return MOLECULE.sub(rejoin, text) if shared else text
