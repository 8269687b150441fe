"""Finds species that are listed twice, however each is written."""

from collections.abc import Hashable, Iterator, Sequence

from ahpp.graphs.patterns import Pattern

LARGEST_LABELLED = 500  # Molecules. Labelling takes quadratic time, so a larger species repeats only as written.


def _outline(species: Pattern) -> Hashable:
    """What equal species share, whatever their order."""
    partners = species.partners()
    sites = (
        (molecule.name, site.name, site.state or "", species.site(partners[m, s]).name if site.link >= 0 else "")
        for m, molecule in enumerate(species.molecules)
        for s, site in enumerate(molecule.sites)
    )
    return tuple(sorted(sites)), tuple(sorted((each.name, each.compartment or "") for each in species.molecules))


def repeats(species: Sequence[Pattern]) -> Iterator[tuple[int, int]]:
    """The index of each species that came before, with the index of its first time."""
    groups: dict[Hashable, list[int]] = {}
    for index, each in enumerate(species):
        groups.setdefault(_outline(each), []).append(index)
    for group in (group for group in groups.values() if len(group) > 1):
        # Most models never get here, and start sooner without pynauty.
        from ahpp.graphs.labels import label

        firsts: dict[Hashable, int] = {}
        for index in group:
            each = species[index]
            key = label(each) if len(each.molecules) <= LARGEST_LABELLED else each.renumbered()
            if firsts.setdefault(key, index) != index:
                yield index, firsts[key]
