"""What a model's author should be told, gathered so that each kind of thing is said once."""

from ahpp.errors import Place


class Notes:
    def __init__(self) -> None:
        self._first: dict[str, str] = {}
        self._places: dict[str, set[Place | None]] = {}

    def add(self, kind: str, message: str, place: Place | None) -> None:
        self._first.setdefault(kind, f"{place}: {message}" if place else message)
        self._places.setdefault(kind, set()).add(place)

    def messages(self) -> list[str]:
        others = {kind: f" (and {len(at) - 1} more like it)" for kind, at in self._places.items() if len(at) > 1}
        return [message + others.get(kind, "") for kind, message in self._first.items()]
