"""Whatever a reader is given, it returns a result or raises a ModelError with its place.

A model that loads is lowered, or refused with a message, and reads back from its own text as the same model.
The long form tries 100 times as many inputs. With `-s`, each test prints how they ended.
"""

import random
import re
from collections import Counter

import pytest

import ahpp
from ahpp.formats import xml
from ahpp.formats.bngl.source import decode
from ahpp.formats.species import read_species
from ahpp.lowering import lower
from tests.formats.test_bngl_writing import EVERYTHING
from tests.formats.test_xml import FEATURES, FLIP, both_forms
from tests.oracle.peer import find_bionetgen
from tests.support import EFFORT, EXACT, bngl, quietly

pytestmark = pytest.mark.filterwarnings("ignore::ahpp.ModelWarning")
ROUNDS = range(EFFORT**2)
WORDS = re.compile(rb"\w+|<?->|=>|.", re.DOTALL)
MARKS = r"""# ' " 0 -1 1e999 1e-999 nan .. !1!2 !+ !? ~? %x @EC $ () ; , ^ & < \ ² ٣ é ==2 &#0; &#10; &#x663;"""
NAMES = "PLUS time TFUN reactant_1 reactant_1() floor Molecules TotalRate {MatchOnce}"
EXTRAS = [*MARKS.split(), *NAMES.split(), "\\\n", "\n", " ", "\0", "\r", "\ufeff", "9" * 30, "9" * 5000, "x" * 300]
SHARED_SITES = bngl(
    "A(b~0~1); B(a)",
    "A(b~0!1!2).B(a!1).B(a!2) 3",
    "A(b!1).B(a!1) + B(a) <-> A(b!1!2).B(a!1).B(a!2) f(), 2; A(b~0!+) -> A(b~1!+) 1",
    "Molecules Held A(b!+)",
    functions="reactant_1(); f() = 2*reactant_1()",
)


def mutated(data, rng):
    """Words are dropped, repeated or replaced, and now and then the bytes are damaged too."""
    words = WORDS.findall(data)
    for _ in range(rng.choice((1, 1, 1, 2, 4))):
        at, source = rng.randrange(len(words)), rng.randrange(len(words))
        alike = [word for word in words if word[:1].isalnum() == words[at][:1].isalnum()]
        borrowed = words[source : source + rng.choice((1, 1, 2, 6))]
        new = rng.choice(([], borrowed, [rng.choice(alike)], [rng.choice(EXTRAS).encode()]))
        words[at : at + rng.choice((0, 1, 1, 1, 3))] = new
        words = words or [b" "]
    data = b"".join(words)
    at = rng.randrange(len(data) + 1)
    wide = data.decode(errors="replace").encode("utf-16")
    return rng.choices((data, data[:at], data[:at] + rng.randbytes(2) + data[at:], wide), (30, 1, 1, 1))[0]


def with_lines_moved(data, rng):
    """Whole elements or statements are dropped or repeated, and quoted values swapped, so that most of it parses."""
    lines, values = data.splitlines(keepends=True), re.findall(rb'"[^"\n]*"', data)
    at = rng.randrange(len(lines))
    if values and rng.random() < 0.6:
        value = rng.choice([rng.choice(values), b'"%s"' % rng.choice(EXTRAS).encode(), b'""'])
        found = rng.choice(list(re.finditer(rb'"[^"\n]*"', data)))
        return data[: found.start()] + value + data[found.end() :]
    lines[at : at + rng.randint(0, 1)] = rng.choice(([], [lines[at]] * 2, [rng.choice(lines)]))
    return b"".join(lines)


class Grammar:
    """Writes models that parse, with no regard for what they mean."""

    TYPES = "A(b,b,s~0~1~2); B(a,s~0~1); C(); P() population"
    SITES = (("A", "bbs"), ("A", "bbs"), ("B", "as"), ("B", "as"), ("C", ""))

    def __init__(self, rng):
        self.rng = rng
        self.placed = rng.random() < 0.3

    def rarely(self, *choices, chance=0.08):
        return self.rng.choice(choices) if self.rng.random() < chance else ""

    def expression(self, names, depth=2):
        pick = self.rng.choice
        if not depth or self.rng.random() < 0.3:
            return self.rarely("0", "1e999", "-0", "1e-320", "_pi", "(0/0)") or pick([*names, "2", "0.5"])
        forms = ("{}+{}", "{}*{}", "{}/{}", "({})^{}", "-{}", "!({})", "{}<{}", "{}&&{}", "if({},{},{})", "min({})")
        forms += ("floor({})", "ceil({})", "rint({})", "avg({},{})", "mratio({},{},{})", "tfun([0,1],[1,2],{})")
        return pick(forms).format(*(self.expression(names, depth - 1) for _ in range(3)))

    def molecules(self):
        kinds = self.rng.choices(self.SITES, k=self.rng.choice((1, 1, 2, 2, 3)))
        chosen = [(name, [site for site in sites if self.rng.random() < 0.75]) for name, sites in kinds]
        return [(name, sites, self.rarely("%x", "%y", chance=0.15)) for name, sites in chosen]

    def pattern(self, molecules):
        marks = {(m, s): "" for m, (_, sites, _) in enumerate(molecules) for s in range(len(sites))}
        ends = [(m, s) for m, s in marks if molecules[m][1][s] != "s"]
        for label in range(self.rng.choice((0, 1, 1, 2)) if len(ends) > 1 else 0):
            for end in self.rng.sample(ends, 2):
                marks[end] += f"!{label}"

        def site(name, bonds):
            state = self.rarely("~?", "~PLUS", "%t") or self.rng.choice(("~0", "~1"))
            return name + state if name == "s" else name + (bonds or self.rarely("!+", "!?"))

        def place():
            return self.rarely("@EC", "@PM", "@CP", chance=0.3 * self.placed)

        written = (
            f"{name}({','.join(site(each, marks[m, s]) for s, each in enumerate(sites))}){tag}{place()}"
            for m, (name, sites, tag) in enumerate(molecules)
        )
        heading = self.rarely("%x") + place()
        return (heading and f"{heading}:") + self.rarely("{MatchOnce}", "$", chance=0.05) + ".".join(written)

    def rule(self):
        left = [self.molecules() for _ in range(self.rng.choice((0, 1, 1, 1, 2, 2, 3)))]
        kept = [each for some in left for each in some if self.rng.random() < 0.9]
        cut = self.rng.randint(0, len(kept))
        sides = [[self.pattern(some) for some in side if some] for side in (left, (kept[:cut], kept[cut:]))]
        sides[1] += filter(None, [self.rarely("C()", "P()", "B(a,s%t)", "B(a,s~0)@PM", chance=0.2)])
        tags = ["f(x)", "N(x)"] if "%x" in "".join(sides[0]) else []
        a, b = (self.expression(["k", "N", "g()", "time()", "reactant_1()", *tags, *tags]) for _ in range(2))
        law = self.rarely(f"MM({a},{b})", f"Sat({a},{b})", f"Hill({a},{b},2)", f"Arrhenius({a},{b})", chance=0.3)
        arrow, rates = self.rng.choice((("->", law or a), ("->", law or a), ("<->", law or f"{a},{b}")))
        test = f"{self.rng.choice(('include', 'exclude'))}_{self.rng.choice(('reactants', 'products'))}"
        filtered = f"{test}(1,{self.pattern(self.molecules())})"
        keywords = (self.rarely(word) for word in ("DeleteMolecules", "MoveConnected", "TotalRate", filtered))
        return " ".join([" + ".join(sides[0]) or "0", arrow, " + ".join(sides[1]) or "0", rates, *keywords])

    def model(self):
        energy = f"{self.pattern(self.molecules())} {self.expression(['k', 'N'], 1)}"
        home = "@PM:" * self.placed
        counted = self.pattern(self.molecules()).replace("$", "") + self.rarely(">1", "==0")
        return bngl(
            self.TYPES,
            f"{home}A(b,b,s~0) {self.expression(['k'], 1)}; {home}B(a,s~0) 2",
            self.rule(),
            f"{self.rng.choice(('Molecules', 'Species'))} N {counted}",
            parameters="k 2",
            compartments="EC 3 10; PM 2 k EC; CP 3 2 PM" * self.placed,
            functions=f"reactant_1(); f(z) = {self.expression(['N(z)', 'k'])}; g() = {self.expression(['N', 'time'])}",
            energy_patterns=self.rarely(energy, chance=0.4),
        )


def outcome(read, path, data):
    """How a reader takes some bytes. The file is left behind if the test fails."""
    path.write_bytes(data)
    try:
        result = read(path)
    except ahpp.ModelError as error:
        place = error.place
        assert place is not None and str(error).startswith(f"{place.file}:{place.line}:{place.column}: "), data
        if path.suffix == ".bngl":
            lines = re.split(r"\r{0,2}\n|\r", decode(data).lstrip("\ufeff") + "\n")
            assert lines[place.line - 1].startswith(place.text), data
            assert 1 <= place.column <= len(place.text) + 1 or not place.text, data
        return "refused"
    if not isinstance(result, ahpp.Model):
        return "read"
    text = ahpp.dumps(result)
    assert ahpp.dumps(ahpp.loads(text)) == text if path.suffix == ".xml" else ahpp.loads(text) == result, data
    try:
        lower(result)
    except ahpp.ModelError as error:
        assert error.place is not None, data
        return "not lowered"
    return "read"


def check(read, path, inputs):
    outcomes = Counter(outcome(read, path, data) for data in inputs)
    print(path.name, dict(outcomes))
    assert outcomes["read"] and outcomes["refused"]


def damaged(samples, seed, count):
    rng = random.Random(seed)
    return (rng.choice((mutated, mutated, with_lines_moved))(rng.choice(samples), rng) for _ in range(count))


@pytest.mark.parametrize("seed", ROUNDS)
def test_damaged_bngl(tmp_path, seed):
    untyped = re.sub(r"begin molecule types.*end molecule types", "", EVERYTHING, flags=re.DOTALL)
    samples = [path.read_text() for path in sorted(EXACT.glob("*.bngl"))] + [EVERYTHING, untyped, SHARED_SITES] * 8
    check(ahpp.load, tmp_path / "damaged.bngl", damaged([text.encode() for text in samples], seed, 400))


@pytest.mark.parametrize("seed", ROUNDS)
def test_grammatical_bngl(tmp_path, seed):
    rng = random.Random(seed)
    check(ahpp.load, tmp_path / "grammatical.bngl", (Grammar(rng).model().encode() for _ in range(300)))


@pytest.fixture(scope="module")
def documents(tmp_path_factory):
    """The long form adds what BioNetGen writes, if it is installed."""
    folder, samples = tmp_path_factory.mktemp("xml"), [FLIP.encode()]
    for text in [*FEATURES.values(), SHARED_SITES] if EFFORT > 1 and find_bionetgen() else []:
        both_forms(text, folder)
        samples.append((folder / "m.xml").read_bytes())
    return folder, samples


@pytest.mark.parametrize("seed", ROUNDS)
def test_damaged_xml(documents, seed):
    folder, samples = documents
    check(xml.load, folder / "damaged.xml", damaged(samples, seed, 300))


@pytest.mark.parametrize("seed", ROUNDS)
def test_damaged_species(tmp_path, seed):
    model = quietly(
        bngl("A(b~0~1); B(a)", "@CP:A(b~0!1!2).B(a!1).B(a!2) 1", "", compartments="EC 3 1; PM 2 1 EC; CP 3 1 PM")
    )
    sample = b"# state\n@PM:A(b~0!1!2).B(a!1)@EC.B(a!2)  12\n@EC::B(a) 1.5e3\n@CP:A(b~1!1,b_B!2).B(a!1).B(a!2) 7\n"
    layout = lower(model).layout

    def read(path):
        return [layout.encode(species) for species, _ in read_species(path, model)]

    check(read, tmp_path / "damaged.species", damaged([sample], seed, 300))


@pytest.mark.parametrize("seed", ROUNDS)
def test_damaged_tables(tmp_path, seed):
    (tmp_path / "m.bngl").write_text(bngl("", "", "", functions="f() = TFUN(time,'t.tfun'); g() = tfun('t.tfun')"))
    samples = [b"# time dose\n0 5\n1.5\t7e-1\n4 -2\n", b"time,dose\r\n-1,0\r\n2, 3.5\r\n"]
    check(lambda _: ahpp.load(tmp_path / "m.bngl"), tmp_path / "t.tfun", damaged(samples, seed, 200))


CHAIN = "M(x,x!0)." + "".join(f"M(x!{i},x!{i + 1})." for i in range(600)) + "M(x!600,x)"
MANY = f"A({','.join(['x~0'] * 200)})"


@pytest.mark.parametrize(
    ("rule", "observable", "expected"),
    [
        ("", f"Molecules Long {CHAIN}", "read"),
        ("", f"Molecules Wide {MANY}", "not lowered"),
        (f"{MANY} -> {MANY.replace('0', '1')} 1", "", "not lowered"),
        (" + ".join(["A()"] * 200) + " -> 0 1", "", "not lowered"),
        (" + ".join(["A()"] * 14) + " -> 0 1 TotalRate", "", "not lowered"),
    ],
    ids=["long", "wide", "wide rule", "many reactants", "total rate"],
)
def test_outsize_patterns(tmp_path, rule, observable, expected):
    assert outcome(ahpp.load, tmp_path / "m.bngl", bngl("", "", rule, observable).encode()) == expected
