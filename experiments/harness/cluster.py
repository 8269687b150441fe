"""A Dask cluster that makes the statistical runs. Its workers need this checkout and ahpp, and no shared folder."""

import pickle
from collections.abc import Callable, Iterator, Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Any, TypeVar

from experiments.harness import ExperimentError, say

CONNECT_SECONDS = 10

Outcome = TypeVar("Outcome")


def _entry_point() -> Callable[[bytes], bytes]:
    """A nested function travels as code, and this one takes and gives bytes, so the scheduler needs only Dask."""

    def experiment_run(call: bytes) -> bytes:
        return pickle.dumps(pickle.loads(call)())

    return experiment_run


class Cluster:
    def __init__(self, address: str) -> None:
        if not find_spec("distributed"):
            raise ExperimentError("--scheduler needs Dask; run: python -m pip install -e '.[cluster]'")
        self._dask: Any = import_module("distributed")
        try:
            self._client = self._dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ExperimentError(f"cannot reach a Dask scheduler at {address}: {error}") from None

    def outcomes(self, calls: Sequence[Callable[[], Outcome]]) -> Iterator[tuple[int, Outcome]]:
        """The number and the outcome of each call, as it finishes."""
        if not self._client.nthreads():
            say("the Dask scheduler has no workers; waiting for one to join")
        futures = self._client.map(_entry_point(), [pickle.dumps(call) for call in calls], pure=False)
        numbers = {future.key: number for number, future in enumerate(futures)}
        for future in self._dask.as_completed(futures, loop=self._client.loop):
            try:
                answer = future.result()
            except ImportError as error:
                advice = "start each worker in this checkout, with `python -m dask worker`"
                raise ExperimentError(f"a Dask worker cannot make the runs ({error}); {advice}") from None
            except Exception as error:  # Anything that a worker raised, or the loss of the cluster.
                raise ExperimentError(f"a run on the Dask cluster failed: {error!r}") from None
            yield numbers[future.key], pickle.loads(answer)

    def close(self) -> None:
        self._client.close()
