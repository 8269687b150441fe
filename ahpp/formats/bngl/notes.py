"""What a model's author should be told, gathered so that each kind of thing is said once."""

from collections import Counter

from ahpp.errors import Place


class Notes:
    def __init__(self) -> None:
        self._first: dict[str, str] = {}
        self._counts: Counter[str] = Counter()

    def add(self, kind: str, message: str, place: Place | None) -> None:
        self._first.setdefault(kind, f"{place}: {message}" if place else message)
        self._counts[kind] += 1

    def messages(self) -> list[str]:
        others = {kind: f" (and {count - 1} more like it)" for kind, count in self._counts.items() if count > 1}
        return [message + others.get(kind, "") for kind, message in self._first.items()]
