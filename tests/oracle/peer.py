"""The network that BioNetGen generates for a model, read as rates on the oracle's states."""

import math
import re
import subprocess
from collections import Counter, defaultdict
from importlib.util import find_spec
from pathlib import Path

from ahpp.formats.bngl import loads
from tests.oracle.arithmetic import Evaluator


def find_bionetgen():
    """The path of BNG2.pl, or None. Importing the package is slow, so it is only located."""
    spec = find_spec("bionetgen")
    script = spec and Path(spec.origin).parent / "bng-linux" / "BNG2.pl"
    return script if script and script.exists() else None


def _block(name, text):
    found = re.search(rf"^begin {name}\n(.*?)^end {name}", text, re.DOTALL | re.MULTILINE)
    return found[0] + "\n" if found else ""


def _rows(name, text):
    return [line.partition("#")[0].split()[1:] for line in _block(name, text).splitlines()[1:-1]]


def _indices(text):
    return [int(index) for index in text.split(",") if index != "0"]


class Network:
    """Two rounds of generation, which find every reaction among the seeds and their direct products."""

    def __init__(self, oracle, text, folder, timeout=60):
        (folder / "model.bngl").write_text(text + "generate_network({overwrite=>1,max_iter=>2})\n")
        command = ["perl", find_bionetgen(), "model.bngl"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True, timeout=timeout)
        net = (folder / "model.net").read_text()

        species = [row[0] for row in _rows("species", net)]
        declarations = _block("compartments", text) + _block("molecule types", text)
        seeds = "".join(f"{name} 1\n" for name in species)
        parsed = loads(f"{declarations}begin seed species\n{seeds}end seed species\n").seeds
        self.keys = {i: oracle.species(seed.species) for i, seed in enumerate(parsed, 1)}
        self.fixed = {i for i, seed in enumerate(parsed, 1) if seed.fixed}
        self.reactions = [(_indices(row[0]), _indices(row[1]), row[2:]) for row in _rows("reactions", net)]
        self.groups = {
            row[0]: [
                (float(weight or 1), int(i)) for weight, i in re.findall(r"(?:([^,*]+)\*)?(\d+)", "".join(row[1:]))
            ]
            for row in _rows("groups", net)
        }
        self.definitions = [(row[0], "".join(row[1:])) for row in _rows("parameters", net) + _rows("functions", net)]

    def observables(self, state):
        counts = Counter(dict(state))
        return {name: sum(weight * counts[self.keys[i]] for weight, i in terms) for name, terms in self.groups.items()}

    def _values(self, state):
        """In one state, the network's functions are so many parameters."""
        lines = [f"{name} {value}" for name, value in self.observables(state).items()]
        lines += [f"{name} {body}".replace("()", "") for name, body in self.definitions]
        evaluator = Evaluator(loads("\n".join(["begin parameters", *lines, "end parameters\n"])))
        return {name: evaluator.value(expression) for name, expression in evaluator.parameters.items()}

    def rates(self, state):
        """The rate into each other state, for a network of mass-action and function rates."""
        values = self._values(state)
        rates = defaultdict(float)
        for reactants, products, (law,) in self.reactions:
            counts = Counter(dict(state))
            rate = math.prod(values[word] if word in values else float(word) for word in law.split("*"))
            rate *= math.prod(math.perm(counts[self.keys[i]], n) for i, n in Counter(reactants).items())
            counts.subtract(self.keys[i] for i in reactants if i not in self.fixed)
            counts.update(self.keys[i] for i in products if i not in self.fixed)
            if rate:
                rates[tuple(sorted((+counts).items()))] += rate
        return {successor: rate for successor, rate in rates.items() if successor != state}


def rates_by_successor(oracle, state):
    """The oracle's answer in the form of `Network.rates`."""
    rates = defaultdict(float)
    for (_, successor), rate in oracle.transitions(state).items():
        if successor != state:
            rates[successor] += rate
    return dict(rates)


def crowded_state(oracle, rng):
    """The seeds and some of their direct products, in random numbers."""
    start = oracle.initial_state()
    seeds = {key for key, _ in start}
    made = sorted({key for state in oracle.successors(start) for key, _ in state} - seeds)
    chosen = seeds | set(rng.sample(made, min(len(made), 4)))
    return tuple((key, rng.randint(2, 7)) for key in sorted(chosen))
