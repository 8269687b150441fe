"""What all the experiments of one invocation share."""

import sys
from dataclasses import dataclass, field

from experiments.harness.store import Store
from experiments.paper.sizes import Sizes


@dataclass(frozen=True)
class Lab:
    store: Store
    sizes: Sizes
    jobs: int
    with_peers: bool
    failures: list[str] = field(default_factory=list)

    def fail(self, subject: str, reason: str) -> None:
        self.failures.append(f"{subject}: {reason}")
        say(self.failures[-1])


def say(message: str) -> None:
    sys.stderr.write(f"{message}\n")
