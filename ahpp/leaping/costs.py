"""What leaping costs, in exact events. The choice to leap reads these and never a clock, so that a seed repeats."""

DERIVATION = 40  # Of one reaction.
START = 100_000  # Of a network, however small.


def of_step(species: int, reactions: int) -> float:
    return 3000 + 3 * reactions + 10 * species


def of_review(reactions: int) -> float:
    return 20_000 + 25 * reactions
