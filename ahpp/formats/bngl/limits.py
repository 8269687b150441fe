"""How much the reader takes. Each limit is far above real use."""

MOST_BYTES = 32 * 2**20  # Of a model and all the files that it reads.
MOST_FILES = 1000
DEEPEST_READ_FILE = 10
DEEPEST_EXPRESSION = 150  # Whatever walks an expression may recurse, comparing and pickling included.
DEEPEST_CALLS = 200  # The depth of an expression with the functions that it calls written out.
MOST_DIGITS = 18  # Of a whole number in a pattern.
MOST_STEPS = 10**4  # The states of an undeclared site that PLUS or MINUS steps through.
MOST_RANGE = 10**6  # The values that `a..b` makes, over all the actions.
