"""Random models whose networks are finite, but so wide that a run needs only a part of them."""

import re
from contextlib import suppress
from random import Random
from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st

import ahpp
from ahpp.methods.ode.whole import whole_network
from ahpp.network.limits import Limits
from ahpp.network.recipe import Recipe
from tests.oracle.random_models import FEATURES, model_text
from tests.support import bngl, quietly

# They read an observable g, whose largest value in a run with plain rates is about 2*h.
LAWS = (
    "if({g}>{h},1,0)",
    "if({g}<{h},1,0.2)",
    "{g}^4/({h}^4+{g}^4)",
    "{h}^2/({h}^2+{g}^2)",
    "({g}/({g}+{h}))^3",
    "min(({g}/{h})^2,3)",
    "if({g}>{h}/2&&{g}<{h},2,0)",
    "if(time()>0.4&&time()<0.6,3,0)",
    "if(time()>0.7,1,0)",
)


class Wide(NamedTuple):
    """Each `f0()`, `f1()` and so on in the text is a factor of a rate, to be given one of the laws."""

    text: str
    cut: Limits
    seed: int

    def with_laws(self, largest):
        """`largest` has the largest value of each observable."""
        rng, text = Random(self.seed), self.text
        readable = sorted(name for name, value in largest.items() if value > 1e-3)
        for i in range(text.count("() = 1\n") if readable else 0):
            g = rng.choice(readable)
            law = rng.choice(LAWS).format(g=g, h=f"{largest[g] * rng.uniform(0.2, 0.7):.3g}")
            text = text.replace(f"f{i}() = 1\n", f"f{i}() = {law}\n")
        return text


class Scaffold:
    """A molecule P with sites that switch, a level that steps, and a chain of M that grows from it."""

    def __init__(self, rng):
        self.rng = rng
        self.sites, self.levels, self.length = rng.choice(
            ((9, 1, 0), (8, 1, 0), (5, 14, 0), (2, 40, 0), (4, 1, 20), (1, 1, 45), (2, 8, 12), (0, 25, 14))
        )
        self.rules, self.functions, self.observables = [], [], []

    def spread(self, low, high):
        return float(f"{np.exp(self.rng.uniform(np.log(low), np.log(high))):.3g}")

    def rate(self, low, high, per=1.0):
        constant = f"{self.spread(low, high) / per:.3g}"
        if self.rng.random() > 0.2:
            return constant
        self.functions.append(f"f{len(self.functions)}() = 1")
        return f"{constant}*f{len(self.functions) - 1}()"

    def pattern(self):
        rng = self.rng
        chosen = rng.sample(range(self.sites), rng.randint(0, min(self.sites, 5)))
        tests = [f"s{i}~{rng.choice('pppu')}" for i in chosen]
        if self.levels > 1 and rng.random() < 0.6:
            tests.append(f"level~{rng.randrange(self.levels)}")
        if not self.length or rng.random() < 0.4:
            return f"P({','.join(tests)})"
        count = rng.randint(1, min(self.length, 16))
        chain = [f"M(l!{i},r!{i + 1})" for i in range(1, count)] + [f"M(l!{count}{rng.choice(('', ',r'))})"]
        return ".".join([f"P({','.join([*tests, 'r!1'])})", *chain])

    def write_rules(self, enzyme, monomer):
        rng, rules = self.rng, self.rules
        for i in range(self.sites):
            context = f",s{rng.randrange(i)}~p" if i and rng.random() < 0.3 else ""
            helper, per = ("E() + ", enzyme) if rng.random() < 0.3 else ("", 1)
            rules.append(f"{helper}P(s{i}~u{context}) -> {helper}P(s{i}~p{context}) {self.rate(0.002, 0.3, per)}")
            if rng.random() < 0.6:
                rules.append(f"P(s{i}~p) -> P(s{i}~u) {self.rate(0.1, 30)}")
        if self.levels > 1:
            context = ",s0~p" if self.sites and rng.random() < 0.3 else ""
            rules.append(f"P(level{context}) -> P(level~PLUS{context}) {self.rate(0.5, self.levels / 3)}")
        if self.length:
            rules.append(f"P(r) + M(l,r) -> P(r!1).M(l!1,r) {self.rate(0.01, 5, monomer)}")
            rules.append(f"M(l!+,r) + M(l,r) -> M(l!+,r!1).M(l!1,r) {self.rate(0.5, self.length / 3, monomer)}")
            if rng.random() < 0.4:
                rules.append(f"M(r!1).M(l!1,r) -> M(r) + M(l,r) {self.rate(0.1, 10)}")
        for _ in range(rng.randint(0, 2)):
            needed = self.pattern()
            rules.append(
                rng.choice(
                    (
                        f"{needed} -> {needed} + X() {self.rate(0.1, 1e3)}",
                        f"{needed} + E() -> {needed} + Null() {self.rate(1e-6, 1e-2)}",
                        f"{needed} -> Null() {self.rate(0.1, 10)}",
                    )
                )
            )

    def text(self):
        rng = self.rng
        amount, enzyme, monomer = self.spread(1e2, 1e9), self.spread(0.5, 50), self.spread(1e9, 1e11)
        self.write_rules(enzyme, monomer)
        observed = [f"{rng.choice(('Molecules', 'Species'))} O{i} {self.pattern()}" for i in range(rng.randint(1, 3))]
        if self.length:
            observed.append(f"Species Count M{rng.choice(('==', '>', '>='))}{rng.randint(2, self.length)}")
        observed += rng.sample(("Molecules Made X()", "Molecules Enzyme E()"), rng.randint(0, 2))
        levels = "~".join(map(str, range(self.levels)))

        def scaffold(states, level):
            return f"P({','.join([*(f's{i}~{state}' for i, state in enumerate(states)), f'level~{level}', 'r'])})"

        seeds = [f"{scaffold('u' * self.sites, 0)} {amount}", f"E() {enzyme}", "$Null() 0"]
        seeds.append(f"{rng.choice(('', '$'))}M(l,r) {monomer}")
        scarce = scaffold(rng.choices("up", k=self.sites), rng.randrange(self.levels))
        if rng.random() < 0.5 and not seeds[0].startswith(scarce):
            seeds.append(f"{scarce} {self.spread(0.1, 10)}")
        types = [scaffold(["u~p"] * self.sites, levels + "~PLUS"), "M(l,r)", "E()", "X()", "Null()"]
        blocks = types, seeds, self.rules, observed
        return bngl(*map(";".join, blocks), functions=";".join(self.functions))


def scaffold_model(seed):
    scaffold = Scaffold(Random(seed))
    return Wide(scaffold.text(), Limits({"M": scaffold.length + 1}), seed)


def any_model(seed):
    """With all the constructs of the language, and seeds and rates that differ by orders of magnitude."""
    rng = Random(seed)
    text = model_text(seed, range(5 + seed % 4), rng.sample(FEATURES, 3))
    head, rest = text.split("begin seed species\n")
    head = re.sub(r"(?m)^ *k\d+ [\d.]+$", lambda line: line[0] + rng.choice(("", "e-1", "e-2", "e-3")), head)
    seeds, tail = rest.split("end seed species")
    scales = (0, 1, 1) if rng.random() < 0.3 else (1,)
    lines = [line.rsplit(" ", 1)[0] for line in seeds.splitlines()]
    amounts = [rng.choice(scales if "$" in line else (1,)) * rng.choice((1e-3, 0.05, 1, 3)) for line in lines]
    seeds = "".join(f"{line} {amount}\n" for line, amount in zip(lines, amounts, strict=True))
    return Wide(f"{head}begin seed species\n{seeds}end seed species{tail}", Limits(max_agg=rng.randint(8, 12)), seed)


def any_finite_model(seed):
    """The same, with complexes so small that its network can be generated whole."""
    wide = any_model(seed)
    with suppress(ahpp.ModelError):
        model = quietly(wide.text)
        for cut in (wide.cut, Limits(max_agg=6), Limits(max_agg=4)):
            if whole_network(Recipe(model, cut=cut)) is not None:
                return wide._replace(cut=cut)
    return wide


def wide_models(make):
    return st.integers(0, 2**32).map(make)
