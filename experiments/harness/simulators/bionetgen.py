"""BioNetGen: where its programs are, the input files that BNG2.pl makes for the peers, and its network SSA."""

import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from experiments.harness import ExperimentError
from experiments.harness.process import Command, last_lines, words
from experiments.harness.workloads import Workload

# BNG2.pl needs seconds for these models. Its limit is apart from the runs', which may be set very low.
PREPARATION_SECONDS = 600


class PreparationError(ExperimentError):
    """BNG2.pl cannot translate one model."""


def installed() -> bool:
    return find_spec("bionetgen") is not None and shutil.which("perl") is not None


def require() -> None:
    """Refuse at the start, and not after minutes of other runs, if BioNetGen is missing. Every peer needs it."""
    program("BNG2.pl")


def ssa_command(workload: Workload, seed: int, scratch: Path, network: Path | None = None) -> Command:
    net = network or _translate(workload, scratch, "generate_network()", "model.net")
    options = ["-o", scratch / "model", "-p", "ssa", "-h", seed, "--cdat", 0, "--fdat", 0, "-g", net]
    return words(program("bin/run_network"), *options, net, workload.t_end / workload.n_steps, workload.n_steps)


def ssa_counts(output: str) -> dict[str, float]:
    steps = re.search(r"TOTAL STEPS: *(\d+)", output)
    return {"events": int(steps[1])} if steps else {}


def package_folder(package: str) -> Path:
    """Find a peer without importing it, since only its programs are wanted and its own imports are heavy."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise ExperimentError(f"the peer package {package!r} is not installed; run: python -m pip install {package}")
    return Path(spec.origin).parent


def program(name: str) -> Path:
    """BNG2.pl, bin/NFsim or bin/run_network."""
    path = package_folder("bionetgen") / ("bng-mac" if sys.platform == "darwin" else "bng-linux") / name
    if not path.exists():
        raise ExperimentError(f"the installed 'bionetgen' has no {path}; reinstall it")
    return path


def write_xml(workload: Workload, scratch: Path) -> Path:
    return _translate(workload, scratch, "writeXML()", "model.xml")


def write_hybrid_xml(workload: Workload, scratch: Path) -> Path:
    """The model as partially expanded over its own population maps."""
    hybrid = _translate(workload, scratch, "generate_hybrid_model()", "model_hpp.bngl")
    return _run_script(hybrid, "model_hpp.xml")


def _translate(workload: Workload, scratch: Path, action: str, product: str) -> Path:
    # A copy under a plain name needs no quoting in the script, which Perl evaluates.
    shutil.copyfile(workload.model, scratch / "source.bngl")
    settings = [f'setParameter("{name}",{value})' for name, value in workload.parameters.items()]
    script = scratch / "model.bngl"
    script.write_text("\n".join(['readFile({file=>"source.bngl",skip_actions=>1})', *settings, action, ""]))
    return _run_script(script, product)


def _run_script(script: Path, product: str) -> Path:
    perl = ["perl", str(program("BNG2.pl")), script.name]
    try:
        done = subprocess.run(
            perl, cwd=script.parent, capture_output=True, text=True, errors="replace", timeout=PREPARATION_SECONDS
        )
    except FileNotFoundError:
        raise ExperimentError("BNG2.pl needs Perl, which is not installed") from None
    except subprocess.TimeoutExpired:
        raise PreparationError(f"BNG2.pl did not finish in {PREPARATION_SECONDS} s") from None
    if done.returncode or not script.with_name(product).exists():
        raise PreparationError(f"BNG2.pl wrote no {product}: {last_lines(done.stdout + done.stderr)}")
    return script.with_name(product)
