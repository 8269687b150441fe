"""Run by an environment that has ahpp and no extra, in an empty folder: each method must give the ODE's answer.

The stochastic runs have 6,022 and 60,221 receptors. Their noise in the occupied ones is under 0.7%, so the bound of
4% is over 5 standard deviations: a false-alarm rate below 1e-6.
"""

import json
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

import numpy as np

import ahpp
from ahpp.tables.arrays import COMPILED


def command(line):
    subprocess.run([Path(sys.executable).with_name("ahpp"), *line.split()], check=True, stderr=subprocess.PIPE)


def occupied(method, f):
    command(
        f"run receptor_activation.bngl --method {method} --set f={f} --t-end 20 --n-steps 2 --seed 1 --report r.json"
    )
    return np.loadtxt("receptor_activation.gdat")[-1, 1] / f, json.loads(Path("r.json").read_text())


assert Path(ahpp.__file__).is_relative_to(sys.prefix), ahpp.__file__
assert COMPILED
with patch("lark.Lark.__init__", side_effect=AssertionError("no saved parser was shipped that fits")):
    ahpp.load(ahpp.example_path("tlbr"))

try:
    command("examples receptor_activation")
    (limit, _), (exact, fired), (leap, leapt) = occupied("ode", 1), occupied("exact", 0.1), occupied("leap", 1)
except subprocess.CalledProcessError as error:
    sys.exit(error.stderr.decode())
assert fired["events"] > 0 and leapt["leaps"] > 0
assert abs(exact / limit - 1) < 0.04 and abs(leap / limit - 1) < 0.04, (limit, exact, leap)
print(f"  occupied receptors in a cell: {limit:,.0f} by ODE, {exact:,.0f} exactly, {leap:,.0f} by leaping")
