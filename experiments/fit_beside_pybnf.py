"""Fits of PyBNF's jobs, by PyBNF and by us, on two workers for the same time."""

import json
import os
import re
import resource
import shutil
import subprocess
import sys
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import ahpp
from experiments.harness import ExperimentError
from experiments.harness.experiment import Benchmark, Context
from experiments.harness.findings import Findings
from experiments.harness.process import last_lines
from experiments.harness.simulators.bionetgen import program
from experiments.harness.tables import Cell, Table

FULL_RUNS, QUICK_RUNS = 50, 2  # That score a stochastic fit.
WORKERS = 2
# A job's own population suits a cluster, and would not get through its first generations here.
PYBNF_SETTINGS = {"population_size": 20, "parallel_count": WORKERS, "min_objective": 0, "output_dir": "theirs"}


def run(context: Context) -> Findings:
    jobs = [path.parent for folder in context.folders for path in sorted(folder.glob("*/job.conf"))]
    rows: list[dict[str, Cell]] = []
    for job in (each for each in jobs if not context.models or each.name in context.models):
        with warnings.catch_warnings(action="ignore", category=ahpp.ModelWarning):
            problem = ahpp.Problem.load(job / "job.conf")
        for tool, fit in {"ahpp": _ours, **({"PyBNF": _theirs} if shutil.which("pybnf") else {})}.items():
            with TemporaryDirectory() as scratch:
                for file in filter(Path.is_file, job.iterdir()):
                    shutil.copyfile(file, Path(scratch, file.name))
                before = _children_seconds()
                reported, parameters = fit(Path(scratch), context.runner.time_limit, context.runner.seed)
                seconds = _children_seconds() - before
            residuals = problem.residuals(parameters, seed=0, replicates=context.sizes(FULL_RUNS, QUICK_RUNS))
            scores = {"CPU (s)": seconds, "reported": reported, "from new runs": float(residuals @ residuals)}
            rows.append({"job": job.name, "tool": tool, **scores})
    return Findings("Fits beside PyBNF's", [Table("The objective", rows)], ["PyBNF runs if `pybnf` is on the PATH."])


def _children_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def _run_in(folder: Path, *command: object) -> None:
    environment = os.environ | {"BNGPATH": str(program("BNG2.pl").parent)} if command[0] == "pybnf" else None
    done = subprocess.run(list(map(str, command)), cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise ExperimentError(f"{command[0]} failed: {last_lines(done.stdout + done.stderr)}")


def _ours(folder: Path, seconds: float, seed: int) -> tuple[float, dict[str, float]]:
    options = "--jobs", WORKERS, "--time-limit", seconds, "--seed", seed, "-o", "ours"
    _run_in(folder, sys.executable, "-m", "ahpp", "fit", "job.conf", *options)
    found = json.loads((folder / "ours.json").read_text())
    return found["objective"], found["parameters"]


def _theirs(folder: Path, seconds: float, seed: int) -> tuple[float, dict[str, float]]:
    settings = PYBNF_SETTINGS | {"wall_time_fit": round(seconds), "random_seed": seed}
    text = re.sub(rf"(?m)^\s*({'|'.join(settings)})\s*=.*", "", (folder / "job.conf").read_text())
    (folder / "job.conf").write_text(text + "".join(f"\n{key} = {value}" for key, value in settings.items()))
    _run_in(folder, "pybnf", "-c", "job.conf", "-o")
    if not (results := folder / "theirs" / "Results" / "sorted_params_final.txt").exists():
        raise ExperimentError("PyBNF finished no simulation; raise --time-limit")
    heading, best, *_ = results.read_text().splitlines()
    _, objective, *values = best.split()
    return float(objective), dict(zip(heading.split()[-len(values) :], map(float, values), strict=True))


EXPERIMENTS = [Benchmark("fits", "fits of PyBNF's jobs in --time-limit, beside PyBNF's own", run, needs_folder=True)]
