"""The way out of a misspelt name."""

from collections.abc import Iterable

LONGEST_COMPARED = 100


def suggestion(name: str, known: Iterable[str], otherwise: str = "") -> str:
    """The end of a message that offers the nearest known name."""
    from difflib import get_close_matches

    candidates = {each.lower(): each for each in known if each != name and len(each) <= LONGEST_COMPARED}
    nearest = get_close_matches(name[:LONGEST_COMPARED].lower(), candidates, n=1)
    return f"; did you mean '{candidates[nearest[0]]}'?" if nearest else otherwise


def listing(names: Iterable[str], most: int = 12) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:most]) + (", ..." if len(distinct) > most else "")
