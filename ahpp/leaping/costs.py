"""What leaping costs, in exact events. The choice to leap reads these and never a clock, so that a seed repeats."""

DERIVATION = 40  # Of one reaction.
START = 100_000  # Of a network, however small.
LARGEST_DENSE = 300  # Species. Up to here, the linear systems are solved directly.


def of_step(species: int, reactions: int) -> float:
    return 3000 + 3 * reactions + min(species, LARGEST_DENSE) ** 3 / 500


def of_review(reactions: int) -> float:
    return 20_000 + 25 * reactions
