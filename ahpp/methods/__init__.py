"""The three methods, `exact`, `leap` and `ode`, behind the interface in `run`.

`start` begins a run of any of them from a `State`, with the `Options`. A run gives a `State` back.
"""
