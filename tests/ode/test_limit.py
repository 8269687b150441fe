"""The ODE against BioNetGen's solver on our network, and as the limit of exact runs."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import assume, given

import ahpp
from ahpp.cli import main
from ahpp.expansion.rates import scaled
from ahpp.methods.ode import grown, whole
from ahpp.methods.ode.accuracy import Accuracy
from ahpp.methods.ode.given import GivenNetwork
from ahpp.methods.ode.run import OdeRun
from ahpp.methods.options import Options
from ahpp.model.amounts import seed_amounts
from ahpp.model.expressions import Number
from ahpp.model.rules import NamedLaw
from ahpp.model.saturation import chain
from ahpp.network.generation import generate_network
from ahpp.network.limits import Limits
from tests.exactness.runs import supported
from tests.oracle.strategies import BOUNDED_FEATURES, models
from tests.support import EXACT, MODELS, examples, needs_peers, quietly, started

INFINITE = ("observe_a", "plusleft_a")
CASES = sorted(path.stem for path in EXACT.glob("*.bngl") if path.stem not in INFINITE)


def on_network(model, network, times):
    return np.array(list(OdeRun(model, 0, network, Accuracy()).samples(times.tolist())))


@pytest.mark.parametrize("name", CASES)
def test_a_generated_network_gives_the_same_at_any_parameters(name):
    model = quietly((EXACT / f"{name}.bngl").read_text())
    model = replace(model, rules=tuple(replace(rule, total_rate=False) for rule in model.rules))
    network = GivenNetwork(model, generate_network(model, Limits(max_species=300, max_size=20)))
    model = model.with_parameters({name: 1.25 * value for name, value in model.parameters.items()})
    result = ahpp.simulate(model, t_end=2, n_steps=4, method="ode")
    expected = np.transpose([result[name] for name in network.output_names])
    assert on_network(model, network, result.times) == pytest.approx(expected, rel=1e-5, abs=1e-6)


@needs_peers
def test_bngsim_agrees(tmp_path):
    import bngsim

    path, net = MODELS / "receptor_activation.bngl", str(tmp_path / "m.net")
    assert main(["network", str(path), "-o", net]) == 0
    theirs = bngsim.Simulator(bngsim.Model.from_net(net), method="ode").run(t_span=(0, 10), n_points=11)
    ours = ahpp.simulate(quietly(path.read_text()), t_end=10, n_steps=10, method="ode")
    assert np.transpose([ours[name] for name in ours.names]) == pytest.approx(np.asarray(theirs.observables), rel=1e-5)


def in_volume(model, volume):
    """Amounts grow with the volume, and a rule slows by it for each reactant after the first."""
    seeds = tuple(replace(seed, amount=chain("*", Number(volume), seed.amount)) for seed in model.seeds)

    def law(rule):
        pooled = rule.total_rate or isinstance(rule.rate, NamedLaw)
        return scaled(rule.rate, volume if pooled else volume ** (1.0 - len(rule.reactants)))

    return replace(model, seeds=seeds, rules=tuple(replace(rule, rate=law(rule)) for rule in model.rules))


def test_the_mean_of_exact_runs_approaches_the_ode():
    """Until about a third of the copies have reacted, the gap is the sampling error and a few copies, at any volume.

    As a share of the amounts it thus falls with the volume. The limit is 7 standard errors of 16 runs, in about 200
    comparisons: a false alarm in under 1e-3 of seeds.
    """
    compared = []

    @examples(20)
    @given(models(BOUNDED_FEATURES))
    def compare(text):
        compare_with_exact_runs(text)
        compared.append(text)

    compare()
    assert len(compared) >= 15


def compare_with_exact_runs(text):
    for volume in (30, 500):
        model = in_volume(supported(text), volume)
        pilot = started(Options(), model, 0)
        pilot.advance(1, most_events=sum(seed_amounts(model)) // 3)
        assume(pilot.events() > volume / 10 and pilot.tally().null_events < 10 * pilot.events())
        try:
            with patch.object(grown, "MOST_MEMORY", 5_000_000), patch.object(whole, "MOST_TRIED", 2000):
                limit = ahpp.simulate(model, t_end=pilot.time, n_steps=1, method="ode")
        except ahpp.SimulationError as error:
            assume("gel point" not in str(error))
            raise
        runs = ahpp.simulate_ensemble(model, replicates=16, t_end=pilot.time, n_steps=1, seed=1)
        for name in limit.names:
            assert limit[name][0] == pytest.approx(runs.mean(name)[0])
            margin = 7 * runs.sd(name)[1] / 4 + 3 + 1e-3 * limit[name][1]
            assert limit[name][1] == pytest.approx(runs.mean(name)[1], abs=margin)
