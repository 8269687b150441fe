"""The two sides of a written rule: how their molecules correspond, and the loose forms that BioNetGen lets pass."""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from ahpp.errors import ModelError
from ahpp.formats.bngl.notes import Notes
from ahpp.formats.bngl.patterns import dangling_ends, dangling_error
from ahpp.formats.bngl.written import WrittenMolecule, WrittenPattern, WrittenSite

WrittenSide = Sequence[WrittenPattern]


class Member(NamedTuple):
    pattern: WrittenPattern
    molecule: WrittenMolecule


def _numbered(keys: Iterable[Hashable]) -> list[Hashable]:
    seen: dict[Hashable, int] = {}
    numbered: list[Hashable] = []
    for key in keys:
        seen[key] = seen.get(key, 0) + 1
        numbered.append((key, seen[key]))
    return numbered


def _site_key(site: WrittenSite) -> str:
    return f"%{site.tag}" if site.tag else site.name


def _sites(molecule: WrittenMolecule) -> dict[Hashable, WrittenSite]:
    return dict(zip(_numbered(map(_site_key, molecule.sites)), molecule.sites, strict=True))


def _members(side: WrittenSide) -> dict[Hashable, Member]:
    """The molecules, under the keys by which a rewrite pairs them across the arrow."""
    members = [Member(pattern, molecule) for pattern in side for molecule in pattern.molecules]
    keys = (each.tag or (each.name, *sorted(map(_site_key, each.sites))) for _, each in members)
    return dict(zip(_numbered(keys), members, strict=True))


def created(reactants: WrittenSide, products: WrittenSide) -> list[Member]:
    before = _members(reactants)
    return [member for key, member in _members(products).items() if key not in before]


def keep_open_bonds(reactants: WrittenSide, products: WrittenSide, notes: Notes) -> WrittenSide:
    """The products, with `!?` restored where a reactant has it: BioNetGen leaves such a site as it finds it."""
    if not any(site.bonds == ("?",) for each in reactants for molecule in each.molecules for site in molecule.sites):
        return products
    before = _members(reactants)
    changed = {}
    for key, (pattern, molecule) in _members(products).items():
        old = _sites(before[key].molecule) if key in before else {}
        sites = _sites(molecule)
        for name, site in sites.items():
            if not site.bonds and name in old and old[name].bonds == ("?",):
                message = f"site '{site.name}' has '!?' in the reactant, so it keeps any bond; write '!?' here too"
                notes.add("open", message, pattern.place(molecule, site))
                sites[name] = site._replace(bonds=("?",))
        changed[molecule.start] = molecule._replace(sites=tuple(sites.values()))
    return [each._replace(molecules=tuple(changed[molecule.start] for molecule in each.molecules)) for each in products]


def without_fixed(reactants: WrittenSide, products: WrittenSide, *, delete_molecules: bool) -> WrittenSide:
    """The products of a rule with `$`, an older way to say that a reactant is not used up, or a product not made."""
    fixed = [pattern for pattern in (*reactants, *products) if pattern.fixed]
    if not fixed:
        return products
    before = _members(reactants)
    result = [each for each in products if not each.fixed] + [each for each in reactants if each.fixed]
    # Each molecule that changes must correspond as it did, and each fixed one only to itself.
    pairs = [
        {(before[key].molecule.start, after.molecule.start) for key, after in _members(side).items() if key in before}
        for side in (products, result)
    ]
    held = {molecule.start for pattern in fixed for molecule in pattern.molecules}
    expected = {(a, b) for a, b in pairs[0] if a not in held or b not in held}
    expected |= {(molecule.start,) * 2 for each in reactants if each.fixed for molecule in each.molecules}
    if pairs[1] != expected or delete_molecules:
        message = "'$' on a pattern that the rule changes is not supported; put the '$' on the seed species"
        raise ModelError(message, fixed[0].place())
    return result


def check_dangling(reactants: WrittenSide, products: WrittenSide) -> None:
    """Older files write `!1` for `!+`. That reading is safe only where the site dangles on both sides."""
    if all(pattern.is_numbered for pattern in (*reactants, *products)):
        return
    sides = [
        [(pattern, molecule, site) for pattern in side for molecule, site in dangling_ends(pattern)]
        for side in (reactants, products)
    ]
    for side, other in (sides, sides[::-1]):
        kept = {(molecule.name, site.name) for _, molecule, site in other}
        for pattern, molecule, site in side:
            if (molecule.name, site.name) not in kept:
                raise dangling_error(pattern, molecule, site)


def check_tags(reactants: WrittenSide, products: WrittenSide) -> None:
    kinds: dict[str, str] = {}
    for side, copies in ((reactants, False), (products, True)):
        seen = set()
        for pattern in side:
            for tag, kind in _tags(pattern):
                if tag in seen and not (copies and kind == "site"):  # A state can be copied to many sites.
                    raise ModelError(f"the tag %{tag} is used twice on one side; rename one", pattern.place())
                if kinds.setdefault(tag, kind) != kind:
                    message = f"the tag %{tag} is on a {kinds[tag]} in the reactants, but on a {kind} in the products"
                    raise ModelError(message, pattern.place())
                seen.add(tag)


def _tags(pattern: WrittenPattern) -> list[tuple[str, str]]:
    tags = [(pattern.tag, "complex"), *((molecule.tag, "molecule") for molecule in pattern.molecules)]
    tags += ((site.tag, "site") for molecule in pattern.molecules for site in molecule.sites if site.tag)
    return [(tag, kind) for tag, kind in tags if tag]
