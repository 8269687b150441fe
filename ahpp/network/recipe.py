"""All that decides a model's network."""

from dataclasses import dataclass, field, replace

from ahpp.engine import ReactionFinder
from ahpp.model.declarations import Function
from ahpp.model.expressions import Expression
from ahpp.model.model import Model
from ahpp.network.explorer import Explorer
from ahpp.network.limits import Limits

STOP = "#stop_if"


@dataclass(frozen=True)
class Recipe:
    model: Model
    stop_if: Expression | None = None
    cut: Limits = field(default_factory=Limits)

    def output_names(self) -> tuple[str, ...]:
        functions = (function.name for function in self.model.functions if not function.arguments)
        return (*(observable.name for observable in self.model.observables), *functions)

    def explorer(self, guided: Model | None = None) -> Explorer:
        """`guided` is the model with further observables, which are weighed but are no outputs."""
        model, names = guided or self.model, self.output_names()
        if self.stop_if is not None:
            model = replace(model, functions=(*model.functions, Function(STOP, (), self.stop_if)))
            names += (STOP,)
        return Explorer(model, ReactionFinder(model, continuous=True), names, self.cut)
