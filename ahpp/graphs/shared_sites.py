"""Sites that can hold several bonds, as in `b!1!2`.

Such a site keeps its state and its tag, and is followed by identical slots that hold one bond each: as many as the
most bonds that the model ever writes on it. A pattern lists every slot, so it matches only a site with exactly its
bonds, as in BioNetGen. `!+` is one bound slot among open ones.

Which slot holds which bond means nothing. So a slot without a named bond never tells two matches apart, and a rule's
symmetries are those of the sites themselves.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from math import factorial, prod

from ahpp.graphs.patterns import ANY, BOUND, FREE, SLOT, Address, Pattern, Site


def slots(name: str, links: Sequence[int], capacity: int) -> list[Site]:
    """The slots of a site with these bonds, or with this one wildcard."""
    others = ANY if links and links[0] in (BOUND, ANY) else FREE
    return [Site(name + SLOT, None, link) for link in (*sorted(links), *[others] * (capacity - len(links)))]


def holder(pattern: Pattern, address: Address) -> Address:
    """The site that a slot belongs to. Any other site is its own."""
    name = pattern.site(address).name
    if not name.endswith(SLOT):
        return address
    return address[0], [site.name for site in pattern.molecules[address[0]].sites].index(name.removesuffix(SLOT))


def written_addresses(pattern: Pattern) -> dict[Address, Address]:
    """For each site and each slot, the place of its site among the molecule's `written_sites`."""
    addresses: dict[Address, Address] = {}
    for m, molecule in enumerate(pattern.molecules):
        own = [s for s, site in enumerate(molecule.sites) if not site.name.endswith(SLOT)]
        ranks = {(m, s): rank for rank, s in enumerate(own)}
        addresses |= {(m, s): (m, ranks[holder(pattern, (m, s))]) for s in range(len(molecule.sites))}
    return addresses


def telling(pattern: Pattern, elements: Iterable[int | Address]) -> frozenset[int | Address]:
    """The elements by which matches are told apart: a slot without a named bond gives way to its site."""
    return frozenset(e if isinstance(e, int) or pattern.site(e).link >= 0 else holder(pattern, e) for e in elements)


def slot_orders(pattern: Pattern) -> int:
    """The number of ways to permute slots that look alike."""
    alike = Counter((m, site) for (m, _), site in pattern.sites() if site.name.endswith(SLOT))
    return prod(map(factorial, alike.values()))


def any_bond_as_difference(pattern: Pattern) -> tuple[Pattern, Pattern] | None:
    """For the first shared site with `!+`, if there is one: the pattern with `!?` there, and with no bond."""
    for (m, _), site in pattern.sites():
        if site.link == BOUND and site.name.endswith(SLOT):
            return _relinked(pattern, m, site.name, ANY), _relinked(pattern, m, site.name, FREE)
    return None


def _relinked(pattern: Pattern, m: int, name: str, link: int) -> Pattern:
    molecules = list(pattern.molecules)
    sites = tuple(site._replace(link=link) if site.name == name else site for site in molecules[m].sites)
    molecules[m] = molecules[m]._replace(sites=sites)
    return pattern._replace(molecules=tuple(molecules))


def pair_slots(left: Pattern, right: Pattern, origin: dict[Address, Address]) -> dict[Address, Address]:
    """The slot of `left` that each slot of `right` is, such that a bond which stays keeps its slot.

    `origin` pairs the sites across the arrow, and their slots in order.
    """
    groups: dict[Address, list[Address]] = {}
    for m, molecule in enumerate(right.molecules):
        for s, site in enumerate(molecule.sites):
            if site.name[-1] == SLOT:
                groups.setdefault(holder(right, (m, s)), []).append((m, s))
    if not groups:
        return {}
    old = {(holder(left, end), holder(left, far)): end for end, far in left.partners().items()}
    partners = right.partners()
    paired: dict[Address, Address] = {}
    for owner, members in groups.items():
        bonds = {slot: (origin[owner], origin[holder(right, partners[slot])]) for slot in members if slot in partners}
        kept = {slot: old[bond] for slot, bond in bonds.items() if bond in old}
        unused = [origin[slot] for slot in members if origin[slot] not in kept.values()]
        paired |= kept | dict(zip((slot for slot in members if slot not in kept), unused, strict=True))
    return paired
