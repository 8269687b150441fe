"""Compiles every module in ahpp that has a .pxd beside it. A failed build is an error.

For tests, AHPP_CHECKED=1 builds it with bounds checks, and AHPP_SANITIZED=1 with AddressSanitizer and UBSan.
"""

import compileall
import os
import runpy
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

ROWS = Path("ahpp/tables/rows.py")
DECLARATIONS_ONLY = {"compiled", "libm", "rows"}
CHECKED = os.environ.get("AHPP_CHECKED") == "1"
SANITIZED = os.environ.get("AHPP_SANITIZED") == "1"
WORK = "build/checked" if CHECKED else "build/sanitized" if SANITIZED else "build/fast"
# Without fused multiply-adds, a seed gives the same arithmetic on every processor.
# No integer wraps, since the modules also run uncompiled, and saying so lets the compiler simplify indices.
FLAGS = [] if os.name == "nt" else ["-O1" if CHECKED else "-O2", "-g0", "-ffp-contract=off", "-fno-wrapv"]
if SANITIZED:
    FLAGS += ["-O1", "-g1", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]


def declare_rows() -> None:
    """Write rows.pxd from rows.py, so that each constant and each table's columns are stated once."""
    names = runpy.run_path(str(ROWS))
    lines = ["# Written by setup.py from rows.py.", "cdef enum:"]
    lines += [f"    {name} = {value}" for name, value in names.items() if name.isupper() and isinstance(value, int)]
    for name, value in names.items():
        if isinstance(value, type) and issubclass(value, tuple):
            lines += [f"cdef struct {name}:", *(f"    int {field}" for field in value._fields)]
    text, target = "\n".join(lines) + "\n", ROWS.with_suffix(".pxd")
    if not target.exists() or target.read_text() != text:
        target.write_text(text)


declare_rows()
runpy.run_path("ahpp/formats/bngl/lalr.py")["parser"](save=True)
# pip compiles the bytecode of an ordinary installation. Without it, every start takes half as long again.
if "editable_wheel" in sys.argv:
    compileall.compile_dir("ahpp", quiet=1)
Path(WORK).mkdir(parents=True, exist_ok=True)
modules = sorted(path.with_suffix("") for path in Path("ahpp").rglob("*.pxd") if path.stem not in DECLARATIONS_ONLY)
extensions = [Extension(".".join(path.parts), [f"{path}.py"], extra_compile_args=FLAGS) for path in modules]
# Cython's support code for memoryviews is compiled once, and not into every module.
extensions.append(Extension("ahpp._shared", [f"{WORK}/_shared.c"], extra_compile_args=FLAGS))

setup(
    ext_modules=cythonize(
        extensions,
        build_dir=WORK,
        nthreads=0,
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
            "show_performance_hints": not CHECKED,
        },
    ),
    options={"build": {"build_base": WORK}, "build_ext": {"parallel": os.cpu_count()}},
)
