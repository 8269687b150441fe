"""The statement for each rule.

`symmetry_factor` is not read. It corrects NFsim's way of counting matches, and the engine finds its own.
"""

import re
from collections.abc import Iterator, Sequence

from ahpp.formats.xml.formulas import formula
from ahpp.formats.xml.patterns import written
from ahpp.formats.xml.statements import Statement, statement
from ahpp.formats.xml.tree import WORD, XmlElement

FILTERS = {
    "ListOfIncludeReactants": "include_reactants",
    "ListOfExcludeReactants": "exclude_reactants",
    "ListOfIncludeProducts": "include_products",
    "ListOfExcludeProducts": "exclude_products",
}
PARTS = ("ListOfReactantPatterns", "ListOfProductPatterns", "RateLaw", "Map", "ListOfOperations", *FILTERS)
OPERATIONS = ("StateChange", "AddBond", "DeleteBond", "Add", "Delete", "ChangeCompartment")


def reactants_of(rule: XmlElement) -> list[XmlElement]:
    return rule.listed("ListOfReactantPatterns", "ReactantPattern")


def products_of(rule: XmlElement) -> list[XmlElement]:
    return rule.listed("ListOfProductPatterns", "ProductPattern")


def operations_of(rule: XmlElement) -> list[XmlElement]:
    return rule.listed("ListOfOperations", *OPERATIONS)


def rules(elements: Sequence[XmlElement]) -> Iterator[Statement]:
    """Each direction of a reversible rule is an element of its own."""
    taken: set[str] = set()
    for element in elements:
        name = re.sub(r"\W", "_", element.attributes.get("name") or element["id"], flags=re.ASCII) or "_"
        if name in taken:
            name += f"_{len(taken) + 1}"
        taken.add(name)
        yield statement(element, f"{name}: {_rule(element)}")


def _rule(element: XmlElement) -> str:
    element.only(PARTS)
    if element.attributes.get("priority", "0") != "0":
        raise element.error("rule priorities are not supported; make the rules exclude each other")
    left, right = (" + ".join(map(written, side)) or "0" for side in (reactants_of(element), products_of(element)))
    law, operations = element.one("RateLaw"), operations_of(element)
    flags = {
        "DeleteMolecules": any(each.flag("DeleteMolecules") for each in operations),
        "MoveConnected": any(each.flag("moveConnected") for each in operations),
        "TotalRate": law.flag("totalrate"),
    }
    keywords = (flag for flag, raised in flags.items() if raised)
    return " ".join([left, "->", right, rate_law(law), *keywords, *_filters(element)])


def _filters(rule: XmlElement) -> Iterator[str]:
    for element in rule.children:
        if word := FILTERS.get(element.tag):
            ids = [each["id"] for each in (products_of(rule) if word.endswith("products") else reactants_of(rule))]
            if element["id"] not in ids:
                raise element.error(f"{element['id']!r:.60} is not one of this rule's {word.partition('_')[2]}")
            if patterns := ",".join(map(written, element.only(("Pattern",)))):
                yield f"{word}({ids.index(element['id']) + 1},{patterns})"


def rate_law(law: XmlElement) -> str:
    if law.attributes.get("statFactor", "1") != "1":
        raise law.error("'statFactor' is not supported; multiply the rate constant by it")
    constants = [formula(each, each["value"]) for each in law.listed("ListOfRateConstants", "RateConstant")]
    match law["type"], constants:
        case "Ele", [constant]:
            return constant
        case "Function", _:
            return _call(law)
        case "FunctionProduct", _:
            return f"{_call(law, '1')}*{_call(law, '2')}"
        case "MM" | "Sat" | "Hill" as name, _:
            return f"{name}({','.join(constants)})"
        case "Arrhenius", [phi, activation, *tags]:
            return f"Arrhenius({phi},{activation}({','.join(tags)}))" if tags else f"Arrhenius({phi},{activation})"
        case "Ele" | "Arrhenius" as name, _:
            raise law.error(f"a rate law of type '{name}' cannot have {len(constants)} rate constants")
    raise law.error(f"a rate law of type {law['type']!r:.60} is not supported")


def _call(law: XmlElement, suffix: str = "") -> str:
    """Each argument is named for the tag that it reads."""
    tags = (each.name("id", WORD) for each in law.listed(f"ListOfArguments{suffix}", "Argument"))
    return f"{law.name(f'name{suffix}')}({','.join(tags)})"
