"""What the experiments share.

what is run         workloads, references, methods, and the paper's own settings in published
how it is run       trials for time and memory, by way of process, launcher and simulators; curves of trials
                    over volumes; replicates for statistics, here or on a cluster
what is kept        store
what is written     findings, which hold tables and figures
how it is chosen    experiment and cli

Only the functions that use matplotlib or scipy import them, so the help and the benchmarks need neither.
"""

import sys


class ExperimentError(Exception):
    """An experiment cannot run as asked. The message says why, and is shown without a traceback."""


def say(message: str) -> None:
    """Progress goes to standard error, in one write so that the lines of two threads stay apart."""
    sys.stderr.write(f"{message}\n")
