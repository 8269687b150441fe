"""Reads a user's file, and turns its bytes into text."""

from pathlib import Path

import webencodings

from ahpp.errors import ModelError, Place


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise ModelError(f"cannot read the file: {error.strerror}", Place(str(path), 1, 1)) from None


def decode(data: bytes) -> str:
    """UTF-8, or UTF-16 if the file has its mark. Nothing is guessed: a byte that fits neither becomes U+FFFD."""
    return webencodings.decode(data, "utf-8")[0]
