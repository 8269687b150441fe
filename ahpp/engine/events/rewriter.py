"""The one rewrite routine: a rule's edits on the held molecules, kept only if the products come out as written."""

from ahpp.engine.events.compartments import Compartments
from ahpp.engine.events.edit_log import EditLog
from ahpp.engine.matching.matcher import Matcher
from ahpp.engine.particles.complexes import Complexes
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.support.status import Status
from ahpp.tables import rows
from ahpp.tables.arrays import ints
from ahpp.tables.tables import Tables


class Rewriter:
    def __init__(
        self,
        tables: Tables,
        molecules: Molecules,
        complexes: Complexes,
        matcher: Matcher,
        log: EditLog,
        compartments: Compartments,
        status: Status,
    ) -> None:
        self.molecules = molecules
        self.complexes = complexes
        self.matcher = matcher
        self.log = log
        self.compartments = compartments
        self.status = status
        self.held = self.matcher.held
        self.sites = tables.sites
        self.rules = tables.rules
        self.edits = tables.edits
        self.products = tables.products
        self.filters = tables.filters
        self.lists = tables.lists
        self.doomed = ints(len(tables.edits))  # For each edit that deletes a complex, one of its molecules.
        self.doomed_count = 0

    def apply(self, rule: int) -> bool:
        self.log.count = 0
        self.doomed_count = 0
        if self._edit_all(rule) and self._products_are_apart(rule) and self._settle(rule) and self._filters_pass(rule):
            return True
        self.log.undo()
        return False

    def _edit_all(self, rule: int) -> bool:
        for i in range(self.rules[rule].edits, self.rules[rule].edits_end):
            if not self._edit(i) or self.status.bits & rows.OUT_OF_MEMORY:
                return False
        return True

    def _edit(self, i: int) -> bool:
        edit = self.edits[i]
        m = self.held[edit.molecule]
        if edit.op == rows.SET_STATE:
            self.log.set_state(m, self.held[edit.site], edit.value)
        elif edit.op == rows.CUT:
            self.log.cut(m, self.held[edit.site])
        elif edit.op == rows.JOIN:
            self.log.join(m, self.held[edit.site], self.held[edit.far_molecule], self.held[edit.far_site])
        elif edit.op == rows.CREATE:
            self.held[edit.molecule] = self.log.create(edit.value)
        elif edit.op == rows.LOCATE:
            self.held[edit.site] = m + edit.value
        elif edit.op == rows.STEP_STATE:
            site = self.held[edit.site]
            state = self.molecules.state(site) + edit.value
            if not 0 <= state < self.sites[self.molecules.site_row(m, site)].states:
                return False
            self.log.set_state(m, site, state)
        elif edit.op == rows.COPY_STATE:
            state = self.lists[edit.value + self.molecules.state(self.held[edit.far_site])]
            if state == rows.NONE:
                return False
            self.log.set_state(m, self.held[edit.site], state)
        elif edit.op == rows.MOVE:
            self.compartments.move(m, edit.value)
        elif edit.op == rows.MOVE_CONNECTED:
            self.compartments.move_connected(m, edit.value, edit.far_molecule, edit.far_site)
        elif edit.op == rows.TRANSPORT:
            return self.compartments.transport(m, edit.value)
        else:
            if edit.op == rows.DELETE:
                for site in range(m + rows.HEADER, self.molecules.record_end(m), 2):
                    if self.molecules.cells[site]:
                        self.log.cut(m, site)
            self.doomed[self.doomed_count] = m
            self.doomed_count += 1
        return True

    def _complex_of(self, product: int) -> int:
        return self.complexes.of(self.held[self.lists[self.products[product].molecules]])

    def _products_are_apart(self, index: int) -> bool:
        """Each product is one complex, no two are the same one, and nothing else is left over."""
        rule = self.rules[index]
        for product in range(rule.products, rule.products_end):
            c = self._complex_of(product)
            for i in range(self.products[product].molecules + 1, self.products[product].molecules_end):
                if self.complexes.of(self.held[self.lists[i]]) != c:
                    return False
            for other in range(rule.products, product):
                if self._complex_of(other) == c:
                    return False
        if rule.fragments or not self.doomed_count:
            return True
        left = 0
        for i in range(self.complexes.touched_count):
            left += self.complexes.sizes[self.complexes.touched[i]] > 0
        return left == rule.products_end - rule.products + self.doomed_count

    def _settle(self, index: int) -> bool:
        rule = self.rules[index]
        if not rule.settles:
            return True
        if not self.compartments.settle(rule.home):
            return False
        for product in range(rule.products, rule.products_end):
            wanted = self.products[product].compartment
            anchor = self.complexes.anchors[self._complex_of(product)]
            if wanted != rows.NONE and self.compartments.of_complex(anchor) != wanted:
                return False
        return True

    def _filters_pass(self, rule: int) -> bool:
        for i in range(self.rules[rule].filters, self.rules[rule].filters_end):
            test = self.filters[i]
            self.molecules.walk(self.held[test.molecule])
            plan = test.plans
            while plan < test.plans_end and not self.matcher.count(self.lists[plan], 0):
                plan += 1
            if (plan < test.plans_end) != test.present:
                return False
        return True
