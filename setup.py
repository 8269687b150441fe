"""Compiles every module in ahpp that has a .pxd beside it. A failed build is an error.

The engine's modules become one extension, so that calls between them are inlined and they share Cython's support code.
For tests, AHPP_CHECKED=1 builds it with bounds checks, and AHPP_SANITIZED=1 with AddressSanitizer and UBSan.
"""

import ast
import compileall
import os
import re
import runpy
import sys
from collections import Counter
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

ENGINE = Path("ahpp/engine")
ROWS = Path("ahpp/tables/rows.py")
DECLARATIONS_ONLY = {"compiled", "libm", "native", "rows"}
CHECKED = os.environ.get("AHPP_CHECKED") == "1"
SANITIZED = os.environ.get("AHPP_SANITIZED") == "1"
WORK = "build/checked" if CHECKED else "build/sanitized" if SANITIZED else "build/fast"
JOINED = Path(WORK, ENGINE, "_joined")
# Without fused multiply-adds, a seed gives the same arithmetic on every processor.
# No integer wraps, since the modules also run uncompiled, and saying so lets the compiler simplify indices.
FLAGS = [] if os.name == "nt" else ["-O1" if CHECKED else "-O3", "-g0", "-ffp-contract=off", "-fno-wrapv"]
if SANITIZED:
    FLAGS += ["-O1", "-g1", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]


def write(target: Path, text: str) -> None:
    """A file that has not changed keeps its date, so that nothing is compiled again."""
    if not target.exists() or target.read_text("utf-8") != text:
        target.write_text(text, "utf-8")


def declare_rows() -> None:
    """Write rows.pxd from rows.py, so that each constant and each table's columns are stated once."""
    names = runpy.run_path(str(ROWS))
    lines = ["# Written by setup.py from rows.py.", "cdef enum:"]
    lines += [f"    {name} = {value}" for name, value in names.items() if name.isupper() and isinstance(value, int)]
    for name, value in names.items():
        if isinstance(value, type) and issubclass(value, tuple):
            lines += [f"cdef struct {name}:", *(f"    int {field}" for field in value._fields)]
    write(ROWS.with_suffix(".pxd"), "\n".join(lines) + "\n")


def save_parser() -> None:
    """The saved parser names a class of ahpp, so this imports the package, from the sources that are being built."""
    sys.path.insert(0, str(Path.cwd()))
    import_module("ahpp.formats.bngl.syntax").save_parser()


def join(modules: list[Path], target: Path) -> None:
    """Write the modules as one, less their imports of each other. Once imported, it stands for each of them."""
    paths = {".".join(path.parts): path for path in modules}
    fellow = re.compile(rf"^from ({'|'.join(map(re.escape, paths))}) c?import (?:\([^)]*\)|.*)\n", re.MULTILINE)
    sources = {name: path.with_suffix(".py").read_text("utf-8") for name, path in paths.items()}
    order = list(TopologicalSorter({name: fellow.findall(text) for name, text in sources.items()}).static_order())
    uses = Counter(name for text in sources.values() for name in defined_names(text))
    if twice := [name for name, count in uses.items() if count > 1]:
        raise SystemExit(f"the engine's compiled modules share one namespace, and two define {', '.join(twice)}")
    head = f"import sys\nsys.modules.update(dict.fromkeys({order}, sys.modules[__name__]))\n"
    for suffix, start in ((".py", head), (".pxd", "")):
        files = [paths[name].with_suffix(suffix) for name in order]
        texts = (f"# From {file.as_posix()}\n{fellow.sub('', file.read_text('utf-8'))}" for file in files)
        write(target.with_suffix(suffix), start + "\n".join(texts))


def defined_names(source: str) -> set[str]:
    names = set()
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.ClassDef | ast.FunctionDef):
            names.add(statement.name)
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            nodes = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
            names |= {node.id for node in nodes if isinstance(node.ctx, ast.Store)}
    return names


declare_rows()
save_parser()
# pip compiles the bytecode of an ordinary installation. Without it, every start takes half as long again.
if "editable_wheel" in sys.argv:
    compileall.compile_dir("ahpp", quiet=1)
JOINED.parent.mkdir(parents=True, exist_ok=True)
modules = sorted(path.with_suffix("") for path in Path("ahpp").rglob("*.pxd") if path.stem not in DECLARATIONS_ONLY)
join([path for path in modules if ENGINE in path.parents], JOINED)
extensions = [Extension("ahpp.engine._joined", [f"{JOINED}.py"], extra_compile_args=FLAGS)]
extensions += [
    Extension(".".join(path.parts), [f"{path}.py"], extra_compile_args=FLAGS)
    for path in modules
    if ENGINE not in path.parents
]
# Cython's support code for memoryviews is compiled once, and not into every module.
extensions.append(Extension("ahpp._shared", [f"{WORK}/_shared.c"], extra_compile_args=FLAGS))

setup(
    ext_modules=cythonize(
        extensions,
        build_dir=WORK,
        nthreads=0,
        include_path=[".", WORK],
        quiet=True,
        shared_utility_qualified_name="ahpp._shared",
        compiler_directives={
            "language_level": 3,
            "annotation_typing": False,
            "infer_types": True,
            "auto_pickle": False,
            "binding": False,
            "cdivision": True,
            "wraparound": False,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "show_performance_hints": False,  # They can only be about cold code, since hot methods are nogil.
        },
    ),
    options={"build": {"build_base": WORK}, "build_ext": {"parallel": os.cpu_count()}},
)
