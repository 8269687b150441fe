"""Fitting to data, and sensitivities: many runs of a protocol with other parameters.

A `problem` pairs models with `series` of data, and a `trial` runs them once. `fit` leads the `search`, which is a
`race` of local searches, each a `descent` or a `noisy` one, over the `landscape`, perhaps with the ODE as a `twin`.
The `ending` makes the result. `intervals` and `sensitivities` use the same `slopes` as the searches.
"""
