"""A model as the compiled modules read it. rows.py describes the rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ahpp.tables import rows
from ahpp.tables.arrays import Ints, Reals


class Code(NamedTuple):
    """The tables that a calculator reads."""

    instructions: Sequence[rows.Instruction]
    programs: Sequence[rows.Program]
    points: Reals
    constants: NDArray[np.float64]


class Watches(NamedTuple):
    """What keeps the pools of matches current. It follows from the plans, and from whether there may be rings."""

    kinds: Sequence[rows.KindWatch]
    keys: Sequence[rows.Key]
    sites: Sequence[rows.SiteWatch]
    facts: Sequence[rows.Fact]
    terms: Sequence[rows.Term]
    bonds: Sequence[rows.Bond]
    triggers: Sequence[rows.Trigger]
    hops: Sequence[rows.Hop]
    lists: Ints
    has_searches: bool


@dataclass(frozen=True)
class Tables:
    """Nothing here depends on the values of parameters or changes in a run, so simulations share it."""

    kinds: Sequence[rows.MoleculeKind]
    sites: Sequence[rows.Site]
    compartments: Sequence[rows.Compartment]
    lists: Ints

    steps: Sequence[rows.Step]
    plans: Sequence[rows.Plan]
    holds: Sequence[rows.Hold]
    image_length: int
    seen_length: int

    pools: Sequence[rows.Pool]
    digits: int  # Of the weights in all kept pools.
    scopes: Sequence[rows.Scope]
    tallied: Ints  # The pool of each tally.

    instructions: Sequence[rows.Instruction]
    programs: Sequence[rows.Program]
    points: Reals
    constants: NDArray[np.float64]  # The first values of the registers.

    rules: Sequence[rows.Rule]
    reactants: Sequence[rows.Reactant]
    parts: Sequence[rows.Part]
    strides: Sequence[rows.Stride]
    classifiers: Sequence[rows.Classifier]
    probes: Sequence[rows.Probe]
    features: Sequence[rows.Feature]
    edits: Sequence[rows.Edit]
    products: Sequence[rows.Product]
    filters: Sequence[rows.Filter]
    timed: Ints  # The rules that read the time.
    readers: Ints  # The rules that read each pool in turn, and then the rule of each classifier.
    reader_starts: NDArray[np.int32]

    only_trees: bool  # Whether no rule can close a ring.

    # Bounds on what one event needs.
    held_length: int
    most_reactants: int
    most_features: int
