"""The experiments of Hogg et al. 2014, and the benchmarks: `python -m experiments --help`. Not installed with ahpp.

Each file here is one experiment, which it declares in a list called `EXPERIMENTS`. The command line finds that list,
so a new experiment needs no other change. `harness` holds what they share.
They use only the public API and the command line of ahpp.
"""
