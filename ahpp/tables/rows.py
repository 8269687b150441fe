"""The constants and table rows that lowering writes and the compiled modules read.

The build turns this file into C declarations, so it holds only integers and tuples of integers, and imports nothing
from the package. A pair of fields `x` and `x_end` is a range: of the table of that name, or else of `Tables.lists`.
NONE stands for an absent index.
"""

from typing import NamedTuple

NONE = -1
UNBOUND = -2  # In place of the kind of a partner site.

# A molecule is a record of cells, known by the index of its first. The record at index 0 is never used.
TYPE = 0
COMPLEX = 1  # NONE once the molecule is gone, and NONE - x if it is node x of a link-cut tree.
SLOT = 2  # Its place among the molecules of its type, with all bits inverted unless it is a particle.
MARK = 3  # Scratch for walks. A free record has the next free one here.
HEADER = 4
# Two cells for each site follow. The first holds the partner molecule, or 0. The second holds the state in its low
# half and, in its high half, the offset of the partner's site in the partner's record.
STATE_MASK = 0xFFFF
HALF = 16
# With compartments, the last two sites of a record have compartments as states. These count from the record's end.
OWN_COMPARTMENT = 4
COMPLEX_COMPARTMENT = 2

# A packed complex is its length in cells, its size in molecules, and then records whose links count from its start.
PACK_LENGTH = 0
PACK_SIZE = 1
PACK_HEADER = 2

# The columns of a node of a link-cut tree, and the size of complex from which such a tree pays.
LEFT, RIGHT, ABOVE, BELOW, FLIPPED, NODE_WIDTH = range(6)
LINKED_SIZE = 64

# A complex's tallies are all 0 and were when it was last measured, or are as they then were, or may have changed.
EMPTY, MEASURED, CHANGED = range(3)

# The columns of a reaction of the roster. Reactants, losses and gains are two places of the quotas each. TAKES_TWO says
# whether the reactants are one species twice.
FIRST_SLOT, REACTION_RULE, TAKES_TWO, REACTANTS, LOSSES, GAINS, REACTION_WIDTH = 0, 1, 2, 3, 5, 7, 9
MATCH_SPECIES, MATCH_ENTRY, MATCH_INDEX, MATCH_WIDTH = range(4)
# The places that follow the species': for an absent reactant, an unknown outcome, and absent losses and gains (four).
ONE_COPY, NO_ROOM, UNCOUNTED, SPARE_PLACES = 0, 1, 2, 6
IN_POOLS = -2  # A trial that falls past the roster's line.
TRIALS_AT_ONCE = 512  # For which random numbers are made.

# The columns of the head of a set of bits: its first word, how many it has, and its counts' root and inner nodes.
# Then the member last selected, and 1 more than its rank, which is 0 if the set has changed since.
WORDS, LENGTH, ROOT, INNER, LAST_MEMBER, LAST_RANK, HEAD_WIDTH = range(7)

BATCH_BITS = 6  # Records are made 64 at a time.
BLOCK_BITS = 4  # 16 complexes share a leaf of a class's sum tree.
LEAST_LOOSE = 8  # The smallest total at which a pool with few readers has a slack, which is then 1.
MOST_MATCHES = 0xFFFF  # Of one pattern at one molecule.
CROWD = 8192  # Particles. With more, their records no longer stay in the processor's cache.
LARGEST_SPECIES = 1000  # In molecules; larger complexes are never compared with each other.
GLANCE_WORDS = 4096  # Of 16 bits, in a catalog's filter.
PRODUCT_STRIDE = 7  # One product in this many is looked at; a prime, so as not to keep step with a cycle of rules.
SHORTEST_NULL_STREAK = 16  # Null events in a row.
FEWEST_CLASHES = 256  # Draws of one complex twice, beyond one for each particle, by which a gel is known.
COUNT_BITS = 62  # A population has at most 2 ** COUNT_BITS copies.
HASH_MASK = 0x7FFFFFFF

# What the engine needs from Python, as bits.
HAS_GROWN = 1
NEEDS_CACHE = 2
NEEDS_CLASSES = 4
BAD_RATE = 8
BAD_LOCAL_RATE = 16
TOO_MANY_MATCHES = 32
HALTED = 64
TOO_MANY_COPIES = 128
OUT_OF_MEMORY = 256  # The event in hand is left half done, so nothing may walk the particles again.
INTERRUPTED = 512  # An event has changed what the leap in hand takes to be constant.

# Registers that every calculator has.
TIME = 0
SIZE = 1


class MoleculeKind(NamedTuple):
    length: int  # Of its record.
    sites: int  # Its row of `Tables.sites`, if offsets in the record are halved and added.
    kept: int  # The pools of matches rooted at this type that are kept current.
    kept_end: int
    tallied: int  # Those of them that complexes add up.
    tallied_end: int
    rated: int
    rated_end: int


class Site(NamedTuple):
    kind: int = NONE  # Shared by identical sites.
    first: int = 0  # The offsets of the sites of this kind.
    last: int = 0
    states: int = 0


class KindWatch(NamedTuple):
    """The rows from here to `Hop` belong to `Watches`, and their ranges are of its tables."""

    stride: int  # The cells of a record, then a flag if the type has rated pools, and then its facts.
    presence: int  # The fact, with no bit, that it is a particle. All the terms that count matches there read that.
    derived: int  # Its facts that follow from others, each after those.
    derived_end: int
    searched: int  # Its pools that have no terms.
    searched_end: int


class Key(NamedTuple):
    """Where many terms read a fact, few hold. So each is filed under another of its facts, and tested if that holds."""

    cell: int
    mask: int  # The facts there that have terms under them.
    facts: int  # The first of a run with no bits, which have the terms under each of those bits in turn.


class SiteWatch(NamedTuple):
    states: int  # In the lists: the fact for each state.
    free: int  # Facts.
    bound: int
    bonds: int
    bonds_end: int
    on_state: int  # The triggers to follow when its state changes.
    on_state_end: int
    on_link: int
    on_link_end: int


class Fact(NamedTuple):
    """Something that a pattern asks about one molecule. Fact 0 has no bit, and stands for all that none asks."""

    cell: int
    bit: int
    terms: int  # Those that read it, each less this fact, but for those under a key.
    terms_end: int
    keys: int
    keys_end: int
    ways: int  # If it is derived: the terms of which one must hold.
    ways_end: int


class Term(NamedTuple):
    """Facts in two cells. Where all hold, a pool has matches, or else a fact holds: here, or across a bond."""

    cell: int
    mask: int
    second_cell: int
    second_mask: int
    pool: int
    matches: int
    fact: int
    bond: int


class Bond(NamedTuple):
    """A bond that a pattern has, seen from one end."""

    type: int
    site: int  # An offset, as is `far_site`.
    far_type: int
    far_site: int
    fact: int
    far_fact: int


class Trigger(NamedTuple):
    """A pool whose pattern tests a site, and the way from there to the pattern's root."""

    pool: int
    wanted: int  # The state, the kind of partner site, or UNBOUND; NONE if any change matters.
    hops: int
    hops_end: int


class Hop(NamedTuple):
    first: int
    last: int
    far_type: int
    far_first: int
    far_last: int


# FIRST_FIT: a choice among sites that need not be revised, since no later step could do better with another.
FORCED, CHOICE, JUMP, TAKE, PIN, FIRST_FIT = range(6)
ANY_LINK, NO_LINK, SOME_LINK, NEW_LINK, RING_LINK = range(5)


class Step(NamedTuple):
    """One step of a plan. What it finds goes to `slot` of the image; a bond's far site and molecule follow."""

    move: int
    slot: int
    node: int = NONE  # The slot of the site's molecule.
    first: int = 0
    last: int = 0
    state: int = NONE
    link: int = ANY_LINK
    twin: int = NONE
    far_type: int = NONE  # Also the type that JUMP and TAKE look for.
    far_first: int = 0
    far_last: int = 0
    far_state: int = NONE
    far_node: int = NONE
    clashes: int = 0  # Whether it could find something that an earlier step has found.
    given: int = NONE  # For TAKE and PIN: the index in `Matcher.held`.


class Plan(NamedTuple):
    root_type: int  # NONE if the plan finds its own start.
    steps: int
    counted_end: int
    steps_end: int
    centre: int  # If the plan is ambiguous, the slots that tell matches apart.
    centre_end: int
    jumps: int  # Whether it needs the complex listed.


class Hold(NamedTuple):
    """Copies a slot of the image to `Matcher.held`."""

    slot: int
    held: int


# MATCHES: a plan's count at each molecule. RATED: a program over such counts at each molecule.
# MEASURE: a program over each complex's tallies. RECOUNT: a count that only a walk of the complex can give.
# UNIT: the first pool, whose total is always 1. It stands in for a reactant that a rule does not have.
UNIT, MATCHES, RATED, MEASURE, RECOUNT = range(5)


class Pool(NamedTuple):
    """A sum over the whole mixture: a bracket of the paper's Eq. 1, or a term of an observable."""

    kind: int
    register: int  # Where programs read its value at one molecule or in one complex.
    plan: int = NONE
    program: int = NONE
    choices: int = NONE  # MEASURE: the program that counts a complex's matches. RATED: the pool that does.
    gate: int = NONE  # MEASURE: a cheaper program that is zero only where the weight is.
    root_type: int = NONE
    first_digit: int = NONE  # Among the sets of `Weights`, if it is a kept pool of matches.
    digits: int = 0
    tally: int = NONE
    feeds_rates: int = 0  # Whether rated pools have the same type of root.
    drawn: int = 0  # Whether reactants are drawn from it.
    real: int = 0  # Whether its weights may be fractions, whose running sums would drift.


SAMPLES, SPECIES, CLASSES, KEPT = range(4)


class Scope(NamedTuple):
    """The pools that one kind of walk over a complex works out."""

    size: int  # How many they are.
    by_type: int  # In `Tables.lists`: for each type in turn, and then once more, where its pools start.
    recounts: int
    recounts_end: int
    measures: int
    measures_end: int
    inputs: int  # The pools that the measures or classifiers read.
    inputs_end: int


# Those up to OR take two operands, and those after MRATIO one. A function that is not monotone needs a case in
# `Bounds._unary`, or a rate that reads the time through it would not be exact.
(ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, MINIMUM, MAXIMUM, LESS, AT_MOST, EQUAL, UNEQUAL, AND, OR) = range(13)
(SELECT, TOTAL, LINEAR_TABLE, STEP_TABLE, MRATIO, NEGATE, ABS, SIN, COS, TAN, COSH) = range(13, 24)
(EXP, LN, LOG10, LOG2, SQRT, FLOOR, CEIL, ASIN, ACOS, ATAN, SINH, TANH, ASINH, ACOSH, ATANH) = range(24, 39)


class Instruction(NamedTuple):
    op: int
    target: int
    a: int
    b: int
    c: int


class Program(NamedTuple):
    instructions: int
    instructions_end: int
    result: int


class Probe(NamedTuple):
    """Puts the count of a plan, pinned to the match in hand, in a register."""

    plan: int
    register: int


class Feature(NamedTuple):
    """A number about one match that its rule's rate reads from `register`."""

    program: int
    register: int


class Classifier(NamedTuple):
    """Sorts the matches of a reactant into classes with equal features."""

    rule: int
    plan: int
    gate: int  # The program that says whether a complex passes the filters.
    holds: int
    holds_end: int
    probes: int
    probes_end: int
    features: int
    features_end: int


class Part(NamedTuple):
    """A connected piece of a reactant pattern that has some of the reaction centre."""

    pool: int
    holds: int
    holds_end: int
    root: int = NONE  # Its held index, if a route leads from there to all that the event needs, with no search.
    strides: int = 0
    strides_end: int = 0


OWN_SITE, FAR_SITE, FAR_MOLECULE = range(3)


class Stride(NamedTuple):
    """One step of a route: holds a site of a held molecule, or what that is bound to."""

    held: int
    molecule: int
    offset: int
    what: int


class Reactant(NamedTuple):
    anchor: int  # The held index of one of its molecules.
    pool: int = NONE
    classifier: int = NONE
    parts: int = 0
    parts_end: int = 0
    check: int = NONE  # The plan that completes a match whose pool gives only an upper bound.
    holds: int = 0
    holds_end: int = 0
    inert: int = 0  # Whether the rule needs nothing from it but its presence.


CREATE, LOCATE, SET_STATE, STEP_STATE, COPY_STATE, MOVE, MOVE_CONNECTED, TRANSPORT, CUT, JOIN, DELETE, DISCARD = range(
    12
)


class Edit(NamedTuple):
    """All fields but `op` and `value` are held indices."""

    op: int
    molecule: int
    site: int = NONE
    far_molecule: int = NONE
    far_site: int = NONE
    value: int = 0  # A type, an offset, a state, a step, a compartment, or the start of a translation in the lists.


class Product(NamedTuple):
    molecules: int  # Held indices that must end up in one complex.
    molecules_end: int
    compartment: int


class Filter(NamedTuple):
    molecule: int
    present: int  # Whether one of the patterns must be there, or none may.
    plans: int
    plans_end: int


class Compartment(NamedTuple):
    surface: int
    outside: int


CONSTANT, VARYING, TIMED, CLASSIFIED = 0, 1, 2, 4  # Bits of `Rule.law`.
# Population maps and the condition that stops a run are rules too, but no events, and they may be infinitely fast.
EVENT, LUMPING, HALT = range(3)


class Rule(NamedTuple):
    law: int
    rate: int  # A program.
    reactants: int
    reactants_end: int
    edits: int
    edits_end: int
    products: int
    products_end: int
    filters: int
    filters_end: int
    fragments: int  # Whether pieces that no product pattern names may be left over.
    retries: int  # Whether another choice of context can make invalid products valid.
    settles: int  # Whether the products' compartments have to be worked out and checked.
    home: int  # The compartment of a product that names none.
    role: int
