"""The present values of observables and functions, for an amount that reads them."""

from dataclasses import replace

from ahpp.engine import ReactionFinder
from ahpp.methods.exact.run import ExactRun
from ahpp.model.declarations import Function, Parameter
from ahpp.model.evaluation import evaluate
from ahpp.model.expressions import Call, Expression, Name, Number, with_operands
from ahpp.model.folding import fold
from ahpp.model.model import Model
from ahpp.model.walks import references
from ahpp.tables import rows


def is_varying(use: Name | Call, model: Model) -> bool:
    if isinstance(use, Name):
        return use.name not in model.parameters
    return use.name == "time" or any(use.name == function.name for function in model.functions)


def with_present_values(expression: Expression, model: Model, time: float) -> Expression:
    """Observables, functions and the time become numbers. Parameters stay names."""
    if not any(is_varying(use, model) for use in references(expression)):
        return expression
    observed = [Parameter(name, Number(value)) for name, value in _observables(model).items()]

    def value(part: Expression) -> float:
        asked = Function("#", (), part)
        alone = Model(definitions=(*model.definitions, *observed), functions=(*model.functions, asked))
        return float(ExactRun(alone, 0, None, time=time).mixture.sample()[-1])

    def read(node: Expression, parts: list[Expression]) -> Expression:
        node = with_operands(node, parts)
        return Number(value(node)) if isinstance(node, Name | Call) and is_varying(node, model) else node

    return fold(expression, read)


def _observables(model: Model) -> dict[str, float]:
    """Amounts may be real, so each species is weighed. One too large for that has come from a run, in whole copies."""
    bare = replace(model, rules=(), functions=(), population_maps=())
    small = [seed for seed in model.seeds if len(seed.species.molecules) <= rows.LARGEST_SPECIES]
    large = tuple(seed for seed in model.seeds if len(seed.species.molecules) > rows.LARGEST_SPECIES)
    finder = ReactionFinder(bare)
    species = [finder.add(finder.lowered.layout.encode(seed.species)) for seed in small]
    finder.match_new()
    weights = finder.observable_weights(species, len(model.observables))
    totals = weights.T @ [evaluate(seed.amount, model.parameters) for seed in small]
    if large:
        totals += ExactRun(replace(bare, seeds=large), 0, None).mixture.sample()
    return dict(zip((each.name for each in model.observables), totals.tolist(), strict=True))
