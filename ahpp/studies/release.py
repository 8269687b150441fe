"""Tells one release of ahpp from another."""

import hashlib
from functools import cache
from pathlib import Path

import ahpp


@cache
def _source_digest() -> str:
    digest = hashlib.sha256()
    for source in sorted(Path(ahpp.__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:8]


def release() -> str:
    """Two commits may have one version and yet give different runs for a seed, so the source counts too."""
    return f"{ahpp.__version__} (source {_source_digest()})"
