"""Written rules become rules, one for each direction."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import count

from ahpp.errors import ModelError, Place, placed_at
from ahpp.formats.bngl.calls import Calls
from ahpp.formats.bngl.diagnosis import decimal_comma
from ahpp.formats.bngl.molecule_types import STEPS
from ahpp.formats.bngl.names import LAWS, Names, NameScope
from ahpp.formats.bngl.notes import Notes
from ahpp.formats.bngl.patterns import Patterns
from ahpp.formats.bngl.sides import WrittenSide, check_dangling, check_tags, created, keep_open_bonds, without_fixed
from ahpp.formats.bngl.source import Line, Piece
from ahpp.formats.bngl.syntax import parse
from ahpp.formats.bngl.written import Form, Formula, Modifier, Text, WrittenRule
from ahpp.graphs.patterns import Pattern
from ahpp.model.expressions import Chain, Name, Number
from ahpp.model.reach import Reach
from ahpp.model.rules import Arrhenius, Filter, NamedLaw, RateLaw, Rule, reverse
from ahpp.model.suggestions import listing, suggestion
from ahpp.model.walks import law_expressions

FLAGS = ("DeleteMolecules", "MoveConnected", "TotalRate")
FILTERS = ("include_reactants", "exclude_reactants", "include_products", "exclude_products")
USAGE = {
    "MM": "MM(kcat, Km) takes two constants, on a rule with a substrate and an enzyme",
    "Sat": "Sat(k, K1, ...) takes a rate, and at most one constant for each reactant",
    "Hill": "Hill(Vmax, K, n) takes three constants, on a rule with a reactant",
    "Arrhenius": "Arrhenius(phi, Ea) takes two arguments",
    "FunctionProduct": 'FunctionProduct("f(x)", "g(y)") takes two formulas',
}


class RuleReader:
    def __init__(self, patterns: Patterns, names: Names, calls: Calls, notes: Notes) -> None:
        self._patterns = patterns
        self._names = names
        self._calls = calls
        self._notes = notes
        self._reach = Reach(patterns.topology)

    def read(self, statements: Sequence[WrittenRule]) -> tuple[Rule, ...]:
        labels = {each.label.value for each in statements if each.label}
        unused = (name for number in count(1) if (name := f"_R{number}") not in labels)
        rules: dict[str, Rule] = {}
        for written in statements:
            label = written.label
            # Older files number their lines loosely, so a number that comes again is no name.
            named = label and not (label.value.isdigit() and (label.value in rules or label.value == "0"))
            for rule in self._directions(written, label.value if label and named else next(unused)):
                if rules.setdefault(rule.name, rule) is not rule:
                    message = f"two rules are named '{rule.name}'; rename one"
                    raise ModelError(message, label.place if label else rule.place)
        return tuple(rules.values())

    def _directions(self, written: WrittenRule, name: str) -> Iterator[Rule]:
        left, right, place = written.reactants, written.products, written.line.place()
        check_dangling(left, right)
        if "%" in written.line.text:
            check_tags(left, right)
        reactants = tuple(map(self._patterns.pattern, left))
        rate = self.law(written.rates[0], reactants, place)
        _check_rate_count(written, isinstance(rate, Arrhenius))
        keywords, filters = (_keywords(written.modifiers), self._filters(written)) if written.modifiers else ((), ())
        delete, move, total = [flag in keywords for flag in FLAGS]
        keeps_open = not written.reversible and "!?" in written.line.text
        made = _made(left, keep_open_bonds(left, right, self._notes) if keeps_open else right, delete, filters, place)
        rule = Rule(name, reactants, self._products(made), rate, filters, delete, move, total, place)
        yield self._checked(rule, left, made)
        if written.reversible:
            reactants = tuple(map(self._patterns.pattern, right))
            back = self.law(written.rates[-1], reactants, place)
            if isinstance(back, Arrhenius):
                if len(written.rates) > 1:
                    raise ModelError("Arrhenius(phi, Ea) gives both directions; write it alone", written.rates_place())
                back = replace(back, backward=True)
            rule = reverse(rule, back)
            made = _made(right, left, delete, rule.filters, place)
            yield self._checked(replace(rule, reactants=reactants, products=self._products(made)), right, made)

    def _products(self, made: WrittenSide) -> tuple[Pattern, ...]:
        return tuple([self._patterns.pattern(each, product=True) for each in made])

    def _checked(self, rule: Rule, left: WrittenSide, made: WrittenSide) -> Rule:
        """One direction, once its edits are checked."""
        with placed_at(rule.place):
            self._patterns.topology.check_rule(rule)
            self._check_steps(rule)
            if rule.rewrite.created:
                self._check_created(left, made)
        if obstacle := self._reach.obstacle(rule):
            self._notes.add(f"idle {rule.name}", f"rule {rule.name} can never fire: {obstacle}", rule.place)
        return rule

    def _check_steps(self, rule: Rule) -> None:
        """A model that means PLUS or MINUS as an ordinary state would be misread."""
        for (node, index), state in rule.rewrite.states.items():
            if state in STEPS:
                molecule = rule.rewrite.graph.molecules[node]
                site = molecule.sites[index]
                others = [each for each in self._patterns.states[molecule.name][site.name] if each not in STEPS]
                if not others or site.state in STEPS:
                    raise ModelError(f"'{state}' steps a site through its other states; rename it to use it as a state")

    def _check_created(self, left: WrittenSide, right: WrittenSide) -> None:
        states = self._patterns.states
        sources = {
            site.tag: states[molecule.name][site.name]
            for pattern in left
            for molecule in pattern.molecules
            for site in molecule.sites
            if site.tag
        }
        for pattern, molecule in created(left, right):
            for site in molecule.sites:
                own = states[molecule.name][site.name]
                if lacking := [state for state in sources.get(site.tag or "", ()) if state not in own]:
                    message = f"site '{site.name}' copies states that are not among its own: {listing(lacking)}"
                    raise ModelError(message, pattern.place(molecule, site))
            what = f"the rule creates this '{molecule.name}', as no reactant lists the same sites, so it"
            self._patterns.check_complete(pattern, molecule, what, [tag for tag in sources if sources[tag]])

    def law(self, formula: Formula, reactants: Sequence[Pattern], place: Place) -> RateLaw:
        tags = {tag: None for pattern in reactants for tag in pattern.tags()}
        if not tags and isinstance(formula, Name) and formula.name in self._names.parameters:
            return formula
        law: RateLaw
        if self._is_named_law(formula) and isinstance(formula, Form):
            law = self._named_law(formula, len(reactants), tags)
        else:
            law = self._names.resolve(formula, NameScope(tags))
        for expression in law_expressions(law):
            self._calls.check(expression, tags)
        return law

    def _is_named_law(self, formula: Formula) -> bool:
        if not isinstance(formula, Form) or formula.kind != "call" or formula.words[0] not in LAWS:
            return False
        return formula.words[0] not in self._names or len(formula.parts) > 1

    def _named_law(self, call: Form, reactants: int, tags: Collection[str]) -> RateLaw:
        name, given = call.words[0], len(call.parts)
        fits = {"MM": given == reactants == 2, "Sat": 0 < given <= reactants + 1, "Hill": given == 3 and reactants > 0}
        if not fits.get(name, given == 2):
            raise ModelError(USAGE[name], call.place)
        parts = map(_unquoted, call.parts) if name == "FunctionProduct" else call.parts
        arguments = tuple(self._names.resolve(part, NameScope(tags)) for part in parts)
        if name == "FunctionProduct":
            return Chain(arguments[0], (("*", arguments[1]),))
        return Arrhenius(arguments[0], arguments[1]) if name == "Arrhenius" else NamedLaw(name, arguments)

    def _filters(self, written: WrittenRule) -> tuple[Filter, ...]:
        """As in BioNetGen, two filters of one kind on one pattern are one list."""
        lists: dict[tuple[bool, bool, int], list[Pattern]] = {}
        for word, value, patterns in written.modifiers:
            if not patterns or not isinstance(value, Number):
                continue
            kind, side = word.value.split("_")
            size = len(written.products if side == "products" else written.reactants)
            if value.value not in range(1, size + 1):
                raise ModelError(f"{word.value} counts the {side} from 1, and this rule has {size}", word.place)
            if not all(pattern.molecules for pattern in patterns):
                raise ModelError(f"{word.value} takes patterns of molecules, not '0'", word.place)
            key = (side == "products", kind == "include", int(value.value) - 1)
            lists.setdefault(key, []).extend(map(self._patterns.pattern, patterns))
        return tuple(Filter(*key, tuple(patterns)) for key, patterns in lists.items())


def _made(left: WrittenSide, right: WrittenSide, delete: bool, filters: Sequence[Filter], place: Place) -> WrittenSide:
    """The products of one direction."""
    made = without_fixed(left, right, delete_molecules=delete)
    if not left and not made:
        raise ModelError("a rule needs a reactant, or a product that is made", place)
    if made is not right and any(each.on_products for each in filters):
        raise ModelError("'$' in a rule with a filter on products is not supported; put it on the seed", place)
    return made


def _unquoted(formula: Formula) -> Formula:
    if not isinstance(formula, Text):
        return formula
    place = formula.place
    inner: Formula = parse(
        Line(formula.value, place.file, (Piece(0, place.line, place.column, place.text),)), "expression"
    )
    return inner


def _keywords(modifiers: Sequence[Modifier]) -> set[str]:
    for word, value, patterns in modifiers:
        if word.value == "priority":
            if value != Number(0):
                raise ModelError("rule priorities are not supported; make the rules exclude each other", word.place)
        elif not patterns and (word.value not in FLAGS or value is not None):
            way_out = suggestion(word.value, FLAGS + FILTERS, f"; the keywords are {listing(FLAGS + FILTERS)}")
            message = f"unexpected '{word.value}' after the rate{way_out}"
            raise ModelError(message, word.place)
    return {modifier.word.value for modifier in modifiers}


def _check_rate_count(written: WrittenRule, arrhenius: bool) -> None:
    given, expected = len(written.rates), 2 if written.reversible and not arrhenius else 1
    if given == expected:
        return
    if given < expected:
        message = "a reversible rule needs two rates, as in 'kon, koff'; for one direction, write '->'"
    elif error := decimal_comma(written.line, written.rates_start, len(written.line.text)):
        raise error
    elif arrhenius:
        message = "Arrhenius(phi, Ea) gives both directions; write it alone"
    else:
        message = f"{given} rates are too many: a rule with '->' takes one, and a rule with '<->' takes two"
    raise ModelError(message, written.rates_place())
