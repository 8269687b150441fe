"""Checks on how functions call each other: never in a circle, and with tags where they read tags."""

from collections.abc import Collection, Container, Iterable

from ahpp.errors import ModelError
from ahpp.model.declarations import Function
from ahpp.model.expressions import Call, Expression, Name
from ahpp.model.walks import dependency_order, operands, references

TAG, NUMBER = "a tag", "a number"


class Calls:
    def __init__(self, functions: Iterable[Function], observables: Container[str]) -> None:
        self._observables = observables
        self._roles: dict[str, list[str | None]] = {}  # Of each argument. An unused one can be anything.
        by_name = {function.name: function for function in functions}
        reads = {
            name: [use for use in references(each.body) if isinstance(use, Call) or use.name not in each.arguments]
            for name, each in by_name.items()
        }
        for name in dependency_order(reads, "functions"):
            function = by_name[name]
            roles: dict[str, str | None] = dict.fromkeys(function.arguments)
            self._walk(function.body, roles)
            self._roles[name] = list(roles.values())

    def check(self, expression: Expression, tags: Collection[str]) -> None:
        """An expression outside any function, in which some tags may be known."""
        self._walk(expression, dict.fromkeys(tags, TAG))

    def _walk(self, expression: Expression, roles: dict[str, str | None]) -> None:
        """Give each local name the role that it is used in."""
        pending: list[tuple[Expression, str | None]] = [(expression, NUMBER)]
        while pending:
            node, role = pending.pop()
            if isinstance(node, Name) and node.name in roles:
                if role and roles[node.name] not in (None, role):
                    message = f"'{node.name}' is {roles[node.name]}, but is used here as {role}"
                    raise ModelError(f"{message}; a tag is read by an observable, as in 'Obs(x)'", node.place)
                roles[node.name] = role or roles[node.name]
            parts = operands(node)
            for part, wanted in zip(parts, self._wanted(node, len(parts)), strict=True):
                if wanted == TAG and isinstance(node, Call) and not (isinstance(part, Name) and part.name in roles):
                    message = f"'{node.name}' must be given a tag, such as the x of 'A()%x' or of '%x:A()'"
                    raise ModelError(message, node.place)
                pending.append((part, wanted))

    def _wanted(self, node: Expression, count: int) -> list[str | None]:
        if isinstance(node, Call) and node.name in self._roles:
            return self._roles[node.name]
        return [TAG if isinstance(node, Call) and node.name in self._observables else NUMBER] * count
