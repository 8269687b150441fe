"""Turns the bytes of a user's file into text."""

import webencodings


def decode(data: bytes) -> str:
    """UTF-8, or UTF-16 if the file has its mark. Nothing is guessed: a byte that fits neither becomes U+FFFD."""
    return webencodings.decode(data, "utf-8")[0]
