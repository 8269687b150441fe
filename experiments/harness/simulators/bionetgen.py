"""Where BioNetGen's programs are, and the input files that BNG2.pl makes for the peers. None of this is timed."""

import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from experiments.benchmark.errors import BenchmarkError
from experiments.harness.process import Bench, last_lines
from experiments.harness.workloads import Workload

# BNG2.pl needs seconds for these models. Its limit is apart from the runs', which may be set very low.
PREPARATION_SECONDS = 600


class PreparationError(BenchmarkError):
    """BNG2.pl cannot translate one model."""


def package_folder(package: str) -> Path:
    """Find a peer without importing it, since only its programs are wanted and its own imports are heavy."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise BenchmarkError(f"the peer package {package!r} is not installed; run: python -m pip install {package}")
    return Path(spec.origin).parent


def program(name: str) -> Path:
    """BNG2.pl, bin/NFsim or bin/run_network."""
    path = package_folder("bionetgen") / ("bng-mac" if sys.platform == "darwin" else "bng-linux") / name
    if not path.exists():
        raise BenchmarkError(f"the installed 'bionetgen' has no {path}; reinstall it")
    return path


def write_xml(bench: Bench, workload: Workload) -> Path:
    return _translate(bench, workload, "writeXML()", "model.xml")


def write_hybrid_xml(bench: Bench, workload: Workload) -> Path:
    """The model as partially expanded over its own population maps."""
    hybrid = _translate(bench, workload, "generate_hybrid_model()", "model_hpp.bngl")
    return _run_script(hybrid, "model_hpp.xml")


def write_network(bench: Bench, workload: Workload) -> Path:
    return _translate(bench, workload, "generate_network()", "model.net")


def _translate(bench: Bench, workload: Workload, action: str, product: str) -> Path:
    folder = Path(tempfile.mkdtemp(dir=bench.scratch))
    # A copy under a plain name needs no quoting in the script, which Perl evaluates.
    shutil.copyfile(workload.model, folder / "source.bngl")
    settings = [f'setParameter("{name}",{value})' for name, value in workload.parameters.items()]
    script = folder / "model.bngl"
    script.write_text("\n".join(['readFile({file=>"source.bngl",skip_actions=>1})', *settings, action, ""]))
    return _run_script(script, product)


def _run_script(script: Path, product: str) -> Path:
    words = ["perl", str(program("BNG2.pl")), script.name]
    try:
        done = subprocess.run(
            words, cwd=script.parent, capture_output=True, text=True, errors="replace", timeout=PREPARATION_SECONDS
        )
    except FileNotFoundError:
        raise BenchmarkError("BNG2.pl needs Perl, which is not installed") from None
    except subprocess.TimeoutExpired:
        raise PreparationError(f"BNG2.pl did not finish in {PREPARATION_SECONDS} s") from None
    if done.returncode or not script.with_name(product).exists():
        raise PreparationError(f"BNG2.pl wrote no {product}: {last_lines(done.stdout + done.stderr)}")
    return script.with_name(product)
