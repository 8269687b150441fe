"""Spares an event the context of its reactants. Their pools vouch for it, so only what is edited has to be found."""

from ahpp.lowering.lists import extend
from ahpp.lowering.rules import Rules
from ahpp.tables import rows


def shorten(rules: Rules) -> list[rows.Stride]:
    """Give a route to each part that can have one, and return the strides of those routes."""
    strides: list[rows.Stride] = []
    for index, row in enumerate(rules.rows):
        edits = rules.edits[row.edits : row.edits_end]
        if rows.MOVE_CONNECTED in [edit.op for edit in edits]:
            continue
        needed = {held for edit in edits for held in edit[1:-1]}
        needed.update(test.molecule for test in rules.filters[row.filters : row.filters_end])
        for product in range(row.products, row.products_end):
            needed.update(_witnesses(rules, index, product, needed))
        for drawn in rules.drawn[row.reactants : row.reactants_end]:
            for part in range(drawn.row.parts, drawn.row.parts_end) if drawn.row.check == rows.NONE else ():
                _route(rules, part, needed, strides)
    return strides


def _witnesses(rules: Rules, index: int, product: int, edited: set[int]) -> list[int]:
    """Leave a product that is written as one piece with one of its molecules, since its bonds hold the rest."""
    rule, row = rules.origins[index], rules.products[product]
    members = rules.lists[row.molecules : row.molecules_end]
    written = rule.rewrite.product_of[members[0]]
    if len(members) == 1 or written is None or len(rule.products[written].components()) > 1:
        return members
    at = next((i for i, member in enumerate(members) if member in edited), 0)
    rules.products[product] = rows.Product(row.molecules + at, row.molecules + at + 1, row.compartment)
    return [members[at]]


def _route(rules: Rules, index: int, needed: set[int], strides: list[rows.Stride]) -> None:
    """There is none if something that is needed lies beyond a choice among identical sites."""
    searches, part = rules.searches, rules.lowering.parts[index]
    plan = searches.plans[rules.laws.pools.rows[part.pool].plan]
    held = dict(searches.holds[part.holds : part.holds_end])
    wanted = {slot for slot, place in held.items() if place in needed}
    route: list[rows.Stride] = []
    for step in reversed(searches.steps[plan.steps : plan.steps_end] if wanted - {0} else ()):
        found = len(route)
        if step.slot in wanted:
            route.append(rows.Stride(held[step.slot], held[step.node], step.first, rows.OWN_SITE))
        if step.link >= rows.NEW_LINK and step.slot + 1 in wanted:
            route.append(rows.Stride(held[step.slot + 1], held[step.node], step.first, rows.FAR_SITE))
        if step.link == rows.NEW_LINK and step.far_node in wanted:
            route.append(rows.Stride(held[step.far_node], held[step.node], step.first, rows.FAR_MOLECULE))
        if len(route) > found:
            if step.move != rows.FORCED:
                return
            wanted.add(step.node)
    rules.lowering.parts[index] = rows.Part(*part[:3], held[0], *extend(strides, reversed(route)))
