"""The commands that look at a model or write another form of it."""

from argparse import Namespace

from ahpp.cli.common import given, note, output, read_model, read_times
from ahpp.cli.progress import progress_bar
from ahpp.expansion import static
from ahpp.formats.bngl import dumps, expression_text, pattern_text
from ahpp.formats.files import replacing
from ahpp.formats.net import write_net
from ahpp.formats.sbml import libsbml, write_sbml
from ahpp.lowering import lower
from ahpp.methods.exact.maps import average_amounts, population_maps
from ahpp.methods.exact.run import ExactRun
from ahpp.methods.options import Options
from ahpp.methods.seeds import chosen_seed
from ahpp.methods.start import check_amounts
from ahpp.model.amounts import seed_amounts
from ahpp.network.generation import generate_network
from ahpp.network.limits import Limits


def check(arguments: Namespace) -> None:

    model = read_model(arguments)
    lower(model)
    molecules = sum(len(seed.species.molecules) * n for seed, n in zip(model.seeds, seed_amounts(model), strict=True))
    counts = {
        "parameters": len(model.parameters),
        "compartments": len(model.compartments),
        "molecule types": len(model.molecule_types),
        "seed species": len(model.seeds),
        "molecules at the start": molecules,
        "observables": len(model.observables),
        "functions": len(model.functions),
        "energy patterns": len(model.energy_patterns),
        "rules (each direction)": len(model.rules),
        "population maps": len(model.population_maps),
        "actions": len(model.actions),
    }
    print(f"{arguments.model}: valid")
    for name, count in counts.items():
        if count:
            print(f"  {name:<24}{count:,}")


def expand(arguments: Namespace) -> None:

    model = read_model(arguments)
    hybrid = static.expand(model, safe=arguments.safe).model
    with replacing(output(arguments, arguments.output)) as file:
        file.write(dumps(hybrid))
    note(f"wrote {arguments.output}: {len(hybrid.rules):,} rules, {len(model.population_maps):,} populations")


def network(arguments: Namespace) -> None:

    model, path = read_model(arguments), output(arguments, arguments.output)
    if as_sbml := path.suffix.lower() in (".xml", ".sbml"):
        libsbml()  # If it is missing, that is said before the wait.
    limits = given(arguments, "max_iter", "max_agg", "max_species", "max_reactions", "max_size")
    result = generate_network(model, Limits(dict(arguments.max_stoich), **limits))
    with replacing(path) as file:
        if as_sbml:
            write_sbml(result, model.name, file)
        else:
            write_net(result, file)
    note(f"wrote {path}: {len(result.species):,} species, {len(result.reactions):,} reactions")
    if result.cut_short:
        note("the limits have cut the network short")


def suggest(arguments: Namespace) -> None:

    model, times = read_model(arguments), read_times(arguments)
    check_amounts(Options(), model)
    started = ExactRun(model, chosen_seed(arguments.seed), Options().threshold)
    with progress_bar(0, arguments.t_end) as progress:
        means = average_amounts(started, times, arguments.threshold, progress)
    print("begin population maps")
    for each in population_maps(model, means):
        rule = f"{pattern_text(each.species)} -> {each.name}() {expression_text(each.rate)}"
        print(f"  {rule}  # mean {means[each.species]:.6g}")
    print("end population maps")
    note(f"averaged {len(times)} samples of one run, seed {started.seed}")
