"""A site with several bonds, as in `b!1!2`, becomes one site for each kind of partner.

BioNetGen matches such a site only if the pattern names all of its bonds. While no two of them go to the same kind of
partner, the kind says which bond is which, so the divided site has the same matches and the same reactions.
"""

from collections.abc import Iterator

from ahpp.errors import ModelError
from ahpp.formats.bngl.notes import Notes
from ahpp.formats.bngl.statements import Statements
from ahpp.formats.bngl.written import WrittenMolecule, WrittenPattern, WrittenSite

Kind = tuple[str, str]
"""The name of a molecule, and of one of its sites."""


def divide_shared_sites(statements: Statements, notes: Notes) -> None:
    shared = {
        (molecule.name, site.name): pattern.place(molecule, site)
        for pattern in statements.patterns()
        for molecule in pattern.molecules
        for site in molecule.sites
        if len(site.bonds) > 1
    }
    if not shared:
        return
    names: dict[Kind, dict[Kind, str]] = {kind: {} for kind in shared}
    taken = {site.name for each in statements.molecule_types for site in each.molecule.molecules[0].sites}
    taken |= {site.name for each in statements.patterns() for molecule in each.molecules for site in molecule.sites}
    for pattern in statements.patterns():
        for (kind, _), partner in _partners(pattern).items():
            if kind in names and partner not in names[kind]:
                name = f"{kind[1]}_{partner[0]}" if names[kind] else kind[1]
                while names[kind] and name in taken:
                    name += "_"
                taken.add(name)
                names[kind][partner] = name
    statements.change_patterns(lambda pattern: _divided(pattern, names))
    for (molecule, site), place in shared.items():
        sites = ", ".join(names[molecule, site].values())
        message = f"site '{site}' of '{molecule}' holds several bonds, so it is read as one site a partner: {sites}"
        notes.add("shared", message, place)


def _partners(pattern: WrittenPattern) -> dict[tuple[Kind, str], Kind]:
    """For each kind of site and the label of a bond on it, the kind of site at the other end."""
    ends: dict[str, list[Kind]] = {}
    for molecule in pattern.molecules:
        for site in molecule.sites:
            for label in site.bonds:
                ends.setdefault(label, []).append((molecule.name, site.name))
    bonds = {label: kinds for label, kinds in ends.items() if len(kinds) == 2 and label not in "+?"}
    return {(kinds[end], label): kinds[1 - end] for label, kinds in bonds.items() for end in (0, 1)}


def _divided(pattern: WrittenPattern, names: dict[Kind, dict[Kind, str]]) -> WrittenPattern:
    partners = _partners(pattern)

    def parts(molecule: WrittenMolecule, site: WrittenSite) -> Iterator[WrittenSite]:
        kind = (molecule.name, site.name)
        if kind not in names:
            yield site
            return
        labels = {partners[kind, label]: (label,) for label in site.bonds if (kind, label) in partners}
        anything = site.bonds == ("?",)
        if (len(labels) < len(site.bonds) and not anything) or sum(s.name == site.name for s in molecule.sites) > 1:
            raise ModelError(
                f"several bonds on site '{site.name}' of '{molecule.name}' are supported only if each names a "
                "different kind of partner, and the molecule has one such site; give each bond a site of its own",
                pattern.place(molecule, site),
            )
        for partner, name in names[kind].items() or [(kind, site.name)]:
            part = site._replace(name=name, bonds=site.bonds if anything else labels.get(partner, ()))
            yield part if name == site.name else part._replace(states=(), tag=None)

    molecules = (
        molecule._replace(sites=tuple(part for site in molecule.sites for part in parts(molecule, site)))
        for molecule in pattern.molecules
    )
    return pattern._replace(molecules=tuple(molecules))
