"""Random valid models, as BNGL text."""

from collections import defaultdict
from random import Random

from ahpp.model.declarations import Compartment
from ahpp.model.expressions import Number
from tests.oracle.geometry import Geometry
from tests.oracle.matching import Graph
from tests.oracle.notation import pattern_text, side_text, type_text
from tests.oracle.random_complexes import chance, near_miss, random_complex, random_types
from tests.oracle.random_edits import random_shape
from tests.oracle.sketch import random_pattern
from tests.oracle.species import isomorphic

FEATURES = (
    "tags",
    "match_once",
    "filters",
    "fixed",
    "local_functions",
    "rate_laws",
    "total_rate",
    "energy",
    "compartments",
    "steps",
    "time",
)
# No construct of the language, but larger complexes and patterns, more edits, and up to four reactants.
LARGE = "large"
# A cell with two vesicles: surfaces that are nested, and surfaces that are side by side.
CELL = (
    Compartment("Out", 3, Number(4)),
    Compartment("Mem", 2, Number(0.5), "Out"),
    Compartment("Cyt", 3, Number(2), "Mem"),
    Compartment("Ves", 2, Number(0.8), "Cyt"),
    Compartment("Lum", 3, Number(1.25), "Ves"),
    Compartment("Env", 2, Number(1.6), "Cyt"),
    Compartment("Nuc", 3, Number(2.5), "Env"),
)
BLOCKS = (
    "parameters",
    "compartments",
    "molecule types",
    "seed species",
    "observables",
    "functions",
    "energy patterns",
    "reaction rules",
)
# None of these is ever negative. They read a constant k, the observables g and h, and the local readings u and v.
GLOBAL_LAWS = ("{k}*{g}/4", "{k}*(1+{g})/(1+{h})", "{k}/(1+{g})", "if({g}>2,{k},2*{k})", "{k}*sqrt(1+{g})")
LOCAL_LAWS = ("{k}*({u})", "{k}*(1+{u})/(1+{v})", "{k}*(1+{u}*{g})/(2+{v})", "{k}*(1+{u})^2/(1+{g}+{v})")
TIMED_LAWS = ("{k}*time()", "{k}*(1+sin(3*time()))", "{k}*(1+{g})/(1+time())")


class World:
    """The molecule types, compartments and seed species of a model, which its rules are cut from."""

    def __init__(self, rng, features, closed):
        self.features, self.closed, self.large = features, closed, LARGE in features
        self.kinds = random_types(rng)
        self.state_lists = {(kind.name, site.name): site.states for kind in self.kinds for site in kind.sites}
        self.compartments = CELL if "compartments" in features else ()
        self.geometry = Geometry(self.compartments)
        self.places = [None]
        if self.compartments:
            surface = rng.choice(("Mem", "Ves"))
            self.places = [surface, self.geometry.outside[surface], self.geometry.inside[surface]]
        # Any two surfaces of the cell have one volume between them, so a complex can go to any place of its kind.
        self.destinations = {
            place.name: [other.name for other in CELL if other.dimensions == place.dimensions and other != place]
            for place in CELL
        }
        self.species = []
        bare = []
        for most in ((2, 9, 7, 5) if self.large else (2, 4, 4, 3))[: rng.randint(2, 4)]:
            related = len(bare) > 1 and chance(rng, 0.5)
            bare.append(near_miss(rng, self.kinds, bare[-1]) if related else random_complex(rng, self.kinds, most))
            species = self._placed(rng, bare[-1])
            if not any(isomorphic(species, known) for known in self.species):
                self.species.append(species)

    def _placed(self, rng, species):
        home = rng.choice(self.places + self.places[:1])
        places = [home] * len(species.molecules)
        if home in self.geometry.surfaces:
            spread = [home] + [rng.choice(self.places) for _ in places[1:]]
            if all(self.geometry.touch(spread[a[0]], spread[b[0]]) for a, b in Graph(species).partner.items()):
                places = spread
        molecules = (m._replace(compartment=place) for m, place in zip(species.molecules, places, strict=True))
        return species._replace(molecules=tuple(molecules), compartment=home)


class Writer:
    def __init__(self, world):
        self.world = world
        self.blocks = defaultdict(list)
        self.readable = []  # The observables that a global function may read.

    def uses(self, rng, feature, probability):
        return feature in self.world.features and chance(rng, probability)

    def declare(self, block, letter, line):
        """Adds a line, with a fresh name in place of its `#`."""
        name = f"{letter}{len(self.blocks[block]) + 1}"
        self.blocks[block].append(line.replace("#", name))
        return name

    def constant(self, rng, low=0.2, high=1.5):
        return self.declare("parameters", "k", f"# {rng.uniform(low, high):.3f}")

    def observable(self, rng, species, root=None):
        kind = rng.choice(("Molecules", "Molecules", "Species"))
        terms = []
        for _ in range(rng.choice((1, 1, 1, 2))):
            counted = kind == "Species" and chance(rng, 0.4)
            pattern = random_pattern(rng, species, root=root, max_molecules=1 if counted else 6, large=self.world.large)
            if counted:
                relation = rng.choice(("==", ">", ">=", "<", "<="))
                terms.append(f"{pattern_text(pattern)}{relation}{rng.randint(1, 2)}")
            else:
                terms.append(pattern_text(pattern._replace(match_once=self.uses(rng, "match_once", 0.3))))
        return self.declare("observables", "O", f"{kind} # {', '.join(terms)}")

    def function(self, rng, laws, arguments="", **readings):
        g, h = rng.choices(self.readable, k=2)
        k = self.constant(rng)
        if chance(rng, 0.25):
            k = self.declare("functions", "f", f"#() = {k}*(2+{h})/(1+{h})") + "()"
        body = rng.choice(laws).format(k=k, g=g, h=h, **readings)
        return self.declare("functions", "f", f"#({arguments}) = {body}") + f"({arguments})"

    def write_world(self, rng):
        world = self.world
        self.blocks["compartments"] = [
            f"{c.name} {c.dimensions} {c.size.value} {c.outside or ''}" for c in world.compartments
        ]
        self.blocks["molecule types"] = [type_text(kind, steps="steps" in world.features) for kind in world.kinds]
        fixed = rng.sample(world.species, rng.randint(1, (len(world.species) + 1) // 2))
        for species in world.species:
            text = pattern_text(species, fixed="fixed" in world.features and species in fixed)
            copies = rng.choice((2, 3, 3, 4) if len(species.molecules) == 1 else (1, 2, 2, 3, 3))
            self.blocks["seed species"].append(f"{text} {copies}")
        for _ in range(rng.randint(2, 4)):
            self.readable.append(self.observable(rng, rng.choice(world.species)))

    def write_rules(self, rng):
        """One rule that matches the seeds, and sometimes another that matches what it makes."""
        shape = self.write_rule(rng, self.world.species)
        if shape.results and chance(rng, 0.3):
            self.write_rule(rng, shape.results)

    def write_rule(self, rng, pool):
        shape = random_shape(rng, self.world, pool, local=self.uses(rng, "local_functions", 0.7))
        reactants = [r._replace(match_once=self.uses(rng, "match_once", 0.5)) for r in shape.reactants]
        modifiers = shape.modifiers + self.filters(rng, shape)
        two_way = shape.reversible and modifiers == shape.modifiers and reactants == shape.reactants
        arrow = "->"
        if shape.scopes:
            law = self.local_law(rng, shape)
        elif two_way and self.uses(rng, "energy", 0.8):
            arrow, law = "<->", self.arrhenius_law(rng, shape)
        elif reactants and self.uses(rng, "rate_laws", 0.7):
            law = self.named_law(rng, reactants)
        else:
            law = self.plain_law(rng)
            if self.uses(rng, "total_rate", 0.6):
                modifiers = [*modifiers, "TotalRate"]
            elif two_way and chance(rng, 0.4):
                arrow, law = "<->", f"{law}, {self.plain_law(rng)}"
        words = [side_text(reactants), arrow, side_text(shape.products), law, *modifiers]
        self.blocks["reaction rules"].append(" ".join(words))
        return shape

    def filters(self, rng, shape):
        found = []
        for side, patterns in (("reactants", shape.reactants), ("products", shape.products)):
            if patterns and self.uses(rng, "filters", 0.5):
                sources = rng.choices(self.world.species + shape.witnesses + shape.results, k=rng.choice((1, 1, 2)))
                texts = [pattern_text(random_pattern(rng, source, max_molecules=2)) for source in sources]
                verb = rng.choice(("include", "exclude"))
                found.append(f"{verb}_{side}({rng.randint(1, len(patterns))},{','.join(texts)})")
        return found

    def plain_law(self, rng):
        if self.uses(rng, "time", 0.6):
            return self.function(rng, TIMED_LAWS)
        return self.function(rng, GLOBAL_LAWS) if chance(rng, 0.25) else self.constant(rng)

    def local_law(self, rng, shape):
        def reading(tag):
            r, m = shape.scopes[tag]
            return f"{self.observable(rng, shape.witnesses[r], root=m)}({tag})"

        tags = list(shape.scopes)
        # The first law reads `u` alone, and a function must read every argument that it takes.
        laws = LOCAL_LAWS[len(tags) - 1 :]
        return self.function(rng, laws, ",".join(tags), u=reading(tags[0]), v=reading(tags[-1]))

    def named_law(self, rng, reactants):
        k, half = self.constant(rng), self.constant(rng, 0.5, 3)
        if len(reactants) == 2 and not isomorphic(*reactants) and chance(rng, 0.6):
            return f"MM({k},{half})"
        if chance(rng, 0.5):
            return f"Hill({k},{half},{self.constant(rng, 1, 3)})"
        more = [self.constant(rng, 0.5, 3) for _ in range(rng.randrange(len(reactants)))]
        return f"Sat({','.join([k, half, *more])})"

    def arrhenius_law(self, rng, shape):
        for species in rng.choices(shape.witnesses + shape.results, k=rng.randint(1, 3)):
            # BioNetGen cannot read an energy pattern that starts with a compartment.
            pattern = random_pattern(rng, species, disconnected=0)._replace(compartment=None)
            self.blocks["energy patterns"].append(f"{pattern_text(pattern)} {self.constant(rng, -0.6, 0.6)}")
        return f"Arrhenius({self.constant(rng, 0.1, 0.9)},{self.constant(rng, 0, 1)})"

    def text(self):
        lines = ["begin model"]
        for block in BLOCKS:
            if self.blocks[block]:
                lines += [f"begin {block}", *(f"  {line}".rstrip() for line in self.blocks[block]), f"end {block}"]
        return "\n".join([*lines, "end model", ""])


def model_text(world_seed, rule_seeds, features=(), *, closed=False):
    """Each rule seed gives a rule or two that do not depend on the other rule seeds, so shrinking can drop it."""
    if unknown := set(features) - {*FEATURES, LARGE}:
        raise ValueError(f"unknown features {sorted(unknown)}; choose from {FEATURES}")
    rng = Random(world_seed)
    writer = Writer(World(rng, frozenset(features), closed))
    writer.write_world(rng)
    for seed in rule_seeds:
        writer.write_rules(Random(f"{world_seed} {seed}"))
    return writer.text()


def random_model(seed, features=(), *, closed=False):
    """The text of one model, for plain loops over seeds."""
    return model_text(seed, range(2 + seed % 3), features, closed=closed)
