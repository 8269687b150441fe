"""Files go both ways between ahpp and BioNetGen.

Means are held to 5 standard errors: a false-alarm rate of about 1e-4.
"""

import subprocess

import numpy as np
import pytest

import ahpp
from ahpp.cli import main
from tests.oracle.peer import find_bionetgen
from tests.support import EXACT, MODELS, bngl, needs_peers, table

pytestmark = [needs_peers, pytest.mark.filterwarnings("ignore::ahpp.ModelWarning")]
RECEPTOR = MODELS / "receptor_activation.bngl"
RUNS = 12


def bionetgen(folder, text, action):
    (folder / "peer.bngl").write_text(f"{text}\n{action}\n")
    subprocess.run(["perl", find_bionetgen(), "peer.bngl"], cwd=folder, check=True, capture_output=True)


def trajectories(net):
    import bngsim

    simulator = bngsim.Simulator(bngsim.Model.from_net(str(net)), method="ode")
    result = simulator.run(t_span=(0, 3), n_points=7, rtol=1e-10, atol=1e-10)
    return {name: np.asarray(result.observables[name]) for name in result.observable_names}


@pytest.mark.parametrize("path", [RECEPTOR, *sorted(EXACT.glob("*.bngl"))], ids=lambda path: path.stem)
def test_our_network_and_bionetgens_have_the_same_odes(tmp_path, path):
    rounds = 20 if path == RECEPTOR else 3
    bionetgen(tmp_path, path.read_text(), f"generate_network({{overwrite=>1,max_iter=>{rounds}}})")
    assert main(["network", str(path), "-o", str(tmp_path / "ours.net"), "--max-iter", str(rounds)]) == 0
    assert_same(trajectories(tmp_path / "ours.net"), trajectories(tmp_path / "peer.net"))


def run_network(net):
    """The observables at four times, by BioNetGen's own solver."""
    words = f"-o {net.stem} -p cvode -a 1e-10 -r 1e-10 -g {net.name} {net.name} 1 3".split()
    subprocess.run(
        [find_bionetgen().parent / "bin" / "run_network", *words], cwd=net.parent, check=True, capture_output=True
    )
    return table(net.with_suffix(".gdat"))


def assert_same(ours, theirs):
    assert any(np.ptp(values) > 0 for name, values in theirs.items() if name != "time")
    for name, values in theirs.items():
        assert ours[name] == pytest.approx(values, rel=1e-6, abs=1e-6), name


def test_a_files_own_network_is_bionetgens(tmp_path):
    rules = (
        "S(y~u) -> S(y~p) Sat(v,K); S(y~p) + E() -> S(y~u) + E() MM(v,K); S(t~a) -> S(t~b) Hill(v,K,n);"
        "E() + S(t~b) -> E() + S(t~a) Sat(v,K); S(y~p,t~b) -> 0 0.1*P TotalRate; S(d) + S(d) <-> S(d!1).S(d!1) 0.1, 1;"
        "E(l,r) + E(l) -> E(l,r!1).E(l!1) Sat(v,K,n); E(r!1).E(l!1,r) -> E(r) + E(l,r) v TotalRate"
    )
    seeds = "S(y~u,t~a,d)@c 30; S(y~u,t~b,d)@c 10.5; E(l,r)@c 9; E(l,r!1)@c.E(l!1,r!2)@c.E(l!2,r!3)@c.E(l!3,r)@c 2"
    observables = "Molecules P S(y~p); Molecules B S(t~b); Species N E()"
    text = bngl("S(y~u~p,t~a~b,d);E(l,r)", seeds, rules, observables, parameters="v 2;K 7;n 2", compartments="c 3 2")
    for limits in ("max_stoich=>{E=>3}", "max_iter=>2", "max_agg=>2"):
        bionetgen(tmp_path, text, f"generate_network({{overwrite=>1,{limits}}})")
        assert main(["run", str(tmp_path / "peer.bngl"), "-o", str(tmp_path / "ours")]) == 0
        assert_same(run_network(tmp_path / "ours.net"), run_network(tmp_path / "peer.net"))


def test_a_parameter_changed_in_a_net_reaches_all_that_reads_it(tmp_path):
    text = bngl(
        "A(b,s~0~1);B(a)",
        "A(b,s~0)@c 10.3*q; B(a)@c p",
        "A(b) + B(a) <-> A(b!1).B(a!1) Arrhenius(0.5,q/9); A(s~0)%x -> A(s~1)%x f(x); 0 -> B(a)@c p/2",
        "Molecules Bound A(b!+); Molecules On A(s~1); Molecules Bs B()",
        parameters="q 2*p; p 1",
        compartments="c 3 p",
        functions="f(x) q*(1+Bound(x))",
        energy_patterns="A(b!1).B(a!1) -p",
    )
    (tmp_path / "m.bngl").write_text(text)
    for name, flags in (("edited", []), ("set", ["--set", "p=2.5"])):
        assert main(["network", str(tmp_path / "m.bngl"), "-o", str(tmp_path / f"{name}.net"), *flags]) == 0
    edited = tmp_path / "edited.net"
    edited.write_text(edited.read_text().replace(" p 1\n", " p 2.5\n"))
    assert_same(run_network(edited), run_network(tmp_path / "set.net"))
    assert run_network(edited)["Bs"].tolist() == pytest.approx([2.5 + 2.5 * 1.25 * t for t in range(4)])


def test_bionetgens_tools_read_every_function_in_a_net(tmp_path):
    xs = list(range(500))
    formulas = {
        "rint(X)": 3,
        "floor(X)+10*floor(2*X)": 52,
        "ceil(X)+10*ceil(2*X)": 53,
        "(X/5||0)+(X/5&&X/5)+!X": 2,
        "(X>=2.5)+(X<=2.5)+(X!=1)+(X>=3)": 3,
        "-X^2+2^X^2": 38.25,
        "min(X,1,2)+avg(X,1.5)+sum(X,1)": 6.5,
        f"tfun({xs},{[x * x for x in xs]},X+400)": 402.5**2 + 0.25,
        'tfun([-1,2.5,3],[5,7,9],X,method=>"step")+tfun([3,4],[1,2],X)+tfun([0,1],[1,2],X)': 10,
        "if(X<0,0," * 300 + "X" + ")" * 300: 2.5,
    }
    # Each formula stands once in a function, on an observable, and once in a parameter.
    constants = {formula.replace("X", "x"): value for formula, value in formulas.items() if "tfun" not in formula}
    rates = [*(f"f{i}()" for i in range(len(formulas))), *(f"p{i}" for i in range(len(constants)))]
    text = bngl(
        "",
        ";".join(["X() x", *(f"A{i}() 0" for i in range(len(rates)))]),
        ";".join(f"0 -> A{i}() {rate}" for i, rate in enumerate(rates)),
        ";".join(["Molecules X X()", *(f"Molecules A{i} A{i}()" for i in range(len(rates)))]),
        parameters=";".join(["x 2.5", *(f"p{i} {formula}" for i, formula in enumerate(constants))]),
        functions=";".join(f"f{i}() {formula}" for i, formula in enumerate(formulas)),
    )
    (tmp_path / "m.bngl").write_text(text)
    assert main(["network", str(tmp_path / "m.bngl"), "-o", str(tmp_path / "m.net")]) == 0
    bionetgen(tmp_path, 'readFile({file=>"m.net"})', "writeNetwork({overwrite=>1})")
    for columns in (run_network(tmp_path / "m.net"), run_network(tmp_path / "peer.net")):
        found = [columns[f"A{i}"][1] for i in range(len(rates))]
        assert found == pytest.approx([*formulas.values(), *constants.values()])


def assert_agree_with_particle_mode(ends):
    """`ends` has each run's observables at time 4."""
    reference = ahpp.simulate_ensemble(ahpp.load(RECEPTOR), replicates=100, t_end=4, n_steps=1, seed=1, mode="particle")
    for name in reference.names:
        error = reference.sd(name)[-1] * np.sqrt(1 / RUNS + 1 / 100)
        assert abs(np.mean([end[name][-1] for end in ends]) - reference.mean(name)[-1]) <= 5 * error, name


def test_bionetgen_reads_our_hybrid_model_and_nfsim_runs_it(tmp_path):
    assert main(["expand", str(RECEPTOR), "-o", str(tmp_path / "hybrid.bngl")]) == 0
    bionetgen(tmp_path, (tmp_path / "hybrid.bngl").read_text(), "writeXML()")
    nfsim, ends = find_bionetgen().parent / "bin" / "NFsim", []
    for seed in range(1, RUNS + 1):
        words = f"-xml peer.xml -o n.gdat -sim 4 -oSteps 1 -seed {seed}".split()
        subprocess.run([nfsim, *words], cwd=tmp_path, check=True, capture_output=True)
        ends.append(table(tmp_path / "n.gdat"))
    assert_agree_with_particle_mode(ends)


@pytest.mark.parametrize("flags", [[], ["--safe"]], ids=["plain", "safe"])
@pytest.mark.parametrize("name", ["tlbr", "actin", "fceri", "egfr"])
def test_nfsim_starts_each_of_our_hybrid_models_where_we_do(tmp_path, name, flags):
    path = MODELS / f"{name}.bngl"
    assert main(["expand", str(path), "--set", "f=0.001", "-o", str(tmp_path / "hybrid.bngl"), *flags]) == 0
    bionetgen(tmp_path, (tmp_path / "hybrid.bngl").read_text(), "simulate_nf({t_end=>0.1,n_steps=>1})")
    start = ahpp.Simulation(ahpp.load(path, parameters={"f": 0.001})).observables()
    assert {key: table(tmp_path / "peer.gdat")[key][0] for key in start} == start


def test_we_run_the_hybrid_model_that_bionetgen_writes(tmp_path):
    bionetgen(tmp_path, RECEPTOR.read_text(), "generate_hybrid_model({overwrite=>1})")
    hybrid = ahpp.load(tmp_path / "peer_hpp.bngl")
    assert any(each.population for each in hybrid.molecule_types)
    assert_agree_with_particle_mode([ahpp.simulate(hybrid, t_end=4, seed=seed) for seed in range(RUNS)])
