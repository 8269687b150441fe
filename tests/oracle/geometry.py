"""Compartments: where a complex lives, who can meet whom, and how sizes scale a rate."""

from math import prod


class Geometry:
    """In a model without compartments every place is None, and every answer here is the neutral one."""

    def __init__(self, compartments):
        self.used = bool(compartments)
        self.surfaces = {place.name for place in compartments if place.dimensions == 2}
        self.outside = {place.name: place.outside for place in compartments}
        self.inside = {place.outside: place.name for place in compartments if place.outside in self.surfaces}

    def touch(self, one, other):
        return one == other or self.outside.get(one) == other or self.outside.get(other) == one

    def home(self, places):
        """The compartment of a complex whose molecules lie in these places, or None if it can have none."""
        places = set(places)
        candidates = places & self.surfaces or places
        if len(candidates) != 1:
            return None
        (home,) = candidates
        return home if all(self.touch(home, place) for place in places) else None

    def can_meet(self, homes):
        """Reactants share at most one surface and one volume, and these touch."""
        places = set(homes)
        return len(places) <= 1 or (len(places) == 2 and self.home(places) is not None)

    def carried(self, origin, destination):
        """Where the molecules of a complex go, by their place, when the whole complex is transported."""
        if origin not in self.surfaces:
            return {origin: destination}
        outer, inner = self.outside[destination], self.inside.get(destination)
        # Between nested membranes, the side that faces the volume between them goes on facing it.
        if self.outside[origin] != outer:
            outer, inner = inner, outer
        return {origin: destination, self.outside[origin]: outer, self.inside.get(origin): inner}

    def scale(self, reactant_homes, product_homes, sizes):
        if not self.used:
            return 1.0
        if not reactant_homes:
            return sizes[product_homes[0]] if len(set(product_homes)) == 1 else 1.0
        surfaces_first = sorted(reactant_homes, key=lambda home: home not in self.surfaces)
        return 1 / prod(sizes[home] for home in surfaces_first[1:])
