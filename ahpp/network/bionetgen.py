"""Where a rule's rate means something else in BioNetGen's network than in a network-free run.

The network ignores `TotalRate`, and gives each of its reactions an `MM`, `Sat` or `Hill` law of its own species.
"""

from dataclasses import replace

from ahpp.graphs.patterns import FREE, Pattern
from ahpp.model.counts import counted_reactants
from ahpp.model.declarations import Parameter
from ahpp.model.expressions import Name, Number
from ahpp.model.model import Model
from ahpp.model.rules import NamedLaw, Rule
from ahpp.model.saturation import amounts_read, per_match


def amount_name(reactant: int) -> str:
    """The parameter in whose place each reaction puts the amount of one of its reactants."""
    return f"#{reactant}"


def without_total_rate(model: Model) -> Model:
    names = set(total_rates(model))
    return replace(model, rules=tuple(replace(r, total_rate=False) if r.name in names else r for r in model.rules))


def as_in_network(model: Model) -> Model:
    """Only for `generate_network`: the saturating laws read the parameters of `amount_name`."""

    def unpooled(rule: Rule) -> Rule:
        if not isinstance(rule.rate, NamedLaw):
            return rule
        amounts = [Name(amount_name(r)) for r in range(amounts_read(rule.rate, len(rule.reactants)))]
        return replace(rule, rate=per_match(rule.rate, amounts))

    most = max((len(rule.reactants) for rule in model.rules), default=0)
    definitions = (*model.definitions, *(Parameter(amount_name(r), Number(1)) for r in range(most)))
    return replace(model, definitions=definitions, rules=tuple(map(unpooled, without_total_rate(model).rules)))


def total_rates(model: Model) -> list[str]:
    """The rules whose rate changes without `TotalRate`. One that reads `reactant_N()` has only NFsim's meaning."""
    return [
        rule.name
        for rule in model.rules
        if rule.total_rate and (rule.reactants or model.compartments)
        if not isinstance(rule.rate, NamedLaw) and not counted_reactants(rule.rate)
    ]


def pooled_laws(model: Model) -> list[str]:
    """The rules whose saturating law reads a pattern that may match several species."""
    return [
        rule.name
        for rule in model.rules
        if isinstance(rule.rate, NamedLaw)
        and not all(_is_species(each, model) for each in rule.reactants[: amounts_read(rule.rate, len(rule.reactants))])
    ]


def _is_species(pattern: Pattern, model: Model) -> bool:
    for molecule in pattern.molecules:
        sites = model.types[molecule.name].sites
        stateless = {site.name for site in sites if len(site.states) < 2}
        placed = molecule.compartment or (pattern.compartment and len(pattern.molecules) == 1)
        if len(molecule.sites) < len(sites) or not (placed or len(model.compartments) < 2):
            return False
        if any(site.link < FREE or (site.state is None and site.name not in stateless) for site in molecule.sites):
            return False
    return len(pattern.components()) == 1
