"""One firing of a rule, from the draw of its reactants to the gathering of its products."""

from ahpp.engine.events.edit_log import EditLog
from ahpp.engine.events.gel_draw import GelDraw
from ahpp.engine.events.reactant_draw import ReactantDraw
from ahpp.engine.events.rewriter import Rewriter
from ahpp.engine.matching.particle_updates import ParticleUpdates
from ahpp.engine.particles.complexes import Complexes
from ahpp.engine.populations.bulk import Bulk
from ahpp.engine.populations.catalog import Catalog
from ahpp.engine.populations.frequent_products import FrequentProducts
from ahpp.engine.populations.reaction_cache import ReactionCache
from ahpp.engine.support.status import Status
from ahpp.tables import rows
from ahpp.tables.tables import Tables


class Firing:
    """No particle is ever a copy of a lumped species: such products are gathered in the event that makes them."""

    SAVED = "reactions crossings entries glances looks"

    def __init__(
        self,
        tables: Tables,
        complexes: Complexes,
        draw: ReactantDraw,
        gel_draw: GelDraw,
        rewriter: Rewriter,
        log: EditLog,
        particles: ParticleUpdates,
        catalog: Catalog,
        cache: ReactionCache,
        bulk: Bulk,
        frequent_products: FrequentProducts,
        status: Status,
    ) -> None:
        self.complexes = complexes
        self.draw = draw
        self.gel_draw = gel_draw
        self.rewriter = rewriter
        self.log = log
        self.particles = particles
        self.catalog = catalog
        self.cache = cache
        self.bulk = bulk
        self.frequent_products = frequent_products
        self.status = status
        self.rules = tables.rules
        self.reactants = tables.reactants
        self.reactions = self.crossings = self.entries = self.glances = self.looks = 0  # The ledger says what each is.

    def fire(self, rule: int) -> bool:
        """False for a null event."""
        return self.choose(rule) and self.fire_drawn(rule)

    def fire_drawn(self, rule: int) -> bool:
        if self.draw.all_lumped:
            outcome = self.cache.find(rule)
            if outcome:
                return self.cache.replay(outcome)
        return self._react(rule)

    def choose(self, rule: int) -> bool:
        """Leave the reactants in `draw`. False for a null event."""
        return self.draw.choose(rule) if self.gel_draw.gels[rule] == rows.NONE else self.gel_draw.choose(rule)

    def fire_listed(self, k: int) -> None:
        """A reaction within the bulk, whose reactants and products are known."""
        self.cache.change_count = self.log.count = 0
        for i in range(self.bulk.used.shape[1]):  # type: ignore[attr-defined]
            if self.bulk.used[k, i] != rows.NONE:
                self.cache.change(self.bulk.used[k, i], -1)
        for i in range(self.bulk.made.shape[1]):  # type: ignore[attr-defined]
            if self.bulk.made_species[k, i] != rows.NONE:
                self.cache.change(self.bulk.made_species[k, i], 1)
            elif self.bulk.made[k, i] != rows.NONE and self.bulk.unpack(k, i):
                if self._gather() and not self.status.bits & rows.OUT_OF_MEMORY:
                    self.bulk.made_species[k, i] = self.cache.changes[self.cache.change_count - 1, 0]
                self.particles.settle()

    def _react(self, rule: int) -> bool:
        self.cache.change_count = 0
        self.reactions += 1
        happens = self._rewrite(rule)
        all_gathered = True
        if happens:
            if self.complexes.molecules.born_count:
                self._use_up(rule)
            self._delete()
            all_gathered = self.catalog.count + self.frequent_products.largest > 0 and self._gather()
            if not all_gathered:
                self.log.follow_up()
        else:
            self.particles.discard_newborn()
        self.particles.settle()
        if self.draw.all_lumped and all_gathered:
            self.cache.record(rule, happens)
        return happens

    def derive(self, rule: int) -> list[int] | None:
        """Steps 2 and 3 of the paper's expansion, for the populations in `draw`: the products' species, new ones too.

        Inert reactants are not among them, no count changes, and None means that the reaction does not happen.
        """
        products = None
        if self._rewrite(rule):
            self._delete()
            products = []
            for i in range(self.complexes.touched_count):
                c = self.complexes.touched[i]
                if self.complexes.sizes[c]:
                    anchor = self.complexes.anchors[c]
                    if self.complexes.sizes[c] > 32:
                        anchor = self.catalog.far_end(anchor)
                    products.append(self.catalog.intern(anchor))
        self.particles.discard_newborn()
        self.particles.settle()
        return products

    def _rewrite(self, rule: int) -> bool:
        """Make particles of the reactants that are populations, hold the matches, and edit them."""
        first, last = self.rules[rule].reactants, self.rules[rule].reactants_end
        for r in range(last - first):
            if self.reactants[first + r].inert:
                continue
            if self.draw.species[r] == rows.NONE:
                self.particles.open(self.draw.complex_of(r))
            else:
                self.draw.anchors[r] = self.catalog.unpack(self.draw.species[r])
        if self.status.bits & rows.OUT_OF_MEMORY:
            return False
        has_checks = False
        for r in range(last - first):
            has_checks |= self.reactants[first + r].check != rows.NONE
            if not self.reactants[first + r].inert:
                self.draw.hold(first + r, r)
        return self._complete(rule, first) if has_checks else self.rewriter.apply(rule)

    def _complete(self, rule: int, reactant: int) -> bool:
        """Find context for this reactant and the later ones, such that the rewrite gives valid products."""
        while reactant < self.rules[rule].reactants_end and self.reactants[reactant].check == rows.NONE:
            reactant += 1
        if reactant == self.rules[rule].reactants_end:
            return self.rewriter.apply(rule)
        retries = self.rules[rule].retries != 0
        attempt = 0
        while (attempt == 0 or retries) and self.draw.complete(reactant, attempt, retries):
            if self._complete(rule, reactant + 1):
                return True
            retries = retries and not self.status.bits & rows.OUT_OF_MEMORY
            attempt += 1
        return False

    def _use_up(self, rule: int) -> None:
        first = self.rules[rule].reactants
        for r in range(self.rules[rule].reactants_end - first):
            if self.draw.species[r] != rows.NONE and not self.reactants[first + r].inert:
                self._cross(self.draw.species[r], -1)

    def _cross(self, species: int, change: int) -> None:
        """Follow a copy that has left a population for the particles, or has gone the other way."""
        self.cache.change(species, change)
        self.crossings += self.catalog.size(species)
        self.entries += self.cache.populations.entry_count(species)

    def _delete(self) -> None:
        for i in range(self.rewriter.doomed_count):
            self.particles.discard(self.complexes.of(self.rewriter.doomed[i]))

    def _gather(self) -> bool:
        """Turn the products that are lumped species into counts, and say whether that was all of them."""
        all_gathered = True
        for i in range(self.complexes.touched_count):
            c = self.complexes.touched[i]
            size = self.complexes.sizes[c]
            if size:
                species = self._species_of(c) if self.catalog.could_hold(size) else rows.NONE
                if species == rows.NONE:
                    all_gathered = False
                    self.frequent_products.note(c)
                else:
                    self.particles.discard_listed(c)
                    self._cross(species, 1)
        return all_gathered

    def _species_of(self, c: int) -> int:
        """The molecule just edited is at hand, and is the likeliest to be one that no lumped species has."""
        m = self.log.edited_in(c)
        self.glances += 1
        if not self.catalog.could_have(m, self.complexes.sizes[c]):
            return rows.NONE
        self.looks += self.complexes.sizes[c]
        return self.catalog.find(m)
