"""Leaps the bulk of the populations by Langevin steps, while the engine fires the other events one by one.

`leaper` decides when to leap, `planner` grows the `network` of the busy species, and `partition` chooses which to
leap. `leap` takes a step of `step_length` with `stepper` and its `solvers`, `pieces` fires the events within it, and
`copies` turns its real amounts into whole ones. `linearity` holds the `readers`, the laws that read amounts, to be
nearly straight in each step.
"""
