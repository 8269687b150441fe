"""Gillespie's method: the loop, the propensities, the draw of reactants, and the firing of a rule on them."""
