"""Random rate equations, as BNGL in any unit and as plain Python, and a slow solver with small fixed steps.

Scarce and abundant species stand side by side, with a clock, a conserved pair, and `$` species at 0 and above.
Each law reads them as shares of their sizes, so every species changes on about the same scale of time.
"""

from math import exp, tanh
from random import Random
from typing import NamedTuple

import numpy as np

from tests.support import bngl

END, ROWS = 4, 8
SIZES = {"A": 1e6, "B": 1e6, "C": 1e6, "S": 1e-6, "T": 1e-6, "G": 1, "H": 1, "U": 100, "V": 100, "Nil": 1, "Src": 1e3}
SIZES |= {"Clock": 1}
FIXED = ("Nil", "Src")
FAMILIES = ("ABC", "ST", "GH")
# Of a reading x, a level c and a width w. The edges of a window on the clock fall between the twin's steps.
SMOOTH = (
    "{x}",
    "{x}^2/(1+{x}^2)",
    "({x}+0.01)^0.5",
    "{x}^4/({c}^4+{x}^4)",
    "{c}^8/({c}^8+{x}^8)",
    "exp(0-(({x}-{c})/{w})^2)*5",
    "5/(1+(({x}-{c})/{w})^2)",
    "(1+tanh(({x}-{c})/{w}))*(1-tanh(({x}-{c})/{w}-3))",
    "max(0,1-abs({x}-{c})/{w})*5",
)
JUMPING = (
    "if({x}>{c},1,0)",
    "if({x}<{c},2,0.1)",
    "if({x}>0,1,0)",
    "if(({x}-{c})*({c}+{w}-{x})>0,3,0)",
    "if({x}>{c} && {x}<{c}+{w},3,0)",
)
ON_THE_EDGE = ("if(Pair>=100*unit,1,0)", "if(Pair>100*unit,1,0)", "if(oU+oV==100*unit,1,0)", "abs(Pair/unit-100)")


class Reaction(NamedTuple):
    reactants: tuple[str, ...]
    products: tuple[str, ...]
    constant: float
    law: str


class Drawn(NamedTuple):
    seeds: dict[str, float]
    reactions: list[Reaction]

    def text(self, unit=1.0):
        rules, functions = [], []
        for i, (reactants, products, constant, law) in enumerate(self.reactions):
            sides = (" + ".join(f"{name}()" for name in side) or "0" for side in (reactants, products))
            rules.append(f"{' -> '.join(sides)} f{i}()")
            functions.append(f"f{i}() = {constant!r}*unit^({1 - len(reactants)})*({law})")
        return bngl(
            ";".join(f"{name}()" for name in SIZES),
            ";".join(f"{'$' * (name in FIXED)}{name}() {amount!r}*unit" for name, amount in self.seeds.items()),
            ";".join(rules),
            ";".join(f"Molecules o{name} {name}()" for name in SIZES) + "; Molecules Pair U(), V()",
            parameters=f"unit {unit!r}",
            functions=";".join(functions),
        )

    def jumps(self):
        return any("if(" in each.law and each.law not in ON_THE_EDGE for each in self.reactions)

    def slopes(self):
        """A function of the amounts, in the order of SIZES."""
        lines, terms = [], {name: ["0.0"] for name in SIZES}
        for i, (reactants, products, constant, law) in enumerate(self.reactions):
            plain = law.replace("oU+oV", "Pair").replace("^", "**").replace("&&", "and").replace("if(", "choice(")
            lines.append(f"v{i} = {'*'.join([repr(constant), f'({plain})', *(f'o{name}' for name in reactants)])}")
            for name in set(SIZES) - set(FIXED):
                if change := products.count(name) - reactants.count(name):
                    terms[name].append(f"{change}*v{i}")
        lines.append(f"return {', '.join('+'.join(each) for each in terms.values())}")
        scope = {"unit": 1, "Pair": 100, "exp": exp, "tanh": tanh, "choice": lambda test, a, b: a if test else b}
        exec(f"def slopes({', '.join(f'o{name}' for name in SIZES)}): {'; '.join(lines)}", scope)
        return scope["slopes"]


def _law(rng):
    if rng.random() < 0.3:
        return "1"
    if rng.random() < 0.15:
        return rng.choice(ON_THE_EDGE)
    name = rng.choice([*SIZES, "Clock", "Clock"])
    level = rng.randint(10, 300 if name == "Clock" else 150) / 100 + 1e-5
    law = rng.choice(SMOOTH + JUMPING)
    return law.format(x=f"(o{name}/({SIZES[name]}*unit))", c=level, w=rng.choice((0.02, 0.05, 0.2)))


def _reaction(rng):
    a, b = rng.sample(rng.choice(FAMILIES), 2)
    other = rng.choice([name for name in SIZES if name not in (a, b)])
    reactants, products = rng.choice(
        [
            ((), (a,)),
            ((a,), ()),
            ((a,), (b,)),
            ((a,), (a, a)),
            ((a, b), (a, a)),
            ((other,), (other, a)),
            ((a, other), (b, other)),
            ((a, "Nil"), (b,)),
            ((a,), ("Nil",)),
            (("Src",), (a,)),
        ]
    )
    constant = rng.uniform(0.2, 1.5) * SIZES[a] / float(np.prod([SIZES[name] for name in reactants]))
    # Growth that a law speeds up further would explode.
    law = _law(rng)
    return Reaction(
        reactants, products, constant, f"min({law},2)" if "/(" in law and len(products) > len(reactants) else law
    )


def drawn(world_seed, reaction_seeds):
    rng = Random(world_seed)
    seeds = {name: size * rng.choice((0, 0, 1, rng.uniform(0.1, 2))) for name, size in SIZES.items()}
    seeds |= {"U": 100, "V": 0, "Nil": 0, "Src": SIZES["Src"], "Clock": 0}
    always = [
        Reaction((), ("Clock",), 1.0, "1"),
        Reaction(("U",), ("V",), 3.0, "1"),
        Reaction(("V",), ("U",), 1.0, "1"),
    ]
    return Drawn(seeds, always + [_reaction(Random(f"{world_seed} {seed}")) for seed in reaction_seeds])


def small_steps(slopes, start, end, steps, rows=ROWS):
    """The midpoint rule. Returns the amounts in each row."""
    x, h, found = list(start), end / steps, [list(start)]
    for step in range(1, steps + 1):
        middle = [a + h / 2 * slope for a, slope in zip(x, slopes(*x), strict=True)]
        x = [a + h * slope for a, slope in zip(x, slopes(*middle), strict=True)]
        if step % (steps // rows) == 0:
            found.append(x)
    return np.array(found)
