"""How much the reader takes. Each limit is far above real use."""

MOST_BYTES = 32 * 2**20  # Of a model and all the files that it reads.
MOST_FILES = 1000
DEEPEST_READ_FILE = 10
DEEPEST_ACTION = 150  # Of an action's arguments, outside quotation marks. Whatever walks them may recurse.
MOST_BONDS = 12  # On one site. A failed match can try every subset of them.
MOST_DIGITS = 18  # Of a whole number in a pattern.
MOST_STEPS = 10**4  # The states of an undeclared site that PLUS or MINUS steps through.
MOST_RANGE = 10**6  # The values that `a..b` makes, over all the actions.
MOST_REACTANTS = 100  # Of a reaction in a `.net`.
MOST_TERMS = 10**7  # The sum of the weights in the groups of a `.net`.
