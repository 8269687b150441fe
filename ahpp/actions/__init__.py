"""Compiles a file's actions to a protocol. All that is peculiar to BioNetGen is here.

`compiler` goes through the actions, and `scans` adds those that repeat a run. `runs` and `times` read a run's options.
`reading` decides what a rule means to an action, from the network that `generations` defines.
"""
