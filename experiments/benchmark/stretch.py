"""Time one stretch of a simulation through the Python API, and print its seconds and events as JSON.

python -m experiments.benchmark.stretch MODEL.bngl F T_START T_END SEED
"""

import itertools
import json
import sys
import time

import ahpp

# A small volume fires too few events to time. Lengthening its stretch would reach states that a large volume never
# sees, so further runs over the same stretch make up the number.
LEAST_EVENTS = 200_000


def main(path: str, f: str, t_start: str, t_end: str, first_seed: str) -> None:
    model = ahpp.load(path, parameters={"f": float(f)})
    seconds, events = 0.0, 0
    for seed in itertools.count(int(first_seed)):
        simulation = ahpp.Simulation(model, seed=seed)
        simulation.advance(float(t_start))
        earlier, start = simulation.events, time.perf_counter()
        simulation.advance(float(t_end))
        seconds += time.perf_counter() - start
        if simulation.events == earlier:
            sys.exit(f"no rule fires between t = {t_start} and {t_end}")
        events += simulation.events - earlier
        if events >= LEAST_EVENTS:
            break
    print(json.dumps({"seconds": seconds, "events": int(events)}))


if __name__ == "__main__":
    main(*sys.argv[1:])
