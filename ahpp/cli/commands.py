"""One function for each command. Each imports what it needs, so that no command pays for another."""

import json
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from ahpp.cli.arguments import UsageError
from ahpp.cli.progress import progress_bar
from ahpp.formats.bngl import dumps, expression_text, load
from ahpp.formats.files import replacing
from ahpp.model.model import Model


def note(message: str) -> None:
    print(f"note: {message}", file=sys.stderr)


def _model(arguments: Namespace) -> Model:
    return load(arguments.model, parameters=dict(arguments.set))


def _given(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}


def _output(arguments: Namespace, path: Path) -> Path:
    if path.exists() and path.samefile(arguments.model):
        raise UsageError(f"{path} is the model itself; choose another file to write")
    return path


def _times(arguments: Namespace) -> list[float]:
    from ahpp.simulation.grid import DEFAULT_STEPS, even_times

    try:
        return even_times(0, arguments.t_end, arguments.n_steps or DEFAULT_STEPS).tolist()
    except ValueError as error:
        raise UsageError(error) from None


def run(arguments: Namespace) -> None:
    from ahpp.simulation.modes import Method
    from ahpp.simulation.recording import record
    from ahpp.simulation.report import report

    try:
        method = Method(**_given(arguments, "mode", "threshold", "k_lump"))
    except ValueError as error:
        raise UsageError(str(error).replace("k_lump", "--k-lump")) from None
    model = _model(arguments)
    if arguments.t_end is None:
        raise UsageError("carrying out a file's actions is not supported; give --t-end")
    path = _output(arguments, Path((arguments.output or arguments.model.stem).removesuffix(".gdat") + ".gdat"))
    report_path = arguments.report and _output(arguments, arguments.report)
    times = _times(arguments)
    started = method.start(model, arguments.seed)
    try:
        with progress_bar(0, arguments.t_end) as progress:
            record(started, times, path, progress)
    except KeyboardInterrupt:
        note(f"stopped at time {started.loop.time:g}; {path} has the rows so far")
        raise
    finally:
        if report_path:
            with replacing(report_path) as file:
                json.dump(report(started, method), file, indent=1)
    note(f"wrote {path}: {started.events():,} events, seed {started.seed}")


def check(arguments: Namespace) -> None:
    from ahpp.engine.lowering import lower
    from ahpp.model.amounts import seed_amounts

    model = _model(arguments)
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
    from ahpp.expansion import static

    model = _model(arguments)
    hybrid = static.expand(model, safe=arguments.safe).model
    with replacing(_output(arguments, arguments.output)) as file:
        file.write(dumps(hybrid))
    note(f"wrote {arguments.output}: {len(hybrid.rules):,} rules, {len(model.population_maps):,} populations")


def network(arguments: Namespace) -> None:
    from ahpp.expansion.closure import Limits
    from ahpp.expansion.network import generate_network
    from ahpp.formats.net import write_net

    model, path = _model(arguments), _output(arguments, arguments.output)
    limits = _given(arguments, "max_iter", "max_agg", "max_species", "max_reactions", "max_size")
    result = generate_network(model, Limits(dict(arguments.max_stoich), **limits))
    with replacing(path) as file:
        write_net(result, file)
    note(f"wrote {path}: {len(result.species):,} species, {len(result.reactions):,} reactions")
    if not result.complete:
        note(f"the network was still growing after {arguments.max_iter} rounds")


def suggest(arguments: Namespace) -> None:
    from ahpp.simulation.maps import average_amounts, population_maps
    from ahpp.simulation.modes import Method

    model, times = _model(arguments), _times(arguments)
    started = Method().start(model, arguments.seed)
    with progress_bar(0, arguments.t_end) as progress:
        means = average_amounts(started, times, arguments.threshold, progress)
    print("begin population maps")
    for each in population_maps(model, means):
        print(f"  {each.species} -> {each.name}() {expression_text(each.rate)}  # mean {means[each.species]:.6g}")
    print("end population maps")
    note(f"averaged {len(times)} samples of one run, seed {started.seed}")
