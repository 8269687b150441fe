"""Random models of extreme shapes: many types, many sites, amounts from none to 10^12, and large seed complexes."""

from collections import Counter
from random import Random

from tests.support import bngl

FEW = (0, 1, 1, 1, 2, 3, 31, 32, 33, 255, 256, 257, 1000)
MANY = (70_000, 10**6, 2**31, 2**32 + 1, 10**12)
CELL = "Out 3 4; Mem 2 0.5 Out; Cyt 3 2 Mem"


class Shape:
    """Type `Mi` has sites `l` and `r`, if it has two, and then others that are named apart or alike.

    `closed` says that no rule makes or destroys a molecule.
    """

    def __init__(self, seed):
        rng = self.rng = Random(seed)
        self.places = ["@Out:", "@Mem:", "@Cyt:"] if rng.random() < 0.25 else [""]
        self.closed = rng.random() < 0.5
        widest = rng.choice((0, 2, 3, 5, 12, 30))
        self.sites = [self._sites(rng.randint(0, widest)) for _ in range(rng.choice((1, 2, 3, 5, 31, 40, 100, 300)))]
        self.sticky = [kind for kind, sites in enumerate(self.sites) if len(sites) >= 2]
        self.lively = rng.sample(range(len(self.sites)), min(len(self.sites), 3)) + self.sticky[:2]
        self.abundant = rng.random() < 0.5
        self.seeds = self._seeds()

    def _sites(self, count):
        alike = self.rng.random() < 0.4
        return ["l", "r", *("x" if alike else f"x{i}" for i in range(count))][:count]

    def molecule(self, kind, left=None, right=None, state=0):
        links = {"l": left, "r": right}
        sites = (f"{s}~{state}" + (f"!{links[s]}" if links.get(s) else "") for s in self.sites[kind])
        return f"M{kind}({','.join(sites)})"

    def chain(self, size):
        """A chain or a ring, or one molecule if no type can bind."""
        rng = self.rng
        if size == 1 or not self.sticky:
            return rng.choice(self.places) + self.molecule(rng.choice(self.lively))
        kinds, ring = rng.choices(self.sticky[:2], k=2), rng.random() < 0.3
        links = [size if ring else None, *range(1, size), size if ring else None]
        return rng.choice(self.places) + ".".join(self.molecule(kinds[i % 2], *links[i : i + 2]) for i in range(size))

    def amount(self, size=1):
        if self.abundant and size <= 1000 and self.rng.random() < 0.2:
            return self.rng.choice(MANY)
        return min(self.rng.choice(FEW), 4000 // size)

    def _seeds(self):
        rng, single = self.rng, self.rng.random() < 0.5
        seeds = {
            rng.choice(self.places) + self.molecule(kind): 1 if single and kind not in self.lively else self.amount()
            for kind in range(len(self.sites))
        }
        for size in rng.sample(
            (2, 3, 9, 33, 63, 64, 65, 129, 999, 1000, 1001), rng.choice((0, 1, 2)) * bool(self.sticky)
        ):
            seeds[self.chain(size)] = self.amount(size)
        return seeds

    def rule(self):
        rng = self.rng
        kind, place = rng.choice(self.lively), rng.choice(self.places)
        rules = []
        if sites := self.sites[kind]:
            site = rng.choice(sites)
            flip = f"M{kind}%m({site}~0) -> M{kind}%m({site}~1)"
            rules += [f"M{kind}({site}~0) <-> M{kind}({site}~1) 1, 2", f"{flip} near(m)", f"{flip} pulse()"]
        if self.sticky:
            a, b = (f"M{each}" for each in rng.choices(self.sticky[:2], k=2))
            bond = f"{a}(r!1).{b}(l!1)"
            rules += [f"{a}(r) + {b}(l) <-> {bond} 0.01, 1", f"{a}(r) + {b}(l) -> {bond} 0.01"] * 2
            rules += [f"{bond} -> {a}(r) + {b}(l) 3", f"{a}(r).{b}(l) <-> {bond} 1, 1"]
            rules += [f"%c:{a}(r) + %d:{b}(l) -> {bond} both(c,d)"]
            if sites[2:]:
                rules += [f"M{kind}({sites[2]}) + {b}(l) <-> M{kind}({sites[2]}!1).{b}(l!1) 0.01, 1"]
        if place:
            rules += [f"@Out:M{kind}() <-> @Cyt:M{kind}() 1, 1"]
        if not self.closed:
            rules += [f"M{kind}() -> 0 0.3", f"M{kind}() -> 0 0.3 DeleteMolecules"]
            rules += [f"0 -> {self.chain(rng.choice((1, 2, 40)))} 50"] * 2
        return rng.choice(rules or [f"M{kind}() -> M{kind}() 1"])

    def text(self):
        rng, first = self.rng, self.lively[0]
        return bngl(
            ";".join(f"M{kind}({','.join(f'{s}~0~1' for s in sites)})" for kind, sites in enumerate(self.sites)),
            ";".join(f"{species} {amount}" for species, amount in self.seeds.items()),
            ";".join(self.rule() for _ in range(rng.choice((0, 1, 3, 8, 20)))),
            ";".join(f"Molecules N{kind} M{kind}()" for kind in range(len(self.sites))) + f"; Species S M{first}()",
            parameters="k 1",
            compartments=CELL if self.places[0] else "",
            functions=f"near(m) = k+N{first}(m); both(c,d) = k/(9+N{first}(c)+N{first}(d)); pulse() = 1+sin(time())",
        )


def molecules_in(contents):
    """The number of molecules of each type, counted from a listing of species."""
    totals = Counter()
    for species, copies in contents:
        for molecule in species.molecules:
            totals[molecule.name] += copies
    return totals
