"""What leaping costs, in exact events that are drawn from the pools.

The choice to leap reads these and never a clock, so that a seed repeats.
"""

DERIVATION = 40  # Of one reaction.
START = 100_000  # Of setting up a network, however small.
BESIDE_BULK = 1.5  # What an event costs more during a leap, which has no roster.
WITH_READERS = 2  # The factor for a step or a review in which laws have to be checked.
STAKE = 0.03  # Of the rest of an exact run, that leaping may lose while its network and its steps grow.


def of_step(species: int, reactions: int) -> float:
    return 3000 + 3 * reactions + 10 * species


def of_review(reactions: int) -> float:
    return 20_000 + 25 * reactions
