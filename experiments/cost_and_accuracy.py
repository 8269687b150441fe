"""The paper's four panels for one model: memory, time, firings, and distributions or time courses."""

from dataclasses import replace

from experiments.harness import figures as drawing
from experiments.harness import published
from experiments.harness.experiment import Lab
from experiments.harness.findings import Findings
from experiments.harness.methods import our_methods
from experiments.harness.replicates import samples
from experiments.harness.statistics import Family
from experiments.harness.trials import costs
from experiments.harness.workloads import paper_workload
from experiments.paper import courses, equilibrium, firings, performance


def family() -> Family:
    """Every test of the four models: each method against particle mode, in C and, where it has a test, in D."""
    return Family(
        sum((len(our_methods(name)) - 1) * (1 + (name in equilibrium.QUANTITIES)) for name in published.MODELS)
    )


def run(lab: Lab, name: str) -> Findings:
    sizes, paper = lab.sizes.panels[name], published.MODELS[name]
    measured = costs(lab, [trial for f in sizes.fractions for trial in performance.trials(lab, name, f)])
    workload = paper_workload(name, f=sizes.ensemble_fraction, t_end=sizes.ensemble_t_end)
    workload = replace(workload, n_steps=round(workload.t_end / published.SAMPLING_SECONDS))
    observables = list(courses.OBSERVABLES.get(name, ()))
    ensembles = samples(lab, workload, our_methods(name), observables, lab.sizes.runs)

    title = f"{paper.title}: cost and accuracy of each mode"
    figure, axes = drawing.grid(title, 2, 3 if observables else 2)
    performance.draw(axes[0], axes[1], measured)
    firings.draw(axes[2], workload, ensembles)
    tables = [performance.table(measured), firings.table(workload, ensembles, family())]
    appendix = [firings.numbers(ensembles)]
    settings = [
        ("f", sizes.ensemble_fraction, paper.ensemble_fraction),
        ("end time in seconds", sizes.ensemble_t_end, paper.t_end),
        ("runs", lab.sizes.runs, published.ENSEMBLE_RUNS),
    ]
    notes = [
        *performance.notes(lab, name),
        "Firings leave out null events and lumping. Each mode is tested against particle mode, where the paper tests "
        f"its hybrid against NFsim and finds p = {paper.firings_p:.2f}.",
        f"The tests of all four models are one family. {family().describe()}",
        published.reductions("C and D" if observables else "C", settings),
    ]

    if observables:
        trajectories = courses.Courses(workload, ensembles)
        trajectories.draw(axes[3:5])
        axes[5].remove()
        tables.append(trajectories.table())
        appendix.append(trajectories.numbers())
        notes.append(courses.NOTE)
    else:
        distribution = equilibrium.measure(lab, name)
        distribution.draw(axes[3])
        tables.append(distribution.table(family()))
        appendix.append(distribution.numbers())
        notes += distribution.notes()
    drawing.legend(figure, columns=8)
    return Findings(title, tables, [*notes, *published.reconstructions([name])], figure, appendix)
